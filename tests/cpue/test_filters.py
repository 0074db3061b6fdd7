"""Filters, the covariates that follow from an interview, and the choice of trips by species composition."""

from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl
import pytest

from onaga.models.cpue.interviews import with_calendar, with_wind_classes
from onaga.models.cpue.preparation import Interviews, prepare
from onaga.models.cpue.targeting import targeting_scores
from onaga.schemas.errors import DataError
from onaga.schemas.settings.index import IndexSettings
from onaga.schemas.settings.index_filters import preset
from tests.cpue.cases import DATA, prepared, prepared_from, settings_for

USUAL = {
    "date": date(2017, 5, 1),
    "method": "2",
    "charter": False,
    "vessel": "Kea",
    "area": "20",
    "hours": 4.0,
    "gears": 2.0,
    "catch": 8.0,
}


def trips(**changes):
    """One ordinary trip for each keyword, which is its key, but for its changes."""
    rows = [USUAL | {"interview_id": name, "incomplete": False} | change for name, change in changes.items()]
    return Interviews(pl.DataFrame(rows, infer_schema_length=None))


def filtered(source, **keys):
    return prepare(
        source, IndexSettings(**{"standardize": "delta-lognormal", "candidates": ["area", "vessel"]} | keys)
    )


def test_the_2019_filters_in_their_order():
    source = trips(
        kept={},
        zero_but_kept={"catch": 0.0},
        trolling={"method": "1", "vessel": "Noio"},
        caught_only_by_trolling={"vessel": "Noio", "catch": 0.0},
        charter={"charter": True, "vessel": "Iwa"},
        kept_for_its_charter_catch={"vessel": "Iwa", "catch": 0.0},
        unnamed={"vessel": None, "catch": 0.0},
        no_hours={"hours": 0.0},
        no_catch_record={"catch": None},
        inland={"area": "9"},
        elsewhere={"area": "99", "vessel": "Koa"},
    )
    result = filtered(source, filters="2019")
    assert result.interviews["interview_id"].to_list() == [
        "kept",
        "kept_for_its_charter_catch",
        "zero_but_kept",
    ]
    assert result.interviews["effort"].to_list() == [8, 8, 8]
    assert result.steps.select("name", "removed", "left", "vessels_removed", "vessels_left").rows() == [
        ("all", 0, 11, 0, 4),
        ("bottomfishing", 1, 10, 0, 4),
        ("vessel_caught", 1, 9, 1, 3),
        ("not_charter", 1, 8, 0, 3),
        ("complete", 3, 5, 0, 3),
        ("valid_area", 2, 3, 1, 2),
    ]


def test_the_2023_filters_with_areas_grouped():
    changes = {
        "kept": {},
        "early": {"date": date(2015, 12, 31)},
        "mixed_gear": {"method": "5"},
        "unfinished": {"incomplete": True},
        "seven_lines": {"gears": 7.0},
        "two_days": {"hours": 25.0},
        "manua": {"area": "6"},
    }
    source = trips(**{name: {"method": "4"} | change for name, change in changes.items()})
    result = filtered(source, filters=2023, area_groups={"Tutuila": [20], "Manua": [6]}, effort="trip")
    assert result.interviews.select("interview_id", "area", "effort").rows() == [("kept", "Tutuila", 1)]
    assert result.steps["removed"].to_list() == [0, 1, 1, 1, 1, 1, 0, 1, 0]
    assert result.steps["description"][6] == "skipped, since region is not recorded"


def test_own_rules_follow_a_preset_and_name_no_vessel():
    source = trips(kept={}, odd={"vessel": "Sea Wren"}, long={"hours": 20.0}, late={"date": date(2020, 1, 1)})
    rules = [
        "2019",
        {"rule": "drop", "column": "vessel", "values": ["sea wren"]},
        {"rule": "keep", "name": "short", "column": "hours", "below": 20},
    ]
    result = filtered(source, filters=rules, years=[2010, 2019])
    assert result.interviews["interview_id"].to_list() == ["kept"]
    assert result.steps.filter(pl.col("removed") > 0)["name"].to_list() == ["years", "drop_vessel", "short"]
    assert "wren" not in str(result.steps.rows()).lower()


def test_a_gap_matters_only_in_a_covariate_that_the_models_use():
    source = trips(whole={}, unnamed={"vessel": None})
    assert filtered(source).interviews.height == 1
    assert filtered(source, candidates=["area"]).interviews.height == 2


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"filters": [{"rule": "keep", "column": "method", "values": [4]}]},
            r"\(method is 4\) removes all 1 interviews",
        ),
        ({"filters": [{"rule": "keep", "column": "huors", "above": 1}]}, "Did you mean 'hours'"),
        ({"filters": [{"rule": "keep", "column": "vessel", "above": 1}]}, "not a number in 1 rows"),
        ({"filters": [{"rule": "species-composition"}]}, "catch_lines"),
        ({"candidates": ["depth"]}, "No interview has a value of 'depth'"),
        ({"effort": "column"}, "No interview has a value of 'effort'"),
    ],
)
def test_a_filter_that_cannot_work_says_why(keys, message):
    with pytest.raises(DataError, match=message):
        filtered(trips(only={}), **keys)


