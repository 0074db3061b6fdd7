import numpy as np
import polars as pl
import pytest

from onaga.models.length_based.assessment import assess
from onaga.models.length_based.sample import composition_of
from onaga.schemas.errors import DataError, FitError, SettingsError
from onaga.schemas.settings.length_based import Sample
from tests.length.textbook import Stock, estimates, failed

STOCK = Stock()


def assessed(lengths=None, life=None, draws=0, **settings):
    lengths = STOCK.lengths() if lengths is None else lengths
    settings.setdefault("monte_carlo", {"draws": draws})
    return assess(lengths, labels="upper", life_history=vars(STOCK) | (life or {}), **settings)


def labelled(lengths, **labels):
    return lengths.with_columns(**{name: pl.lit(value) for name, value in labels.items()})


@pytest.fixture(scope="module")
def monte_carlo():
    biomass = {"catch": {"mean": 500, "sd": 50}, "divers": 2500}
    return assessed(
        sample={"effective_fish": 1000}, life={"linf_mm": {"mean": 523, "sd": 10}}, draws=300, biomass=biomass
    )


def test_the_monte_carlo_centres_on_the_truth(monte_carlo):
    found = estimates(monte_carlo)
    assert (found["F"], found["SPR"]) == pytest.approx((0.25, STOCK.spr(0.25, 250, 310)), rel=0.04)
    assert found["biomass_from_catch"] == pytest.approx(500 * 0.42 / 0.25 / (1 - np.exp(-0.42)), rel=0.04)
    assert not failed(monte_carlo)
    status = monte_carlo.tables["stock_status"].row(0, named=True)
    assert status["overfishing"]
    assert 0.8 < status["p_overfishing"] <= 1


def test_less_risk_means_less_catch_and_larger_fish(monte_carlo):
    found, catches = estimates(monte_carlo), monte_carlo.tables["catch_by_risk"]
    for basis in ("catch", "divers"):
        by_risk = catches.filter(basis=basis).sort("risk")["catch"]
        assert by_risk.len() == 50
        assert by_risk.diff().min() > 0
        assert by_risk[-1] == pytest.approx(found[f"C30_from_{basis}"])
    sizes = monte_carlo.tables["size_limit_by_risk"].sort("risk")["length_mm"]
    assert sizes.diff().max() < 0
    assert sizes[-1] == pytest.approx(found["Lc30"])


def test_curves_agree_with_the_model_written_out():
    results = assessed()
    for varied, value, spr, *_ in results.tables["spr_curve"].gather_every(7).iter_rows():
        gear = (value, 250, 310) if varied == "F" else (0.25, value - 0.02 * 523, value)
        assert spr == pytest.approx(STOCK.spr(*gear), abs=1e-4)
    assert results.tables["size_structure_fit"]["residual"].abs().max() < 1e-3


@pytest.mark.reproduce
def test_the_bootstrap_spread_matches_that_of_fresh_samples():
    expected, rng = STOCK.lengths(fish=400), np.random.default_rng(1)
    fresh = pl.concat(
        labelled(expected, replicate=number).with_columns(count=rng.poisson(expected["count"].to_numpy()))
        for number in range(1, 201)
    )
    made, supplied = (
        assessed(lengths, draws=200).tables["parameters"].filter(parameter="F")
        for lengths in (expected, fresh)
    )
    assert made["sd"][0] == pytest.approx(supplied["sd"][0], rel=0.25)


@pytest.mark.reproduce
def test_the_seed_alone_decides_the_draws():
    first, again, other = (estimates(assessed(monte_carlo={"draws": 20, "seed": seed})) for seed in (1, 1, 2))
    assert first == again != other


def test_the_last_four_years_are_fitted_unless_others_are_named():
    lengths = pl.concat(
        labelled(STOCK.lengths(f=0.5 if year < 2016 else 0.2), year=year) for year in range(2014, 2020)
    )
    assert estimates(assessed(lengths))["F"] == pytest.approx(0.2, abs=1e-4)
    assert estimates(assessed(lengths, sample={"years": [2014, 2015]}))["F"] == pytest.approx(0.5, abs=1e-4)
    assert "mean_length_steady" in failed(assessed(lengths, sample={"years": [2014, 2019]}))


def test_unlike_gears_are_not_pooled_in_silence():
    lengths = pl.concat(
        [labelled(STOCK.lengths(), gear="Spear"), labelled(STOCK.lengths(ls50=370, ls95=420), gear="line")]
    )
    assert "pooled_gears_alike" in failed(assessed(lengths))
    assert estimates(assessed(lengths, sample={"gears": ["spear"]}))["LS50"] == pytest.approx(250, abs=0.01)


