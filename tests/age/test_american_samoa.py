"""The nine American Samoa models, against Stock Synthesis 3.30.19 and the 2023 report."""

import numpy as np
import polars as pl
import pytest

from onaga.models.age_structured.estimates import Estimates
from onaga.models.age_structured.fitting import stored_replicates
from onaga.models.review.retrospective import compare_peels
from onaga.models.review.scenario import Scenario
from onaga.schemas.settings.scenarios import Retrospective, Review
from tests.age.fits import failed, nll
from tests.age.samoa import HERMAPHRODITES, SPECIES, Case, likeliest, sound_run

pytestmark = pytest.mark.reproduce

CAPPED = {"CALU": [1997], "LERU": [1984, 1985, 1986, 1988, 1989], "LUKA": [1973, 1974, 1975, 1976]}


@pytest.fixture(scope="module")
def case(reference_data):
    return Case(reference_data)


def as_printed(text):
    return pytest.approx(float(text), abs=1.0001 * 10.0 ** -len(text.partition(".")[2]))


def assert_matches_ss3(case, fit, species, model):
    where = {"species": species, "model": model}
    for component, value in case.ss3("likelihood", **where).select("component", "nll").rows():
        assert nll(fit, component) == pytest.approx(value, abs=0.005), component
    for name, value in case.ss3("parameters", **where).select("parameter", "estimate").rows():
        if "Recr" not in name:
            assert likeliest(fit, name) == pytest.approx(
                value, abs=0.01 if name.endswith("_cm") else 0.001
            ), name
    series = case.ss3("time_series", **where).filter(pl.col("year") <= 2021)
    for ours, theirs in (("ssb", "ssb_mt"), ("recruits", "recruits_thousands"), ("f", "f_report")):
        np.testing.assert_allclose(likeliest(fit, ours), series[theirs], rtol=5e-4, err_msg=ours)
    points = dict(case.ss3("reference_points", **where).select("quantity", "value").rows())
    for ours, theirs in (("SSB0", "ssb0_mt"), ("MSY", "msy_mt")):
        assert likeliest(fit, ours) == pytest.approx(points[theirs], rel=5e-4), ours
    # Stock Synthesis's search for MSY stops short of the maximum.
    tolerance = 0.02 if species == "VALO" else 0.005
    for ours, theirs in (
        ("Fmsy", "f_msy"),
        ("SSBmsy", "ssb_msy_mt"),
        ("SPRmsy", "spr_msy"),
        ("MSST", "msst_mt"),
    ):
        assert likeliest(fit, ours) == pytest.approx(points[theirs], rel=tolerance), ours
    assert likeliest(fit, "ssb_ssbmsy")[-1] == pytest.approx(series["ssb_over_ssbmsy"][-1], rel=tolerance)


@pytest.mark.parametrize("species", SPECIES)
def test_a_base_model_matches_stock_synthesis(case, species):
    fit = case.base(species)
    assert_matches_ss3(case, fit, species, sound_run(species))
    for name, se in case.ss3("parameters", species=species, model="base").select("parameter", "se").rows():
        assert likeliest(fit, name, "se") == pytest.approx(se, rel=0.01), name
    if species not in HERMAPHRODITES:
        lengths = case.ss3("length_fit", species=species, model="base").sort("year", "bin_lower_cm")
        np.testing.assert_allclose(fit.tables["composition_fit"]["expected"], lengths["expected"], atol=2e-5)
    assert not [verdict for verdict in failed(fit).values() if verdict.severity == "error"]
    capped = failed(fit)["catch_taken"].examples if "catch_taken" in failed(fit) else ()
    assert [int(example[:4]) for example in capped] == CAPPED.get(species, [])


@pytest.mark.parametrize(
    ("species", "variant", "scenario"),
    [
        ("LUKA", "no_historical_catch", {"fishery": {"first_year": 1986}}),
        ("VALO", "rec_devs", {"recruitment": {"deviations": [2011, 2020]}}),
    ],
)
def test_an_alternate_model_matches_as_a_folder_and_as_a_scenario(case, species, variant, scenario):
    for fit in (case.fit(f"{species}/{variant}"), case.fit(species, **scenario)):
        assert_matches_ss3(case, fit, species, variant)
        assert ("parameters_off_bounds" in failed(fit)) == (species == "LUKA")


@pytest.mark.parametrize("species", SPECIES)
def test_other_mortality_and_steepness_match_stock_synthesis(case, species):
    life = case.base(species).inputs.settings["life_history"]
    males = {"male": {"natural_mortality": life["male"]["natural_mortality"]}} if life["male"] else {}
    for run in case.ss3("alternate_runs", species=species).to_dicts():
        females = {"natural_mortality": run["m_female"]}
        fit = case.fit(species, life_history=females | males, recruitment={"steepness": run["steepness"]})
        assert nll(fit, "total") == pytest.approx(run["nll"], abs=0.005), run["model"]
        assert likeliest(fit, "log_r0") == pytest.approx(run["log_r0"], abs=0.001), run["model"]
        assert likeliest(fit, "MSY") == pytest.approx(run["msy_mt"], rel=5e-4), run["model"]
        if species not in HERMAPHRODITES:
            assert likeliest(fit, "ssb")[-1] == pytest.approx(run["ssb_2021_mt"], rel=5e-4), run["model"]


