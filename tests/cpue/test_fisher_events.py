"""Hawaii's rules, each on simulated records made to fall just either side of it."""

from datetime import date

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from onaga.models.cpue.filters import FilterLog
from onaga.models.cpue.fisher_events import fishing_events
from onaga.models.cpue.fisher_rules import SideTables
from onaga.schemas.settings.index_filters import FisherEvents

EARLY, LATE = date(1995, 3, 10), date(2012, 3, 10)
SETTINGS = FisherEvents(period="early")
SIDE = SideTables(
    ports=pl.DataFrame(
        {"port": ["101", "102", "150", "301", "501"], "common_port": ["100", "100", "150", "300", "500"]}
    ),
    distances=pl.DataFrame(
        [
            ("100", "300", 30.0),
            ("100", "301", 61.0),
            ("150", "300", 95.0),
            ("300", "300", 5.0),
            ("300", "301", 31.0),
            ("500", "300", 200.0),
        ],
        ["common_port", "area", "distance_nm"],
        orient="row",
    ),
    survey_days=pl.DataFrame({"date": [LATE], "area": ["305"], "last_name": ["SIMULATED"]}),
)
USUAL = {
    "licence": "7",
    "first_name": "Ann",
    "last_name": "Simulated",
    "date": EARLY,
    "area": "300",
    "main_islands": True,
    "gear": "3",
    "hours": 6.0,
    "port": "101",
    "species": "19",
    "weight": 20.0,
}
# So that the fisher has landed the complex, and no filter leaves nothing.
FIRST_DAY = {"date": date(1970, 3, 10)}
TUNA = {"species": "3"}


def records_of(*changes):
    records = pl.DataFrame([USUAL | change for change in (FIRST_DAY, *changes)], infer_schema_length=None)
    return records.with_columns(year=pl.col("date").dt.offset_by("6mo").dt.year().cast(pl.Int64))


def events_of(*changes, side=SIDE, settings=SETTINGS, species=SETTINGS.complex_species):
    log = FilterLog()
    events, _ = fishing_events(records_of(*changes), species, settings, side, log)
    return events.filter(pl.col("date") != FIRST_DAY["date"]), {
        row["name"]: row["removed"] for row in log.rows if row["removed"]
    }


@pytest.mark.parametrize(
    ("changes", "removed"),
    [
        ([{"gear": "6"}], {"gear": 1}),
        ([{"main_islands": False}], {"main_islands": 1}),
        ([{"licence": "0"}, {"licence": None}], {"known_licence": 2}),
        ([TUNA, {"species": "44"}], {"targeting": 2}),
        ([{"species": "20"}], {"targeting": 1}),
        ([{"species": "0"}, {"weight": 0.0}], {"targeting": 2}),
        ([{"species": "44"}], {}),
        ([TUNA, {}], {}),
        ([TUNA | {"date": date(2002, 9, 29)}, TUNA | {"date": date(2002, 10, 1)}], {"targeting": 1}),
        (
            [TUNA | {"date": date(1985, 6, 29), "area": "108"}, {"date": date(1985, 6, 29), "weight": 49.0}],
            {"targeting": 2},
        ),
        (
            [TUNA | {"date": date(1985, 6, 29), "area": "108"}, {"date": date(1985, 6, 29), "weight": 50.0}],
            {},
        ),
        ([TUNA | {"date": date(1985, 7, 2), "area": "108"}, {"date": date(1985, 7, 2)}], {}),
        (
            [{"date": date(2008, 4, day)} for day in (16, 17)]
            + [{"date": date(2008, 8, 31)}, {"date": date(2008, 9, 1)}],
            {"closures": 2},
        ),
        (
            [{"date": date(1996, 1, 1)}, {"date": date(1996, 2, 28)}, {"date": date(1996, 4, 30)}],
            {"monthly_reports": 3},
        ),
        ([{"date": date(1996, 1, 1)}, {"date": date(1996, 2, 29)}], {}),
        ([{"date": date(2012, 1, 1)}], {}),
        ([{"licence": "8", "first_name": "Bo", "species": "44"}], {"fisher_caught": 1}),
        ([{"licence": "8", "first_name": "ANN.", "species": "44"}], {}),
        ([{"date": LATE, "area": "305"}, {"date": LATE}], {"survey_days": 2}),
        ([{"date": LATE, "area": "305", "last_name": "Other"}], {}),
        ([{"date": LATE, "hours": 0.0}, {"hours": 0.0}], {"has_hours": 1}),
    ],
)
def test_what_each_rule_removes(changes, removed):
    assert events_of(*changes)[1] == removed