@pytest.mark.parametrize(
    ("odd", "doubt"),
    [
        ({}, ""),
        ({"method": "4", "catch": 9.0}, "method 2 was kept, but method 4 landed most"),
        ({"method": "4", "catch": 7.0}, ""),
        ({"area": "3"}, "1 of 2 interviews were removed for an area that is invalid in Guam"),
    ],
)
def test_an_assumed_preset_is_doubted_where_it_may_be_another_surveys(odd, doubt):
    source = replace(trips(usual={}, odd=odd), usual_filters=preset("2019"))
    assert [doubt in found for found in filtered(source).doubts] == [True] * bool(doubt)
    assert filtered(source, filters="2019").doubts == []


def test_heavy_losses_to_missing_values_are_reported():
    def gaps(**changes):
        return filtered(trips(first={}, second={}, **changes)).gaps

    assert gaps(third={"area": None}) == []
    assert gaps(third={"area": None, "date": date(2016, 5, 1)}) == [
        "1 of 3 interviews were removed for a missing value, among them all those of 2016; 1 lack 'area'."
    ]
    assert gaps(third={"hours": 0.0}, fourth={"hours": None, "area": None}) == [
        "2 of 4 interviews were removed for a missing value; 2 lack 'effort'."
    ]


def test_calendar_and_wind_classes():
    days = pl.DataFrame({"date": [date(2002, 6, 30), date(2002, 7, 1), date(2002, 12, 1), date(2003, 2, 28)]})
    assert with_calendar(days, first_month=7).select("year", "quarter", "season").rows() == [
        (2002, 4, "Jun-Aug"),
        (2003, 1, "Jun-Aug"),
        (2003, 2, "Dec-Feb"),
        (2003, 3, "Dec-Feb"),
    ]
    winds = with_wind_classes(pl.DataFrame({"wind_speed": [0, 0.4, 5, 6, 30, None]}, strict=False))
    assert winds["wind"].to_list() == ["0", "1-5", "1-5", "6-10", "26-30", None]


def test_targeting_scores_come_from_all_years_unless_told_otherwise():
    whole = prepared("delta-gam", 247).interviews.filter(pl.col("year") >= 2019)
    keys = {"species": [247], "years": [2019, 2021]}
    recent = prepared_from(DATA / "delta-gam", settings_for("delta-gam", **keys)).interviews
    assert recent["pc1"].equals(whole["pc1"])
    own = prepared_from(
        DATA / "delta-gam",
        settings_for("delta-gam", targeting={"all_years": False, "components": "scree"}, **keys),
    )
    assert own.interviews["pc1"].mean() == pytest.approx(0, abs=1e-9)


def test_targeting_merges_groups_and_leaves_out_rare_taxa():
    settings = settings_for("delta-gam", species=[247], targeting={"groups": {"jacks": [111, 112]}})
    taxa = set(prepared_from(DATA / "delta-gam", settings).components["taxon"])
    assert "jacks" in taxa
    assert not taxa & {"111", "112"}
    lines = pl.DataFrame(
        {"interview_id": ["a", "a", "b"], "species": ["1", "2", "1"], "weight": [100.0, 0.1, 50.0]}
    )
    with pytest.raises(DataError, match="too few"):
        targeting_scores(pl.Series(["a", "b", "c"]), lines)


def test_species_composition_keeps_what_statsmodels_would():
    import statsmodels.api as sm

    rng = np.random.default_rng(4)
    deep = rng.random(2000) < 0.55
    chances = np.where(deep[:, None], [0.8, 0.6, 0.5, 0.1, 0.3, 0.004], [0.1, 0.1, 0.2, 0.7, 0.3, 0.004])
    present = rng.random(chances.shape) < chances
    ids = np.char.zfill(np.arange(2000).astype(str), 4)
    trip, species = np.nonzero(present)
    lines = pl.DataFrame({"interview_id": ids[trip], "species": species.astype(str), "weight": 10.0})
    frame = pl.DataFrame({"interview_id": ids, "year": 2000, "catch": 10.0 * present[:, 0]})
    result = filtered(
        Interviews(frame, lines, ("0",)),
        filters=[{"rule": "species-composition"}],
        candidates=[],
        effort="trip",
    )

    others = sm.add_constant(present[:, 1:5].astype(float))  # the last species is outside the heaviest 99%
    probability = sm.GLM(present[:, 0], others, sm.families.Binomial()).fit().fittedvalues
    cut_off = min(np.arange(101) / 100, key=lambda level: ((probability >= level) != present[:, 0]).sum())
    assert result.interviews["interview_id"].to_list() == ids[probability >= cut_off].tolist()
    assert (
        f"4 other species gives the stock a probability of at least {cut_off:.2f}"
        in result.steps["description"][1]
    )
