import polars as pl
import pytest

from onaga.models.production.spec import Problem
from onaga.schemas.errors import DataError, SettingsError
from tests.commands import onaga, write_project
from tests.production.stocks import inputs_of, simulated

CATCH, INDEX = simulated()
TWO = pl.concat(
    [INDEX.with_columns(index=pl.lit("boat")), INDEX.tail(3).with_columns(index=pl.lit("survey"))]
)


def changed(frame, column, row, value):
    cells = frame[column].to_list()
    cells[row] = value
    return frame.with_columns(pl.Series(column, cells, strict=False))


def same(a, b):
    return a.settings == b.settings and all(a.frames[name].equals(b.frames[name]) for name in a.frames)


def test_order_status_and_projection_are_no_part_of_a_fit():
    other = {
        "status": {"msst_fraction": 0.5},
        "projection": {"years_ahead": 2, "catches": {"to": 5, "step": 1}},
    }
    assert same(inputs_of(CATCH, TWO), inputs_of(CATCH.reverse(), TWO.reverse(), **other))


def test_a_peel_keeps_the_catch_and_sees_no_later_index():
    peeled = inputs_of(CATCH, TWO, peel={"years": 3})
    assert peeled.frames["catch"]["year"].max() == 2020
    assert peeled.frames["index"].select(pl.col("index").unique(), pl.col("year").max()).rows() == [
        ("boat", 2017)
    ]
    assert same(peeled, inputs_of(CATCH, changed(TWO, "cpue", 17, 99.0), peel={"years": 3}))


def last_years(inputs):
    index = inputs.frames["index"].group_by("index").agg(pl.col("year").max())
    return dict(index.rows()) | {"catch": inputs.frames["catch"]["year"].max()}


def test_a_peel_loses_as_many_years_whatever_the_status_year():
    keys = {"peel": {"years": 2, "remove_catch": True}, "status": {"year": 2018}, "years": [2001, 2021]}
    peeled = inputs_of(CATCH, INDEX, **keys)
    assert last_years(peeled) == {"cpue": 2018, "catch": 2018}
    assert not peeled.settings["year_after_catch"]
    assert same(peeled, inputs_of(changed(CATCH, "catch", 18, 1.0), INDEX, **keys))


@pytest.mark.parametrize("years", [1, 3])
def test_a_peel_of_an_index_that_runs_past_the_catch_has_what_that_years_assessment_had(years):
    index = pl.concat(
        [INDEX.with_columns(index=pl.lit("survey")), INDEX.head(19).with_columns(index=pl.lit("boat"))]
    )
    kept, removed = (
        inputs_of(CATCH.head(19), index, years=[2001, 2020], peel={"years": years, "remove_catch": remove})
        for remove in (False, True)
    )
    assert last_years(kept) == {"survey": 2020 - years, "boat": 2019 - years, "catch": 2019}
    then = index.filter(pl.col("year") <= pl.col("year").max().over("index") - years)
    earlier = inputs_of(CATCH.head(19 - years), then, years=[2001, 2020 - years])
    assert all(removed.frames[name].equals(frame) for name, frame in earlier.frames.items())
    assert removed.settings["year_after_catch"] and removed.settings["years_removed"] == years


@pytest.mark.parametrize(("dropped", "left"), [([2019], 21), ({"survey": [2019]}, 22)])
def test_an_index_year_is_dropped_by_name(dropped, left):
    assert inputs_of(CATCH, TWO, drop_index_years=dropped).frames["index"].height == left


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"years": [1999, 2020]}, "the catch runs from 2001 to 2020"),
        ({"years": [2001, 2022]}, "every year but its last"),
        ({"drop_index_years": [1948]}, "names 1948"),
        ({"drop_index_years": {"baot": [2003]}}, "Did you mean 'boat'"),
        ({"use": {"indices": ["shore"]}}, "Its indices are: boat, survey"),
        ({"use": {"indices": []}}, "no index value is left"),
        ({"added_log_se": {"servey": 0.1}}, "Did you mean 'survey'"),
        ({"projection": {"years": [2022, 2025], "catches": {"to": 5, "step": 1}}}, "no catch for 2021"),
        ({"projection": {"years": [2018, 2020], "catches": {"to": 5, "step": 1}}}, "catch data reach 2020"),
        (
            {"projection": {"years_ahead": 2, "catches": {"to": 5, "step": 1}}, "advice": {"year": 2025}},
            "advice is for 2025, but the projections run from 2021 to 2022",
        ),
        ({"peel": {"years": 18}}, "Use fewer peels"),
        ({"status": {"year": 2021}}, "status.year = 2021"),
        ({"catch_error": {"unreported": [0.6, 1.4]}}, "how much of it is unreported"),
    ],
)
def test_settings_that_do_not_suit_the_data_are_refused(keys, message):
    with pytest.raises(SettingsError, match=message):
        inputs_of(CATCH, TWO, **keys)


