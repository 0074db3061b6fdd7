import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from onaga.models.length_based.biomass import biomass_from_catch, harvest_rate
from onaga.models.length_based.estimate import estimate
from onaga.models.length_based.groups import population_of
from onaga.models.length_based.likelihood import bin_weights, evaluate, expected_shares
from onaga.models.length_based.neighbours import Neighbours, Problems
from onaga.models.length_based.reference_points import SpawningRatio, reference_points
from tests.length.textbook import PublishedStock, Stock, fishing


@given(
    linf=st.floats(150, 1400),
    cv=st.floats(0.01, 0.2),
    m_over_k=st.floats(0.3, 3),
    f=st.floats(-0.02, 2),
    selected=st.floats(0.2, 0.7),
    width=st.sampled_from([7.5, 10, 25.4]),
)
def test_the_published_grid_equals_its_recursion_written_out(linf, cv, m_over_k, f, selected, width):
    stock, gear = (
        PublishedStock(linf, cv, 0.3, 0.3 * m_over_k, 0.6 * linf),
        (f, selected * linf, 1.2 * selected * linf),
    )
    upper_mm = (0.3 * linf + width * np.arange(40)).round(3)
    found = expected_shares(stock.population, fishing(*gear), upper_mm)[:, 0]
    assert found == pytest.approx(stock.shares(upper_mm, *gear), rel=1e-7, abs=1e-14)
    assert SpawningRatio(stock.population)(np.arange(1), fishing(*gear)) == pytest.approx(stock.spr(*gear))


@given(
    linf=st.floats(10, 3000),
    cv=st.floats(0.01, 0.2),
    m_over_k=st.floats(0.3, 3),
    f=st.floats(-0.02, 2),
    selected=st.floats(0.2, 0.7),
)
def test_catch_and_spr_equal_the_solution_by_age_at_any_size(linf, cv, m_over_k, f, selected):
    stock = Stock(linf, cv, 0.3, 0.3 * m_over_k, 0.6 * linf)
    gear, upper_mm = (f, selected * linf, 1.2 * selected * linf), linf * np.arange(0.3, 1.4, 0.031)
    found = expected_shares(stock.population, fishing(*gear), upper_mm)[:, 0]
    assert found == pytest.approx(stock.shares(upper_mm, *gear), abs=5e-4)
    spr = SpawningRatio(stock.population)(np.arange(1), fishing(*gear))
    assert spr == pytest.approx(stock.spr(*gear), abs=5e-4)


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


def test_starts_from_neighbours_lead_where_the_data_do_in_few_steps(monkeypatch):
    stock, rng, draws = Stock(), np.random.default_rng(1), 208
    upper_mm, expected = stock.lengths().to_numpy().T
    life = {name: np.full(draws, value) for name, value in (vars(stock) | {"maturity_width_mm": 1}).items()}
    population = population_of(life | {"linf_mm": rng.normal(523, 20, draws)})
    problems = Problems(population, upper_mm, rng.poisson(expected, (draws, expected.size)).T, "plain")
    few = problems.take(np.arange(16))
    neighbours = Neighbours(stock.population, estimate(stock.population, upper_mm, expected[:, None]), few)
    from_the_data, evaluations = np.array(estimate(*few).fishing), []

    def counted(population, *rest):
        evaluations[-1] += population.m.size
        return evaluate(population, *rest)

    monkeypatch.setattr("onaga.models.length_based.estimate.evaluate", counted)
    for _ in ("from the central answer", "from the regression"):
        evaluations.append(0)
        assert np.array(neighbours.fit(problems).fishing)[:, :16] == pytest.approx(from_the_data, rel=1e-3)
    assert evaluations[1] < 0.8 * evaluations[0]


def test_a_start_at_a_false_optimum_is_not_used():
    stock = Stock()
    upper_mm, large = stock.lengths(f=1, ls50=380, ls95=430).to_numpy().T
    expected = large + stock.lengths(f=4, ls50=140, ls95=150, fish=100)["count"].to_numpy()
    problems = Problems(stock.population, upper_mm, expected[:, None], "plain")
    best = estimate(*problems)
    astray = estimate(*problems, near=fishing(0.05, 130, 150))
    assert astray.converged.all()
    assert abs(astray.fishing.f - best.fishing.f) > 0.05
    assert Neighbours(stock.population, astray, problems).fit(problems).fishing.f == best.fishing.f


def test_reference_points_are_roots():
    stock = Stock()
    _, (f30,), (lc30,) = reference_points(stock.population, fishing(0.4, 250, 310))
    assert stock.spr(f30, 250, 310) == pytest.approx(0.3, abs=1e-4)
    assert stock.spr(0.4, lc30 - 0.02 * 523, lc30) == pytest.approx(0.3, abs=1e-4)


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
