import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from onaga.models.lengths.composition import compose
from onaga.models.lengths.periods import yearly_composition
from onaga.models.lengths.plausibility import require_plausible_lengths
from onaga.resources.readers.lengths import read_lengths
from onaga.schemas.errors import DataError
from onaga.schemas.lengths import Lengths
from onaga.schemas.settings.lengths import LengthSet
from tests.length.textbook import failed

LBSPR = {"length_unit": "cm", "header": True}
FREQUENCIES = {"layout": "lbspr_frequencies", "labels": "midpoint", **LBSPR}
MEASUREMENTS = {"layout": "lbspr_measurements", **LBSPR}


@pytest.fixture
def read(tmp_path):
    def composed(*texts, **keys):
        for name, text in zip("ab", texts, strict=False):
            (tmp_path / f"{name}.csv").write_text(text.replace(" ", "\n") + "\n")
        settings = LengthSet(**keys) if "sources" in keys else LengthSet(file="a.csv", **keys)
        return compose([(settings, [read_lengths(tmp_path, one, one.file) for one in settings.all_sources])])

    return composed


def from_frame(columns, closed="upper", **keys):
    return compose([(LengthSet(file="a", **keys), [Lengths("a", pl.DataFrame(columns))])], closed)


def bins(results, *more):
    return results.tables["length_composition"].select(*more, "lower_mm", "upper_mm", "count").rows()


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("length_mm,count 175,2 200,1 250,3", {"labels": "upper"}),
        ("length_cm,frequency 15,2 17.5,1 22.5,3", {"labels": "lower"}),
        ("Length_(cm),n 16.25,2 18.75,1 23.75,3", {"labels": "midpoint"}),
        ("lower_cm,upper_cm,count 15,17.5,2 17.5,20,1 22.5,25,3", {}),
        ("length_mm 175 151 250 190 226 240", {"bin_width_mm": 25}),
        ("length_mm,count 240,3 160,2 199,1", {"bin_width_mm": 25, "labels": "exact"}),
        ("length_mm,count 162.5,1 175,1 187.5,1 237.5,3", {"bin_width_mm": 25, "labels": "upper"}),
        ("Length,2015 16.25,2 18.75,1 21.25,0 23.75,3", FREQUENCIES),
        ("16.25,2 18.75,1 21.25,0 23.75,3", FREQUENCIES | {"header": False}),
        ("2015 17.5 15.1 25 19 22.6 24", MEASUREMENTS | {"bin_width_mm": 25}),
    ],
)
def test_every_layout_gives_the_same_bins(read, text, keys):
    assert bins(read(text, **keys)) == [(150, 175, 2), (175, 200, 1), (200, 225, 0), (225, 250, 3)]


def test_ragged_columns_of_years(read):
    expected = [(2010, 200, 300, 3), (2011, 300, 400, 1)]
    assert bins(read("2010,2011 21,35 27, 22,", **MEASUREMENTS, bin_width_mm=100), "year") == expected
    headless = MEASUREMENTS | {"header": False, "first_year": 2010}
    assert bins(read("21,35 27, 22,", **headless, bin_width_mm=100), "year") == expected


