import warnings

import numpy as np
import polars as pl
import pytest

from onaga.models.diagnostics.diagnosis import (
    ChainTargets,
    diagnose_chains,
    diagnose_parameters,
    diagnose_residuals,
)
from onaga.resources.netcdf import write_netcdf
from onaga.schemas.errors import OnagaError
from onaga.schemas.fits import Draws
from onaga.schemas.tables.diagnostics import DIAGNOSTIC_CHECKS, DIAGNOSTIC_TABLES

TARGETS = ChainTargets(min_ess=1000)
YEARS = np.array([2000, 2001])


def normal(seed, *shape):
    return np.random.default_rng(seed).normal(size=shape)


def draws(**changed):
    values = {"r": normal(1, 4, 500), "m": np.full((4, 500), 2.0), "biomass": normal(2, 4, 500, 2)}
    return Draws(values | changed, {"biomass": YEARS})


def failures(diagnosis):
    return {verdict.check: verdict.examples for verdict in diagnosis.verdicts if not verdict.passed}


def fitted(values):
    years = range(2000, 2000 + len(values))
    return pl.DataFrame({"year": years, "residual": pl.Series(values, dtype=float)}).with_columns(
        index=pl.lit("boat")
    )


def test_a_sound_fit_fills_every_table_and_passes_every_check():
    diagnosis = (
        diagnose_chains(draws(), 1, TARGETS)
        | diagnose_residuals(fitted([0.1, -0.2, -0.1, None, 0.3, 0.2, -0.3, 0.0, 0.1]))
        | diagnose_parameters(
            draws(K=normal(3, 4, 500)),
            {"r": 2 * normal(4, 4000), "K": 2 * normal(5, 4000), "m": np.full(10, 2.0)},
        )
    )
    results = diagnosis.results()
    assert [verdict.check for verdict in results.verdicts if verdict.passed] == [
        c.name for c in DIAGNOSTIC_CHECKS
    ]
    for table in DIAGNOSTIC_TABLES:
        assert dict(results.tables[table.name].schema) == table.dtypes
        assert results.tables[table.name].height
    assert results.tables["convergence"]["parameter", "year"].rows() == [
        ("r", None),
        *(("biomass", y) for y in YEARS),
    ]
    metrics = dict(results.tables["fit_diagnostics"].rows())
    assert metrics["divergent_share"] == 1 / 2000
    assert metrics["min_ess_bulk"] == results.tables["convergence"]["ess_bulk"].min()
    assert metrics["index_rmse"] == pytest.approx((0.29 / 8) ** 0.5)


def test_divergences_are_a_share_of_all_the_draws_when_the_stored_ones_are_thinned():
    diagnosis = diagnose_chains(draws(), 3, TARGETS, before_thinning=6000)
    assert diagnosis.metrics["divergent_share"] == 3 / 6000
    assert failures(diagnosis) == {}
    assert any("3 of 6,000 draws diverged (0.05%; under 0.1%" in each.message for each in diagnosis.verdicts)


def test_each_fault_of_the_chains_fails_its_check():
    apart = normal(2, 4, 500, 2)
    apart[0, :, 1] += 1
    assert failures(diagnose_chains(draws(biomass=apart), 0, TARGETS)) == {
        "chains_converged": ("biomass in 2001",)
    }
    assert list(failures(diagnose_chains(draws(), 0, ChainTargets(min_ess=4000)))) == ["chains_converged"]
    assert list(failures(diagnose_chains(draws(), 2, TARGETS))) == ["few_divergences"]
    drifting = draws(r=normal(1, 4, 500) + np.linspace(0, 2, 500))
    assert failures(diagnose_chains(drifting, 0, TARGETS))["chains_stationary"] == ("r",)