def test_sector_weights_and_female_shares():
    rows = {
        "sector": ["east", "west"],
        "replicate": 0,
        "lower_mm": [100.0, 200],
        "upper_mm": [200.0, 300],
        "count": [300.0, 100],
    }
    weights = {"sector_weights": {"East": 0.4, "West": 0.6}}
    by_sector = composition_of(pl.DataFrame(rows), Sample(**weights))
    assert by_sector.weighted == pytest.approx([160, 240])
    assert by_sector.effective_fish == pytest.approx(1 / (0.4**2 / 300 + 0.6**2 / 100))
    assert pytest.approx(np.tile([160, 240], (3, 1))) == by_sector.resampled(3, np.random.default_rng(1)).T
    by_fish = composition_of(pl.DataFrame(rows), Sample(**weights, sector_weighting="as_published")).weighted
    assert by_fish[0] / by_fish[1] == pytest.approx(300 * 0.4 / (100 * 0.6))
    shares = [{"up_to_mm": 200, "share": 0.5}, {"up_to_mm": 300, "share": 0.1}]
    assert composition_of(pl.DataFrame(rows), Sample(female_share=shares)).weighted == pytest.approx(
        [150, 10]
    )


@pytest.mark.parametrize(
    ("changes", "check", "cause"),
    [
        ({"sample": {"effective_fish": 50}}, "enough_fish_measured", "too few fish"),
        ({"life": {"linf_mm": 400}}, "lengths_within_growth_curve", "far above Linf"),
        (
            {"lengths": STOCK.lengths(ls50=480, ls95=540)},
            "selectivity_below_largest_size",
            "near the largest size",
        ),
        ({"lengths": STOCK.lengths(f=1.5)}, "f_over_m_plausible", "implausibly high"),
        ({"lengths": STOCK.lengths(f=-0.03), "biomass": {"catch": 10}}, "f_over_m_plausible", "F is -0.030"),
        ({"lengths": STOCK.lengths(f=0.008), "draws": 96}, "few_draws_rejected", "F at or below 0.005"),
        ({"lengths": STOCK.lengths(f=-0.001), "draws": 96}, "most_draws_kept", "were rejected"),
        (
            {"life": {"k": {"mean": 0.9, "sd": 0.3}}, "draws": 20, "lengths": STOCK.lengths(f=1)},
            "few_life_histories_replaced",
            "bounds.k",
        ),
        ({"biomass": {"catch": 500, "divers": 2.5}}, "biomass_routes_agree", "from divers"),
    ],
)
def test_a_doubtful_fit_fails_a_check_that_names_the_cause(changes, check, cause):
    assert cause in failed(assessed(**changes))[check]


def test_two_modes_are_a_misfit():
    small, large = (
        STOCK.lengths(f=3, ls50=140, ls95=160, fish=150),
        STOCK.lengths(ls50=330, ls95=380, fish=850),
    )
    assert "lengths_fit_the_model" in failed(assessed(small.with_columns(pl.col("count") + large["count"])))


def test_a_composition_with_no_falling_limb_does_not_converge():
    rising = pl.DataFrame({"length_mm": np.arange(200, 300, 10.0), "count": 1.6 ** np.arange(10) * 5})
    assert "length_fits_converged" in failed(assessed(rising))


@pytest.mark.parametrize(
    ("changes", "error", "cause"),
    [
        ({"lengths": STOCK.lengths(fish=1)}, DataError, "too few fish.*effective_fish"),
        ({"lengths": STOCK.lengths(width_mm=250)}, DataError, "too few length bins"),
        ({"lengths": STOCK.lengths().with_columns(pl.col("length_mm") * 10)}, DataError, "wrong unit"),
        ({"lengths": STOCK.lengths().with_columns(pl.col("length_mm") / 10)}, DataError, "wrong unit"),
        ({"life": {"linf_mm": 220, "lmat_mm": 150}}, DataError, "far above Linf"),
        ({"life": {"lmat_mm": 33.1}}, SettingsError, "unit of both is mm"),
        ({"sample": {"gears": ["net"]}}, DataError, "no lengths from 'net'"),
        ({"sample": {"sector_weights": {"east": 1}}}, DataError, "no sector"),
        ({"lengths": STOCK.lengths(f=-0.08), "draws": 20}, FitError, "F/M is implausible"),
        (
            {"lengths": STOCK.lengths(ls50=480, ls95=500, f=0.5), "draws": 20},
            FitError,
            "near the largest size",
        ),
    ],
)
def test_a_hopeless_fit_is_refused_with_its_cause(changes, error, cause):
    with pytest.raises(error, match=cause):
        assessed(**changes)