@pytest.mark.parametrize(
    ("catch", "index", "message"),
    [
        (CATCH.filter(pl.col("year") != 2005), INDEX, "no row for 2005"),
        (changed(CATCH, "year", 4, 2004), INDEX, "row 4 of the catch frame repeats"),
        (changed(CATCH, "catch", 2, -1.0), INDEX, "row 2 of the catch frame is not a finite number"),
        (changed(CATCH, "catch", 2, "n/a"), INDEX, "is not a number"),
        (changed(CATCH, "catch", 2, float("nan")), INDEX, "is missing"),
        (CATCH.rename({"catch": "catch_tons"}), INDEX, "not a unit of mass"),
        (CATCH, changed(INDEX, "cpue", 0, 0.0), "above 0"),
        (CATCH, INDEX.drop("cpue"), "needs one column 'cpue'"),
        (CATCH, INDEX.drop("log_se"), "and so is rel_cv"),
        (CATCH.tail(19), INDEX, r"drop_index_years = \[2001\]"),
    ],
)
def test_bad_frames_are_refused(catch, index, message):
    with pytest.raises(DataError, match=message):
        inputs_of(catch, index)


def test_pandas_frames_and_a_catch_in_another_unit_are_taken():
    in_lb = CATCH.select("year", "cv", catch_lb=pl.col("catch") * 1000).to_pandas()
    seen = inputs_of(in_lb, changed(INDEX, "cpue", 3, None).to_pandas()).frames
    assert seen["catch"]["catch"].to_numpy() == pytest.approx(CATCH["catch"].to_numpy())
    assert 2004 not in seen["index"]["year"]


def test_an_index_year_outside_the_model_is_refused_with_its_file_and_row(tmp_path):
    stock = """model = "production"
unit = "klb"
catch = { file = "catch.csv" }
index = [{ file = "index.csv" }]
priors = { r = { median = 0.4, cv = 0.5 }, K = { median = 500, cv = 0.5 }, m = 2, psi = 1 }
"""
    files = {
        "catch.csv": CATCH.head(19).rename({"catch": "catch_klb"}).write_csv(),
        "index.csv": INDEX.write_csv(),
    }
    refused = onaga(write_project(tmp_path, files | {"stocks/test/fish.toml": stock}), "check")
    assert refused.status != 0
    assert "index.csv, row 21, column 'year'" in refused.out + refused.err
    mended = {"stocks/test/fish.toml": stock + "drop_index_years = [2020]\n"}
    assert onaga(write_project(tmp_path, mended), "check").status == 0


@pytest.mark.parametrize(("added", "expected"), [(0.2, [0.05, 0.05]), ({"survey": 0.2}, [0.01, 0.05])])
def test_an_added_standard_error_joins_each_values_variance(added, expected):
    seen = inputs_of(CATCH, TWO, added_log_se=added).frames["index"]
    assert (seen["log_se"][[0, -1]] ** 2).to_list() == pytest.approx(expected)


@pytest.mark.parametrize(
    "keys",
    [
        {"peel": {"years": 12}},
        {"peel": {"years": 12, "remove_catch": True}},
        {"use": {"indices": ["a"]}},
        {"years": [2011, 2050], "drop_index_years": list(range(2001, 2011))},
    ],
)
def test_a_scenario_with_less_data_has_the_array_lengths_of_its_base(keys):
    catch, index = simulated(years=50)
    five = pl.concat(index.with_columns(index=pl.lit(name)) for name in "abcde")
    assert Problem(inputs_of(catch, five)).lengths == (72, 8, 272)
    assert Problem(inputs_of(catch, five, **keys)).lengths == (72, 8, 272)