@pytest.mark.parametrize(
    "values",
    [np.ones((2, 200)), np.repeat([[1.0], [2.0]], 200, axis=1), normal(1, 2, 3), np.full((2, 200), np.nan)],
    ids=["never moved", "stuck apart", "too short", "not numbers"],
)
def test_broken_chains_fail_and_do_not_crash(values):
    diagnosis = diagnose_chains(Draws({"r": values}), 0, ChainTargets(min_ess=1))
    assert "chains_converged" in failures(diagnosis)
    assert diagnosis.results().tables["fit_diagnostics"]["value"].drop_nulls().is_finite().all()


def test_one_broken_quantity_is_not_hidden_by_sound_ones():
    broken = normal(5, 4, 500)
    broken[0, 0] = np.inf
    assert failures(diagnose_chains(draws(K=broken), 0, TARGETS))["chains_converged"] == ("K",)


def test_each_fault_of_the_residuals_fails_its_check():
    trend = np.linspace(-1, 1, 30) + normal(1, 30) / 5
    assert set(failures(diagnose_residuals(fitted(trend)))) == {"residuals_random", "residuals_without_trend"}
    assert "residuals_normal" in failures(diagnose_residuals(fitted(np.insert(normal(1, 30), 15, 12))))
    short = diagnose_residuals(fitted([0.1, -0.1]))
    assert all("too few years" in verdict.message for verdict in short.verdicts)


def test_only_an_informative_prior_can_conflict():
    posterior = draws(r=normal(1, 4, 500) / 2 + 3)
    assert failures(diagnose_parameters(posterior, {"r": normal(2, 4000)})) == {
        "priors_agree_with_data": ("r",)
    }
    assert not failures(diagnose_parameters(posterior, {"r": np.linspace(0, 1e5, 4000)}))


def test_only_estimated_parameters_can_be_inseparable():
    posterior, prior = draws(K=-normal(1, 4, 500) + normal(6, 4, 500) / 10), normal(2, 4000)
    assert failures(diagnose_parameters(posterior, {"r": prior, "K": prior})) == {
        "parameters_separable": ("r and K",)
    }
    derived = diagnose_parameters(posterior, {"r": prior})
    assert not failures(derived)
    assert derived.tables["parameter_correlations"].rows() == [("r", "K", pytest.approx(-0.995, abs=0.002))]


def test_an_implied_prior_is_compared_but_not_judged_for_correlation():
    msy = 2 * normal(1, 4, 500)
    diagnosis = diagnose_parameters(draws(MSY=msy), {"r": normal(4, 4000)}, implied={"MSY": normal(5, 4000)})
    assert diagnosis.tables["prior_posterior"]["parameter"].to_list() == ["r", "MSY"]
    assert not failures(diagnosis)


def test_arviz_opens_the_netcdf_file_with_chains_intact(tmp_path):
    with warnings.catch_warnings(action="ignore"):
        import arviz
    values = draws(catch=normal(3, 4, 500, 1)).values
    write_netcdf(
        Draws(values, {"catch": YEARS[:1], "biomass": YEARS}), tmp_path / "a.nc", {"stock": "ʻōpakapaka"}
    )
    posterior = arviz.from_netcdf(tmp_path / "a.nc").posterior
    assert posterior["biomass"].dims == ("chain", "draw", "year")
    assert (
        posterior["biomass"].sel(chain=2, year=2001).to_numpy().tolist()
        == values["biomass"][2, :, 1].tolist()
    )
    assert posterior["catch_year"].to_numpy().tolist() == [2000]
    assert float(arviz.rhat(posterior, var_names=["r"])["r"]) == arviz.rhat(values["r"])
    assert posterior.attrs["stock"] == "ʻōpakapaka"
    for nothing, path in ((Draws(), tmp_path / "b.nc"), (draws(), tmp_path / "absent" / "b.nc")):
        with pytest.raises(OnagaError):
            write_netcdf(nothing, path, {})


def test_a_check_with_nothing_to_judge_gives_no_verdict():
    assert diagnose_residuals(fitted([0.1, -0.2])).verdicts == ()
    assert diagnose_parameters(draws(), {"r": 100 * normal(4, 4000)}).verdicts == ()
