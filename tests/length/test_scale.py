"""No result depends on the size of the animal."""

import numpy as np
import polars as pl
import pytest

from onaga.models.length_based.assessment import assess
from onaga.schemas.errors import DataError, SettingsError
from tests.length.textbook import Stock, estimates, failed

ONE_FIT = {"draws": 0}
LENGTHS = ("LS50", "LS95", "Lc30", "Linf", "Lmat")


def fishery(linf_mm, cv_linf=0.1):
    stock, gear = Stock(linf_mm, cv_linf, 0.25, 0.35, 0.6 * linf_mm, 3), (0.45, 0.5 * linf_mm, 0.6 * linf_mm)
    return stock, gear, stock.lengths(*gear, fish=3000, width_mm=linf_mm / 37)


@pytest.mark.parametrize(("linf_mm", "cv_linf"), [(12, 0.1), (45, 0.1), (84, 0.1), (303, 0.028), (2600, 0.1)])
def test_the_fit_gives_back_the_true_spr(linf_mm, cv_linf):
    stock, gear, lengths = fishery(linf_mm, cv_linf)
    found = estimates(assess(lengths, labels="upper", life_history=vars(stock), monte_carlo=ONE_FIT))
    assert (found["F"], found["SPR"]) == pytest.approx((0.45, stock.spr(*gear)), rel=1e-3)


def test_the_whole_monte_carlo_is_the_same_at_any_scale():
    stock, _, lengths = fishery(400)
    lengths = lengths.with_columns(count=np.random.default_rng(1).poisson(lengths["count"].to_numpy()))

    def scaled(by):
        life = vars(stock) | {"linf_mm": {"mean": 400 * by, "sd": 12 * by}, "lmat_mm": 240 * by}
        results = assess(
            lengths.with_columns(pl.col("length_mm") * by),
            labels="upper",
            life_history=life,
            monte_carlo={"draws": 48},
            biomass={"catch": 100},
        )
        return {name: value / (by if name in LENGTHS else 1) for name, value in estimates(results).items()}

    usual = scaled(1)
    assert usual["Lc30"] > 0
    assert scaled(0.07) == pytest.approx(usual, rel=1e-4)
    assert scaled(6) == pytest.approx(usual, rel=1e-4)


def test_small_animals_measured_to_the_nearest_mm_get_bins_that_suit_them():
    stock, gear, _ = fishery(32)
    mm = np.arange(1.0, 40)
    measured = np.repeat(mm, np.round(8000 * stock.shares(mm + 0.5, *gear)).astype(int))
    results = assess(pl.DataFrame({"length_mm": measured}), life_history=vars(stock), monte_carlo=ONE_FIT)
    assert estimates(results)["SPR"] == pytest.approx(stock.spr(*gear), abs=0.002)
    assert not failed(results)


def test_a_legal_size_that_cuts_the_lengths_off_still_converges():
    stock = Stock()
    lengths = stock.lengths(0.25, 299.9, 300, fish=600).with_columns(pl.col("count").round())
    results = assess(lengths, labels="upper", life_history=vars(stock), monte_carlo={"draws": 48})
    assert "length_fits_converged" not in failed(results)
    assert estimates(results)["F"] == pytest.approx(0.25, rel=0.05)


def test_a_slip_of_units_is_still_refused():
    stock, _, lengths = fishery(450)
    in_cm = vars(stock) | {"linf_mm": 45, "lmat_mm": 27}
    with pytest.raises(DataError, match=r"wrong unit.*Linf in cm"):
        assess(lengths, labels="upper", life_history=in_cm)
    with pytest.raises(SettingsError, match="too coarse for an Linf of 45 mm"):
        assess(fishery(45)[2], labels="upper", life_history=in_cm, likelihood="as_published")
    for life in (in_cm | {"linf_mm": 0.45}, {"species": "Naso unicornis", "linf_mm": 45}):
        with pytest.raises(ValueError, match="wrong unit"):
            assess(lengths, labels="upper", life_history=life)
