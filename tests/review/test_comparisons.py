import math
from dataclasses import replace

import polars as pl
import pytest

from onaga.models.review.retrospective import compare_peels
from onaga.models.review.scenario import Scenario, frame_of
from onaga.models.review.sensitivities import compare_sensitivities
from onaga.schemas.errors import SettingsError
from onaga.schemas.settings.base import Peel
from onaga.schemas.settings.scenarios import Retrospective, Review
from onaga.schemas.tables.results import CATCH_LIMIT, INDEX_FIT, PARAMETERS, STOCK_STATUS, TRAJECTORY

OBSERVED = {2017: 1.0, 2018: 2.0, 2019: 8.0, 2020: 4.0}


def scenario(name, scale=1.0, seen=2020, last=2020, overfished=False, observed=OBSERVED):
    """Biomass is `scale` times the years since 2000, and its mean 10 more. Every prediction is 4."""
    years = range(2017, last + 1)
    biomass = {year: scale * (year - 2000) for year in years}
    rows = {
        PARAMETERS: [{"parameter": "K", "unit": "t", "estimate": 100 * scale, "mean": 100 * scale + 100}],
        STOCK_STATUS: [{"year": last, "overfished": overfished, "overfishing": False}],
        TRAJECTORY: [
            *({"year": y, "quantity": "biomass", "estimate": b, "mean": b + 10} for y, b in biomass.items()),
            *({"year": year, "quantity": "p_overfished", "estimate": scale - 1} for year in years),
        ],
        INDEX_FIT: [
            {
                "index": "boat",
                "year": year,
                "observed": observed.get(year) if year <= seen else None,
                "predicted": 4,
            }
            for year in years
        ],
        CATCH_LIMIT: [{"basis": "projection", "catch": 8 / scale, "unit": "t"}],
    }
    return Scenario(name, "current", {table.name: frame_of(table, own) for table, own in rows.items()})


def peel(years, scale):
    return scenario(f"peel_{years}", scale, seen=2020 - years), Peel(years=years)


def retrospective(peels, reference=None, **review):
    return compare_peels(reference or scenario("base"), peels, Retrospective(), Review(**review))


def summary(results, measure):
    return results.tables["retrospective"].filter(measure=measure)["quantity", "value", "peels"].rows()


def failures(results):
    return {verdict.check: verdict.examples for verdict in results.verdicts if not verdict.passed}


def changes(results, name):
    return dict(results.tables["sensitivities"].filter(sensitivity=name)["quantity", "change"].rows())


def test_sensitivities_give_the_change_from_base_and_flag_a_change_of_status():
    others = [scenario("high", 2), scenario("low", 0.5, overfished=True), scenario("short", last=2019)]
    results = compare_sensitivities(scenario("base"), others, Review())
    assert changes(results, "high") == {"K": 1, "biomass": 1, "p_overfished": None, "catch_limit": -0.5}
    assert changes(results, "short")["biomass"] == 0
    flagged = results.tables["sensitivities"].filter("status_changed", "overfished_changed")
    assert set(flagged["sensitivity"]) == {"low"}
    assert failures(results) == {"status_robust": ("low",)}


def test_means_are_compared_where_asked_for():
    results = compare_sensitivities(
        scenario("base"), [scenario("high", 2)], Review(statistic="mean", median_for=["biomass"])
    )
    assert changes(results, "high") == {"K": 0.5, "biomass": 1, "p_overfished": None, "catch_limit": -0.5}
    assert summary(retrospective([peel(1, 2)], statistic="mean"), "rho_sum") == [
        ("biomass", pytest.approx(19 / 29), 1)
    ]


def test_a_sensitivity_without_a_sound_result_is_named():
    shaky = replace(scenario("shaky", overfished=True), failed_checks=("chains_converged",))
    stale = replace(scenario("broken", 2), availability="failed")
    results = compare_sensitivities(scenario("base"), [shaky, stale, Scenario("new", "absent")], Review())
    table = results.tables["sensitivities"]
    states = {"base": "current", "shaky": "unconverged", "broken": "failed", "new": "absent"}
    assert dict(table["sensitivity", "state"].rows()) == states
    assert changes(results, "broken") == {None: None}
    named = ("shaky did not pass chains_converged", "broken failed", "new has not been run")
    assert failures(results) == {"sensitivities_complete": named}


def test_a_best_fit_is_not_compared_with_a_median_in_silence():
    peeled, years = peel(1, 1)
    bare = peeled.tables[PARAMETERS.name].with_columns(mean=None)
    peeled = replace(peeled, tables={**peeled.tables, PARAMETERS.name: bare})
    for results in (
        compare_sensitivities(scenario("base"), [peeled], Review()),
        retrospective([(peeled, years)]),
    ):
        assert "peel_1 has no draws, unlike base" in results.verdicts[0].examples[0]
        assert "`uncertainty`" in results.verdicts[0].remedy
        assert next(iter(results.tables.values()))["note"].str.contains("no draws").any()


def test_a_misspelt_quantity_is_refused():
    with pytest.raises(SettingsError, match=r"'biomas'.*Choose from: K, biomass"):
        retrospective([peel(1, 1)], statistic="mean", median_for=["biomas"])