def test_replicates_as_columns_or_rows(read):
    wide = read("length_mm,boot1,boot2 100,1,3 110,2,4", labels="upper")
    long = read("replicate,length_mm,count 1,100,1 1,110,2 2,100,3 2,110,4", labels="upper")
    assert (
        bins(wide, "replicate")
        == bins(long, "replicate")
        == [(1, 90, 100, 1), (1, 100, 110, 2), (2, 90, 100, 3), (2, 100, 110, 4)]
    )
    assert wide.tables["length_composition"]["sample_size"].unique().to_list() == [5]


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("length_mm,count 100,1 110,2", {}, "Add labels ="),
        (
            "length_mm,count 100,1 120,2 110,2",
            {"labels": "upper"},
            "a.csv, row 4, column 'length_mm': The bins are out of order",
        ),
        ("length_mm,count 100,1 110,2 110,2", {"labels": "upper"}, "110 mm is repeated"),
        ("lower_mm,upper_mm,count 100,120,1 110,130,2", {}, "row 3: The bins are out of order or overlap"),
        ("length_mm,count 100,1 110,2 125,2", {"labels": "upper"}, "unevenly spaced"),
        ("length_mm,count 100,1 110,-2", {"labels": "upper"}, "row 3, column 'count'"),
        ("length,count 100,1 110,2", {"labels": "upper"}, "does not give its unit"),
        ("length_mm,tally 100,1 110,2", {"labels": "upper"}, "no `count` column"),
        ("length_mm,tally 10,1 20,2 30,2 40,2 50,2 60,1", {}, "rise in even steps"),
        ("length_mm,2010,2011 100,1,2 110,2,3", {}, "lbspr_frequencies"),
        ("length_mm,count 110,1 120,2", {"labels": "upper", "bin_width_mm": 15}, "cut by an edge"),
        (
            "length_mm 100 350",
            {"bin_edges_mm": [50, 100, 200]},
            "row 3: A fish of 350 mm is outside the bins",
        ),
        (
            "year,replicate,length_mm,count 2010,0,100,1 2010,1,100,2 2011,0,110,1",
            {"labels": "upper"},
            "row 4: This year, gear and sector has no replicates",
        ),
        ("length_mm 100 0", {}, "row 3: A fish has a length of 0"),
        ("length_cm 250 310 15", {"max_mm": 900}, "size filters remove 67%.*unit"),
        ("length_mm,species 100,a 200,b", {}, "several species"),
        ("length_mm,gear 100,line", {"gears": ["spear"]}, "values of gear are: line"),
        ("length_mm,year 100,2010 120,", {}, "row 3: This length has no year"),
        ("length_mm,area 100,x", {"area_shares": {"y": 1}}, "`area_shares` lacks x"),
        ("length_mm 100", {"min_sample_size": 45}, "need the year"),
        ("2010,2011 21,35", MEASUREMENTS | {"header": False}, "looks like a header"),
        ("20,31 21,35", MEASUREMENTS, "does not give each column a year"),
        ("20,31 21,35", MEASUREMENTS | {"header": False}, "Set `first_year`"),
        ("Length,2010 20,1 25,", FREQUENCIES, "row 3: A cell is empty"),
        ("Length,2010 20,1 25,2", FREQUENCIES | {"labels": None}, "LBSPR files hold midpoints"),
    ],
)
def test_a_mistaken_file_is_named_with_its_cause(read, text, keys, message):
    with pytest.raises(DataError, match=message):
        read(text, **keys)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"bin_edges_mm": [100, 200, 150]}, "out of order"),
        ({"super_periods": [[2010, 2012], [2012, 2014]]}, "overlap"),
        ({"area_shares": {"a": 0.5, "b": 0.2}}, "add up to 1"),
        ({"layout": "lbspr_measurements"}, "neither its unit"),
        ({"sources": [{"file": "b"}]}, "belongs inside each source"),
    ],
)
def test_mistaken_settings(keys, message):
    with pytest.raises(ValidationError, match=message):
        LengthSet(file="a", **keys)


def test_sources_are_filtered_and_pooled_and_every_removal_is_counted(read):
    creel = "year,method,len_cm,observer 2010,4,21,13 2010,4,12,13 2010,1,25,13 2010,4,26,99 2010,4,28,013"
    market = "date,length_mm,species 2010-03-01,333,x 2011-03-01,,x 2011-04-01,290,X 2011-04-01,300,y"
    sources = [{"file": "a.csv", "gears": 4, "keep": {"observer": [13]}}, {"file": "b.csv", "species": "x"}]
    results = read(creel, market, sources=sources, min_mm=150, bin_width_mm=100)
    yearly = yearly_composition(results.tables["length_composition"])
    assert yearly.select("year", "lower_mm", "count").rows() == [
        (2010, 200, 2),
        (2010, 300, 1),
        (2011, 200, 1),
        (2011, 300, 0),
    ]
    assert results.tables["length_filters"]["removed"].to_list() == [0, 1, 1, 1, 0, 1, 1, 0]
    assert "13" not in str(results.tables["length_filters"]["filter"].to_list())
    assert list(failed(results)) == ["few_lengths_removed"]
    with pytest.raises(DataError, match="take the same fish"):
        read(creel, sources=[{"file": "a.csv"}, {"file": "a.csv", "gears": 4}])
    assert "gear 7" in failed(read(creel, gears=[4, 7]))["length_filters_match"]


