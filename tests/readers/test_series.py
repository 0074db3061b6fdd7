import math

import polars as pl
import pytest

from onaga.resources.readers.series import read_catch, read_index
from onaga.schemas.errors import DataError
from onaga.schemas.settings.source import CatchFile, IndexFile
from tests.conftest import DATA

pytestmark = pytest.mark.filterwarnings("ignore::onaga.schemas.doubts.InputWarning")

CATCH = "year,catch_t,cv\n2001,2,0.1\n2000,1,\n2002,0,0.3\n"
BY_SPECIES = "year,species,reported_catch_kg\n2000,Onaga,10\n2000,ehu,20\n2001,onaga,30\n2001,ehu,40\n"
RATIOS = "year,species,ratio\n2000,onaga,1\n2000,ehu,0.5\n2001,onaga,2\n2001,ehu,0\n"
INDEX = "year,cpue_lb_per_hour,log_se\n2000,3.5,0.1\n2001,,\n2002,2.5,0.2\n"
WIDE = "Yr,Boat,Diver\n2000,1.5,NA\n2001,2.5,7\n"


@pytest.fixture
def catch(tmp_path):
    def read(text, ratios=None, **options):
        (tmp_path / "catch.csv").write_text(text)
        (tmp_path / "ratios.csv").write_text(ratios or "")
        source = CatchFile(file="catch.csv", unreported_ratios=ratios and "ratios.csv", **options)
        return read_catch(tmp_path, source, "kg").drop("row").rows()

    return read


@pytest.fixture
def index(tmp_path):
    def read(text, errors=None, **options):
        (tmp_path / "index.csv").write_text(text)
        (tmp_path / "se.csv").write_text(errors or "")
        source = IndexFile(file="index.csv", se_file=errors and "se.csv", **options)
        return read_index(tmp_path, source, "kg").drop("file", "row").rows()

    return read


def test_catch_comes_in_order_and_in_the_stocks_unit(catch):
    assert catch(CATCH) == [(2000, 1000, 0, None), (2001, 2000, 0.1, None), (2002, 0, 0.3, None)]
    assert [row[2] for row in catch(CATCH, cv=0.2)] == [0.2, 0.1, 0.3]


@pytest.mark.parametrize(
    ("old", "new", "row", "words"),
    [
        ("2002", "2005", 4, "2002-2004 missing"),
        ("2002", "2001", 4, "duplicate of row 2: both have year 2001"),
        ("2002", "202", 4, "below 1800"),
        ("2001,2", "2001,-2", 2, "negative"),
        ("2001,2", "2001,two", 2, "not a number"),
        ("2001,2", "2001,NA", 2, "missing"),
        ("0.3", "30", 4, "fraction"),
        ("catch_t", "landings", 1, "`catch_<unit>` (or total_catch) is missing"),
        ("cv", "CV (%)", 1, 'columns = { cv = "CV (%)" }'),
        ("year", "season", 1, "`year`"),
        ("cv", "unreported_ratio", 3, "missing"),
    ],
)
def test_a_faulty_catch_file_is_refused_with_file_row_and_remedy(catch, old, new, row, words):
    with pytest.raises(DataError) as caught:
        catch(CATCH.replace(old, new))
    assert (caught.value.file, caught.value.row) == ("catch.csv", row)
    assert words in str(caught.value)
    assert caught.value.remedy


def test_unreported_catch_by_species(catch):
    assert catch(BY_SPECIES, RATIOS) == [(2000, 50, 0, 20), (2001, 130, 0, 60)]
    assert catch(BY_SPECIES, RATIOS, species=["ONAGA"]) == [(2000, 20, 0, 10), (2001, 90, 0, 60)]
    assert catch(BY_SPECIES, "year,ratio\n2000,1\n2001,0\n") == [(2000, 60, 0, 30), (2001, 70, 0, 0)]
    with pytest.raises(DataError, match=r"row 5.*ratios\.csv has no ratio"):
        catch(BY_SPECIES, RATIOS.replace("2001,ehu,0\n", ""))
    with pytest.raises(DataError, match="Choose from: ehu, onaga"):
        catch(BY_SPECIES, species=["uku"])
    with pytest.raises(DataError, match="would be added"):
        catch(BY_SPECIES.replace("2000,ehu", "2000,All"))


def test_the_parts_of_the_catch_must_agree(catch):
    assert catch("year,reported_catch_kg,total_catch_kg\n2000,3,5\n") == [(2000, 5, 0, 2)]
    with pytest.raises(DataError, match="not the sum"):
        catch("year,reported_catch_kg,unreported_catch_kg,total_catch_kg\n2000,3,1,5\n")
    with pytest.raises(DataError, match="reported catch or the total"):
        catch("year,catch_kg,unreported_catch_kg\n2000,3,1\n")


def test_fleets_are_summed(catch):
    assert catch("Yr,Boat,Shore\n2000,1,2\n", fleets=["boat", "shore"], mass_unit="t") == [
        (2000, 3000, 0, None)
    ]