def test_peels_match_stock_synthesis_and_the_published_rho(case):
    base, peels = case.base("APRU"), []
    for run in case.ss3("retrospective", species="APRU").to_dicts():
        fit, at = case.fit("APRU", peel={"years": run["peel"]}), -1 - run["peel"]
        assert nll(fit, "total") == pytest.approx(run["nll"], abs=0.005)
        assert likeliest(fit, "ssb")[at] == pytest.approx(run["ssb_mt"], rel=5e-4)
        peels.append((Scenario(f"peel_{run['peel']}", tables=fit.tables), fit.settings.peel))
    compared = compare_peels(Scenario("base", tables=base.tables), peels, Retrospective(), Review())
    rhos = compared.tables["retrospective"].filter(measure="rho_mean", peels=len(peels))
    assert [round(rhos.filter(quantity=name)["value"].item(), 2) for name in ("ssb", "f")] == [-0.07, 0.09]


def test_a_forecast_files_catches_match_stock_synthesis(case):
    ours = case.fit("CALU/fixed_catch").tables["fixed_catch_forecast"]
    theirs = case.ss3("time_series", species="CALU", model="fixed_catch").filter(pl.col("year") > 2021)
    for column, name in (("ssb", "ssb_mt"), ("f", "f_report"), ("ssb_se", "ssb_se"), ("f_se", "f_report_se")):
        np.testing.assert_allclose(ours[column], theirs[name], rtol=5e-4)


@pytest.mark.parametrize("species", SPECIES)
def test_the_reports_parameters_base_row_and_index_error(case, species):
    fit = case.base(species)
    # The report's parameter table for PRZO is not from its final model.
    if species != "PRZO":
        for name, value, se in (
            case.printed("parameters", species=species, estimated="true")
            .select("parameter", "value", "se")
            .rows()
        ):
            assert likeliest(fit, name) == as_printed(value), name
            assert se is None or likeliest(fit, name, "se") == as_printed(se), name
    row = case.printed("alternate_models", species=species, model="base").row(0, named=True)
    names = {
        "f": "f_2021",
        "Fmsy": "f_msy",
        "SSBmsy": "ssb_msy_mt",
        "MSST": "msst_mt",
        "ssb": "ssb_2021_mt",
        "MSY": "msy_mt",
    }
    for ours, theirs in names.items():
        assert np.ravel(likeliest(fit, ours))[-1] == as_printed(row[theirs]), ours
    rmse = fit.tables["fit_diagnostics"].filter(metric="index_rmse")["value"].item()
    assert rmse == as_printed(case.printed("fit_rmse", species=species)["index_rmse"].item())


@pytest.mark.parametrize("species", SPECIES)
def test_the_reports_status_in_2021_and_overfishing_limit(case, species):
    fit = case.fit(species, uncertainty={}, status={"msst_draws": "as_published"})
    assert fit.status.select("year", "overfished", "overfishing").row(0) == (2021, False, False)

    def printed(quantity):
        row = case.printed("reference_points", species=species, quantity=quantity)
        return [float(text) for text in row.select("value", "lower", "upper").row(0)]

    # The report's "95%" intervals run from the 5th to the 95th percentile.
    over_msst = fit.draws.pooled("ssb_ssbmsy")[:, -1] / fit.status["biomass_limit"].item()
    for draws, quantity, tolerance in (
        (fit.draws.pooled("ssb")[:, -1], "ssb_2021_mt", 0.1),
        (over_msst, "ssb_over_msst_2021", 0.03),
    ):
        median, *ends = printed(quantity)
        assert np.median(draws) == pytest.approx(median, rel=tolerance), quantity
        assert np.quantile(draws, [0.05, 0.95]).tolist() == pytest.approx(ends, rel=0.2), quantity
    msst = fit.parameters.filter(parameter="MSST")["estimate"].item()
    assert msst == pytest.approx(printed("msst_mt")[0], rel=0.1)
    pooled = Estimates.of(
        fit.inputs, stored_replicates(fit.inputs, fit.fit)[0], fit.draws, fit.settings.status
    ).draws
    assert np.quantile(pooled["MSST"], [0.05, 0.95]).tolist() == pytest.approx(
        printed("msst_mt")[1:], rel=0.2
    )

    limits = fit.project(years=[2024, 2028]).tables["catch_by_risk"].filter(risk=0.5)
    limit = limits.row(-1, named=True)
    assert (limit["basis"], limit["year"]) == (("msy", None) if species == "LUKA" else ("projection", 2028))
    assert limit["catch"] == pytest.approx(case.overfishing_limit(species), rel=0.1)
    if species == "VALO":
        # Its table repeats the probabilities under 2024, and each later column holds the year before's catch.
        row = case.printed("projections", species=species, p_overfishing="0.50", suspect="false")
        np.testing.assert_allclose(limits["catch"][:-1], row["catch_mt"].cast(float), rtol=0.05)


def test_priors_on_m_and_steepness_converge_on_a_real_species_and_widen_its_msy(case):
    fit = case.fit("APVI", uncertainty={"method": "nuts"}, priors=case.priors("APVI"))
    assert [name for name, verdict in failed(fit).items() if verdict.severity == "error"] == []
    assert fit.draws.pooled("MSY").std() > 3 * likeliest(fit, "MSY", "se")
    assert "reaches the upper bound" in failed(fit)["stock_size_determined"].message
