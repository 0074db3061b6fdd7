import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from onaga.models.length_based.biomass import biomass_from_catch, harvest_rate
from onaga.models.length_based.estimate import estimate
from onaga.models.length_based.likelihood import bin_weights, expected_shares
from onaga.models.length_based.reference_points import reference_points
from tests.length.textbook import Stock, fishing


@given(
    linf=st.floats(150, 1400),
    cv=st.floats(0.01, 0.2),
    m_over_k=st.floats(0.3, 3),
    f=st.floats(-0.02, 2),
    selected=st.floats(0.2, 0.7),
    width=st.sampled_from([7.5, 10, 25.4]),
)
def test_catch_and_spr_equal_the_model_written_out(linf, cv, m_over_k, f, selected, width):
    stock, gear = (
        Stock(linf, cv, 0.3, 0.3 * m_over_k, 0.6 * linf),
        (f, selected * linf, 1.2 * selected * linf),
    )
    upper_mm = (0.3 * linf + width * np.arange(40)).round(3)
    found = expected_shares(stock.population, fishing(*gear), upper_mm)[:, 0]
    assert found == pytest.approx(stock.shares(upper_mm, *gear), rel=1e-7, abs=1e-14)
    assert reference_points(stock.population, fishing(*gear)).spr == pytest.approx(stock.spr(*gear))


@pytest.mark.parametrize(
    ("stock", "truth"),
    [
        (Stock(), (0.25, 250, 310)),
        (Stock(), (-0.05, 200, 230)),
        (Stock(), (1.5, 350, 420)),
        (Stock(1000, 0.1, 0.2, 0.3, 700), (0.2, 500, 630)),
        (Stock(180, 0.08, 0.9, 0.8, 110), (0.9, 90, 105)),
    ],
)
def test_expected_lengths_give_back_their_fishery(stock, truth):
    upper_mm, counts = stock.lengths(*truth, width_mm=round(stock.linf_mm / 35)).to_numpy().T
    found = estimate(stock.population, upper_mm, counts[:, None])
    assert found.converged.all()
    assert np.ravel(found.fishing) == pytest.approx(truth, rel=1e-4, abs=1e-4)


def test_a_neighbours_answer_leads_where_the_data_do():
    stock, draws = Stock(), np.zeros(12, int)
    upper_mm, expected = stock.lengths().to_numpy().T
    counts = np.random.default_rng(1).poisson(expected, (draws.size, expected.size)).T
    population = stock.population.take(draws)
    near = estimate(population, upper_mm, counts, near=fishing(0.4, 220, 300).take(draws))
    assert np.array(near.fishing) == pytest.approx(
        np.array(estimate(population, upper_mm, counts).fishing), rel=1e-4
    )


def test_reference_points_are_roots():
    stock = Stock()
    _, (f30,), (lc30,) = reference_points(stock.population, fishing(0.4, 250, 310))
    assert stock.spr(f30, 250, 310) == pytest.approx(0.3, abs=1e-6)
    assert stock.spr(0.4, lc30 - 10, lc30) == pytest.approx(0.3, abs=1e-5)


def test_light_fishing_needs_no_size_limit_and_a_late_gear_has_no_f30():
    points = reference_points(Stock().population, fishing(0.02, 500, 510))
    assert points.lc30[0] == 0
    assert np.isnan(points.f30[0])


def test_the_published_likelihood_repeats_the_bin_below_each_skipped_one():
    upper_mm = np.array([100, 200, 300, 400, 500, 650, 700, 750.0])
    counts = np.array([[0, 5, 0, 0, 7, 2, 3, 1.0]]).T
    weights = {
        name: bin_weights(Stock().population, upper_mm, counts, name)[:, 0].tolist()
        for name in ("plain", "as_published")
    }
    assert weights == {"plain": [0, 5, 0, 0, 7, 2, 0, 0], "as_published": [0, 15, 0, 0, 7, 6, 0, 0]}


def test_baranov_inverts_the_catch_and_the_published_form_falls_short_of_it():
    f, m, days = np.array([0.3]), np.array([0.2]), np.linspace(0, 1, 20_001)
    catch = np.trapezoid(f * 1000 * np.exp(-(f + m) * days), days)
    assert 1000 * harvest_rate(f, m) == pytest.approx(catch)
    assert biomass_from_catch(catch, f, m, "baranov") == pytest.approx(1000)
    assert biomass_from_catch(catch, f, m, "as_published") == pytest.approx(
        1000 * ((1 - np.exp(-0.5)) / 0.5) ** 2
    )
