"""Counts that are not the fish measured, and what else is said before a fit."""

import numpy as np
import polars as pl
import pytest

from onaga.models.length_based.assessment import assess
from onaga.models.lengths.raised import sign_of_raising
from tests.commands import onaga, write_project
from tests.length.textbook import Stock, failed

STOCK = Stock()
EXPECTED = STOCK.lengths(fish=1)
STOCK_FILE = 'model = "length-based"\nunit = "kg"\nlengths = { file = "lengths.csv", labels = "upper" }\n'


def measured(fish, seed=1):
    shares = EXPECTED["count"].to_numpy()
    return np.random.default_rng(seed).multinomial(fish, shares / shares.sum()).astype(float)


def sign(counts, **options):
    frame = pl.DataFrame({"year": 2020, "replicate": 0, "lower_mm": EXPECTED["length_mm"], "count": counts})
    return sign_of_raising(frame, **options)


def assessed(counts, **settings):
    lengths = EXPECTED.with_columns(count=counts)
    return assess(lengths, labels="upper", life_history=vars(STOCK), monte_carlo={"draws": 0}, **settings)


def checked(folder, counts, settings="", **life):
    values = "\n".join(f"life_history.{key} = {value}" for key, value in (vars(STOCK) | life).items())
    lengths = EXPECTED.with_columns(count=counts).write_csv()
    files = {"stocks/reef/fish.toml": f"{STOCK_FILE}{settings}\n{values}", "lengths.csv": lengths}
    outcome = onaga(write_project(folder, files), "check")
    return outcome.status, " ".join((outcome.out + outcome.err).split())


@pytest.mark.parametrize(
    ("counts", "cause"),
    [
        (measured(500) * 0.61, "fractions"),
        (measured(500) / 5, "fractions"),
        (measured(500) / 500, "shares"),
        (measured(500) * 3, "multiples of 3"),
        ((measured(500) * 37.3).round(), "from bin to bin"),
        ((EXPECTED["count"].to_numpy() * 4e6).round(), "more than are measured"),
    ],
)
def test_each_kind_of_raising_is_seen(counts, cause):
    assert cause in sign(counts)


@pytest.mark.parametrize("fish", [60, 500, 5000, 50_000])
def test_true_samples_seldom_look_raised(fish):
    assert np.mean([sign(measured(fish, seed)) is not None for seed in range(100)]) <= 0.02


def test_weighted_counts_may_be_a_sample_size_but_shares_may_not():
    assert sign(measured(500) * 0.61, fractions_allowed=True) is None
    assert sign(measured(500) / 500, fractions_allowed=True)


def test_stating_their_worth_settles_it():
    raised = (measured(500) * 812.7).round()
    assert "look raised" in failed(assessed(raised))["enough_fish_measured"]
    assert not failed(assessed(raised, sample={"effective_fish": 500}))


def test_years_are_compared_at_the_stated_worth_of_their_counts():
    years = pl.concat(
        STOCK.lengths(f=f, fish=1).with_columns(year=year) for year, f in ((2019, 0.1), (2020, 0.7))
    )
    settings = {"life_history": vars(STOCK), "monte_carlo": {"draws": 0}, "sample": {"effective_fish": 2000}}
    assert "mean_length_steady" in failed(assess(years, labels="upper", **settings))


def test_no_check_passes_on_what_it_did_not_see():
    rising = np.where(EXPECTED["length_mm"].is_between(200, 340), 1.6 ** np.arange(len(EXPECTED)) / 100, 0)
    verdicts = assessed(rising.round()).verdicts
    assert "length_fits_converged" in {verdict.check for verdict in verdicts if not verdict.passed}
    assert {verdict.check for verdict in verdicts if verdict.passed} == {
        "enough_fish_measured",
        "lengths_within_growth_curve",
        "few_lengths_removed",
        "length_bins_unambiguous",
    }


def test_check_foresees_raised_counts_and_overlong_fish(tmp_path):
    status, said = checked(tmp_path, measured(500) * 1000, linf_mm=400)
    assert status == 0
    assert "sample.effective_fish" in said
    assert "far above Linf" in said


def test_check_foresees_an_impossible_life_history(tmp_path):
    status, said = checked(tmp_path, measured(500), k="{ mean = 3, sd = 0.1 }")
    assert status != 0
    assert "monte_carlo.bounds.k" in said