def test_hawaiis_printed_inputs_give_its_printed_totals():
    folder = DATA / "published" / "deep7-2021"
    source = CatchFile(file="reported_catch.csv", unreported_ratios="unreported_ratio.csv")
    printed = pl.read_csv(folder / "catch.csv")["appendix_total_catch_million_lb"]
    assert read_catch(folder, source, "mlb")["catch"].to_list() == pytest.approx(printed.to_list(), rel=1e-3)


def test_an_index_may_have_gaps_and_keeps_its_scale(index):
    assert index(INDEX) == [("cpue", 2000, 3.5, 0.1, None), ("cpue", 2002, 2.5, 0.2, None)]
    assert index(INDEX, name="boat", years=[2001, 2010]) == [("boat", 2002, 2.5, 0.2, None)]
    assert len(index(INDEX.replace("3.5", "0"), drop_years=[2000])) == 1


def test_errors_in_other_forms(index):
    log_se = pytest.approx(math.sqrt(math.log(1.25)))
    assert index("year,cpue,cv\n2000,4,0.5\n") == [("cpue", 2000, 4, log_se, None)]
    assert index("year,cpue_kg,cpue_se\n2000,4,2\n") == [("cpue", 2000, 4, log_se, None)]
    assert index("year,biomass_t,se_kg\n2000,4,2000\n") == [("cpue", 2000, 4000, log_se, None)]
    assert index("year,cpue,rel_cv\n2000,4,1.5\n") == [("cpue", 2000, 4, None, 1.5)]
    assert index("year,cpue\n2000,4\n", log_se=0.2) == [("cpue", 2000, 4, 0.2, None)]


def test_several_indices_long_or_wide(index):
    expected = [("Boat", 2000, 1.5, 0.1, None), ("Boat", 2001, 2.5, 0.2, None), ("Diver", 2001, 7, 0.3, None)]
    long = "index,year,cpue,log_se\nDiver,2001,7,0.3\nBoat,2000,1.5,0.1\nBoat,2001,2.5,0.2\n"
    assert index(long) == expected
    assert index(WIDE, "Yr,diver,boat\n2001,0.3,0.2\n2000,NA,0.1\n") == expected
    assert (
        index(long, select=["Diver"]) == index(WIDE, wide=True, select=["Diver"], log_se=0.3) == expected[2:]
    )


def test_a_slip_in_typing_its_name_does_not_split_an_index(index):
    rows = index("index,year,cpue,log_se\nManu’a,2000,1,0.1\nManu'a,2001,2,0.1\nManu'a,2002,3,0.1\n")
    assert [row[0] for row in rows] == ["Manu'a"] * 3


def test_row_numbers_and_remarks_are_not_indices(index):
    text = "X,Yr,Boat,Remarks\n1,2000,4,\n2,2001,3,revised in 2019\n3,2002,2,\n4,2003,1,\n"
    assert {row[0] for row in index(text, wide=True, log_se=0.1)} == {"Boat"}
    long = text.replace("X,", "index,").replace("Boat", "cpue_lb")
    assert {row[0] for row in index(long, log_se=0.1)} == {"cpue"}


def test_a_series_has_a_lower_size_limit(tmp_path):
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(51_000_000)
    with pytest.raises(DataError, match="size limit of 50 MB"):
        read_catch(tmp_path, CatchFile(file="large.csv"), "kg")


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (INDEX.replace("2002", "2000"), {}, "row 4.*duplicate"),
        (INDEX.replace("3.5", "0"), {}, "row 2.*zero"),
        (INDEX.replace("3.5", "-3.5"), {}, "row 2.*negative"),
        (INDEX.replace("3.5", "n/a"), {}, "row 2.*missing"),
        (INDEX.replace("0.2", ""), {}, "row 4.*standard error is missing"),
        (INDEX, {"years": [1990, 1995]}, "no value in the years"),
        (INDEX, {"select": ["boat"]}, "Select from: cpue"),
        ("year,cpue_sd,log_se\n2000,1,0.1\n", {}, "`cpue` is missing"),
        ("year,index,cpue\n2000,1.2,3\n2001,0.8,2\n2002,0.7,2\n", {"log_se": 0.1}, "holds figures"),
        (WIDE, {}, "wide = true"),
        (WIDE.replace("Diver", "Boat SE"), {"wide": True, "log_se": 0.1}, "'Boat SE'.*column of errors"),
        (WIDE, {"errors": "Yr,Boat,Diver\n2000,10,\n2001,20,30\n"}, "se.csv, row 2.*not credible"),
        (WIDE, {"wide": True, "name": "one"}, "several indices"),
        (WIDE, {"errors": "Yr,Boat\n2000,0.1\n"}, "se.csv.*'Diver' is missing"),
        (WIDE, {"errors": "Yr,Boat,Diver\n2000,0.1,\n2001,0.1,\n"}, "row 3.*missing from se.csv"),
    ],
)
def test_a_faulty_index_file_is_refused(index, text, options, words):
    with pytest.raises(DataError, match=words):
        index(text, **options)