def test_sample_size_follows_the_worked_example_of_the_american_samoa_assessment():
    fish = {"length": [300.0] * 99, "year": 2016, "sector": ["Tutuila", "Manua", "Banks"] * 33}
    table = from_frame(fish, area_shares={"tutuila": 0.79, "manua": 0.13, "banks": 0.08}).tables[
        "length_composition"
    ]
    assert table["sample_size"].to_list() == pytest.approx([33 + 12.87 + 7.92] * 3)
    assert table["count"].sum() == 99


def test_thin_years_join_their_neighbours():
    counts = {2000: 5, 2009: 30, 2010: 20, 2011: 90, 2012: 60, 2013: 10, 2016: 50, 2017: 50}
    fish = {"length": 300.0, "year": list(counts), "count": list(counts.values())}
    results = from_frame(fish, labels="exact", min_sample_size=45, super_periods=[[2015, 2018]])
    periods = (
        results.tables["length_composition"].select("first_year", "last_year").unique(maintain_order=True)
    )
    assert periods.rows() == [(2000, 2000), (2009, 2010), (2011, 2011), (2012, 2013), (2016, 2017)]
    assert "base 2000 (5)" in failed(results)["length_samples_large_enough"]


def test_rounded_measurements_are_centred_in_their_bins_or_warned_of():
    fish = {"length": [200.0, 230, 210, 250, 220, 220]}
    assert bins(from_frame(fish))[0] == (195, 205, 1)
    assert not failed(from_frame(fish))
    assert "by 5 mm" in failed(from_frame(fish, bin_width_mm=20))["length_bins_unambiguous"]
    assert bins(from_frame(fish, "lower", bin_width_mm=20))[0] == (200, 220, 2)


def test_wider_bins_at_the_end_are_not_quietly_taken_for_gaps():
    results = from_frame({"length": [100, 110, 120, 140, 160, 180], "count": 1}, labels="upper")
    assert "follow a gap" in failed(results)["length_bins_unambiguous"]


def test_mean_length_by_year_and_gear():
    lengths = np.array([201.0, 207, 208, 302, 305, 307, 309, 412])
    fish = {"length": lengths, "year": 2020, "gear": ["net"] * 3 + ["line"] * 5}
    table = from_frame(fish).tables["mean_length"]
    assert dict(table.select("gear", "mean_mm").rows()) == pytest.approx(
        {"all": lengths.mean(), "line": 327, "net": 616 / 3}
    )
    whole = table.row(0, named=True)
    assert whole["se_mm"] == pytest.approx(lengths.std(ddof=1) / np.sqrt(8))
    assert (whole["above_mm"], whole["mean_above_mm"], whole["l99_mm"]) == (300, 327, 412)


@given(
    st.lists(st.integers(1, 9000), min_size=1, max_size=40), st.sampled_from([5, 12.5, 25.4]), st.randoms()
)
def test_no_fish_is_lost_whatever_the_order(tenths, width, random):
    def binned(values):
        return bins(from_frame({"length": np.array(values) / 10}, labels="exact", bin_width_mm=width))

    rows = binned(tenths)
    assert rows == binned(random.sample(tenths, len(tenths)))
    assert [count for *_, count in rows] == [
        sum(low < value / 10 <= high for value in tenths) for low, high, _ in rows
    ]
    assert sum(count for *_, count in rows) == len(tenths)


@pytest.mark.parametrize(
    ("factor", "message"), [(10, "wrong unit"), (0.1, "wrong unit"), (2, "far above Linf")]
)
def test_lengths_that_cannot_be_this_fish(factor, message):
    lower, counts = np.array([200, 300, 400, 500]), [10, 40, 20, 2]
    require_plausible_lengths(lower, lower + 100, counts, 480)
    with pytest.raises(DataError, match=message):
        require_plausible_lengths(lower * factor, (lower + 100) * factor, counts, 480)