def test_a_rule_can_be_left_out():
    settings = FisherEvents(period="early", rules=["closures"])
    assert events_of(TUNA, {"gear": "6"}, settings=settings)[1] == {}


@pytest.mark.parametrize(
    ("changes", "events"),
    [
        ([{}, {}], [("300", 40, 1)]),
        ([{"port": "999"}], [("300", 20, 1)]),
        ([{}, {"area": "301", "port": "102"}], [("300", 40, 3)]),
        ([{}, {"area": "301", "weight": 21.0}], [("301", 41, 3)]),
        ([{}, {"area": "301", "port": "301"}], [("300", 20, 1), ("301", 20, 2)]),
        ([{}, {"port": "301"}], [("300", 20, 1), ("300", 20, 1)]),
        ([{}, {"port": "150"}], [("300", 40, 1)]),
        ([{}, {"port": "150"}, {"port": "150"}], [("300", 60, 4)]),
        ([{}, {"port": "501"}], [("300", 40, 1)]),
        ([{"date": LATE}, {"date": LATE, "area": "301", "port": "301"}], [("300", 40, 6)]),
        (
            [{"date": LATE}, {"date": LATE}, {"date": LATE, "hours": 2.0}, {"date": LATE, "area": "301"}],
            [("300", 20, 2), ("300", 40, 6), ("301", 20, 6)],
        ),
    ],
)
def test_how_a_day_becomes_events(changes, events):
    assert events_of(*changes)[0].select("area", "catch", "effort").rows() == events


def test_covariates_and_the_catch_of_one_species():
    later = date(1995, 8, 2)
    changes = [
        {},
        {"species": "22"},
        {"species": "20", "weight": 9.0},
        {"date": later, "licence": "9", "species": "22"},
    ]
    events, _ = events_of(*changes, species=["19"])
    assert events.select("year", "quarter", "experience", "uku", "catch").rows() == [
        (1995, 3, 2, 9, 20),
        (1996, 1, 3, 0, 0),
    ]
    assert events["vessel"].n_unique() == 1
    assert "simulated" not in str(events.rows()).lower()


def test_fishers_without_names():
    unnamed = {"first_name": None, "last_name": None}
    days = [(1976, "1"), (1976, "2"), (1980, "1"), (1981, "1"), (1995, "1"), (1996, "1")]
    events, _ = events_of(
        *(unnamed | {"date": date(year, 3, 10), "licence": licence} for year, licence in days)
    )
    assert events["vessel"].rle_id().to_list() == [0, 0, 1, 2, 3, 3]


def test_only_late_events_need_wind():
    side = SideTables(wind=pl.DataFrame({"date": [LATE], "area": ["300"], "wind_speed": [7.5]}))
    events, removed = events_of({}, {"date": LATE}, {"date": date(2012, 3, 11)}, side=side)
    assert events["wind_speed"].to_list() == [None, 7.5]
    assert removed == {"has_wind": 1}


@pytest.mark.parametrize(("period", "count"), [("early", 0), ("late", 1)])
def test_a_wind_table_that_ends_too_soon_is_reported(period, count):
    side = SideTables(wind=pl.DataFrame({"date": [LATE], "area": ["300"], "wind_speed": [7.5]}))
    records, log = records_of({"date": LATE}, {"date": date(2014, 3, 10)}), FilterLog()
    fishing_events(records, ["19"], FisherEvents(period=period), side, log)
    assert ["all those of 2014; 1 lack 'wind_speed'" in gap for gap in log.gaps] == [True] * count


def test_the_order_of_the_records_does_not_matter():
    records = records_of(
        {},
        {"area": "301", "port": "301"},
        {"date": LATE, "hours": 2.0},
        {"date": LATE, "licence": "8", "first_name": "Bo"},
    )
    forwards, backwards = (
        fishing_events(frame, ["19"], SETTINGS, SIDE, FilterLog())[0]
        for frame in (records, records.reverse())
    )
    assert_frame_equal(forwards, backwards)