def test_rho_and_mase_by_hand():
    results = retrospective([peel(1, 1.1), peel(2, 1.4), peel(3, 0.8)])
    terms = results.tables["retrospective"].filter(measure="term")
    assert terms["year"].to_list() == [2019, 2018, 2017]
    assert terms["value"].to_list() == pytest.approx([0.1, 0.4, -0.2])
    assert summary(results, "rho_sum") == [("biomass", pytest.approx(0.3), 3)]
    assert summary(results, "rho_mean") == [("biomass", pytest.approx(0.1), 3)]
    model, naive = 0 + math.log(2) + math.log(2), math.log(2) + math.log(4) + math.log(2)
    assert summary(results, "mase") == [("boat", pytest.approx(model / naive), 3)]
    assert results.tables["hindcasts"].filter(peel=2)["year", "naive"].rows() == [(2019, 2), (2020, 2)]
    assert not failures(results)


def test_a_bias_and_a_poor_hindcast_fail_their_checks():
    steady = {2017: 1.0, 2018: 1.0, 2019: 1.0, 2020: 1.1}
    results = retrospective([peel(1, 1.3)], scenario("base", observed=steady))
    assert set(failures(results)) == {"no_retrospective_pattern", "hindcast_skill"}


def test_a_pattern_in_status_alone_fails_the_check():
    def with_ratio(one, ratio):
        trajectory = one.tables[TRAJECTORY.name]
        extra = frame_of(TRAJECTORY, [{"year": 2019, "quantity": "b_bmsy", "estimate": ratio}])
        return replace(one, tables={**one.tables, TRAJECTORY.name: pl.concat([trajectory, extra])})

    peeled, years = peel(1, 1)
    results = retrospective([(with_ratio(peeled, 0.9), years)], with_ratio(scenario("base"), 0.6))
    assert set(failures(results)) == {"no_retrospective_pattern"}


@pytest.mark.parametrize(
    ("bad", "why"),
    [
        (Scenario("peel_2", "failed"), "failed"),
        (Scenario("peel_2", "absent"), "has not been run"),
        (replace(peel(2, 9)[0], failed_checks=("few_divergences",)), "did not pass few_divergences"),
        (scenario("peel_2", 9, seen=2019), "saw an observation after 2018"),
        (scenario("peel_2", 9, last=2017), "has no estimate for 2018"),
    ],
)
def test_a_bad_peel_is_named_and_left_out(bad, why):
    results = retrospective([peel(1, 1.1), (bad, Peel(years=2))])
    table = results.tables["retrospective"]
    assert summary(results, "rho_mean") == [("biomass", pytest.approx(0.1), 1)]
    assert table.filter(measure="left_out")["name", "note"].rows() == [("peel_2", f"peel_2 {why}.")]
    assert table.filter(measure="rho_sum")["note"].item() == f"1 of 2 peels are used: peel_2 {why}."
    assert failures(results) == {"peels_complete": (f"peel_2 {why}",)}


def test_without_its_reference_there_is_no_rho():
    results = retrospective([peel(1, 1.1)], Scenario("no_survey", "failed"))
    assert results.tables["retrospective"]["measure"].to_list() == ["left_out"]
    assert "no_survey failed" in results.verdicts[0].message


def test_the_two_forms_are_kept_apart():
    cut = scenario("cut", 0.9, last=2019), Peel(years=1, remove_catch=True)
    table = retrospective([peel(1, 1.1), cut]).tables["retrospective"]
    rho = table.filter(measure="rho_sum").select("form", pl.col("value").round(9))
    assert dict(rho.rows()) == {"catch_kept": 0.1, "catch_removed": -0.1}
    assert table.filter(measure="mase")["form"].to_list() == ["catch_kept"]


def test_a_peel_that_withholds_nothing_is_pointed_out():
    reference = scenario("base", observed={2017: 1.0, 2018: 2.0, 2019: 8.0})
    assert failures(retrospective([peel(1, 1), peel(2, 1)], reference)) == {
        "peels_withhold_an_index": ("peel_1",)
    }


def with_status_year(one, year):
    status = one.tables["stock_status"].with_columns(year=pl.lit(year))
    return replace(one, tables={**one.tables, "stock_status": status})


def test_an_index_that_runs_past_the_status_year_keeps_its_lead_in_each_peel():
    reference = with_status_year(scenario("base"), 2019)
    results = retrospective([peel(1, 1.1), peel(2, 1.1)], reference)
    assert results.tables["retrospective"].filter(measure="term")["year"].to_list() == [2018, 2017]
    ahead = results.tables["hindcasts"].filter(horizon=1)
    assert ahead["year", "naive"].rows() == [(2020, 8), (2019, 2)]
    assert failures(results) == {}
    unpeeled = retrospective([(scenario("peel_1"), Peel(years=1))], reference)
    assert failures(unpeeled) == {"peels_complete": ("peel_1 saw an observation after 2019",)}


def test_rho_limits_in_per_cent_do_not_pass_a_pattern():
    results = compare_peels(scenario("base"), [peel(1, 2)], Retrospective(rho_limits=(-15, 20)), Review())
    (verdict,) = [each for each in results.verdicts if each.check == "no_retrospective_pattern"]
    assert not verdict.passed and "[-0.15, 0.2]" in verdict.remedy


def test_status_is_not_called_robust_without_a_base_to_compare_with():
    results = compare_sensitivities(Scenario("base", "failed"), [scenario("high", 2)], Review())
    assert [verdict.check for verdict in results.verdicts] == ["sensitivities_complete"]
