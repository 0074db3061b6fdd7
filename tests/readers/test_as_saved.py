"""Ordinary files are read as they were saved, and a reading that is a guess says so."""

import io
import math
import zipfile
from datetime import UTC, date, datetime
from functools import partial

import openpyxl
import polars as pl
import pytest
import xlsxwriter
from scipy.stats import lognorm

from onaga.resources.readers.layout import Field, Layout
from onaga.resources.readers.series import read_catch, read_index
from onaga.resources.readers.table import read_grid, read_table
from onaga.resources.surveys.records import PURCHASES
from onaga.resources.surveys.species_key import read_species_key
from onaga.schemas.doubts import InputWarning, listening
from onaga.schemas.errors import DataError
from onaga.schemas.settings.source import CatchFile, IndexFile, TableSource

CATCH = "year,catch_t,cv\n2000,10,0.1\n2001,20,0.2\n2002,40,0.3\n"
ROWS = [(2000, 10, 0.1), (2001, 20, 0.2), (2002, 40, 0.3)]
DATES = Layout("trips", (Field("date", "date"),))


@pytest.fixture
def heard():
    with listening() as heard:
        yield heard


@pytest.fixture
def saved(tmp_path):
    def saved(content, name="table"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    return saved


@pytest.fixture
def catch(tmp_path, saved, heard):
    def catch(content, **options):
        heard.doubts.clear()
        source = CatchFile(file=saved(content), **options)
        return read_catch(tmp_path, source, "t").select("year", "catch", "cv").rows()

    return catch


@pytest.fixture
def index(tmp_path, saved, heard):
    def index(content, **options):
        heard.doubts.clear()
        source = IndexFile(file=saved(content), **options)
        return read_index(tmp_path, source, "t").select("index", "year", "log_se").rows()

    return index


def doubts(heard):
    return " ".join(f"{problem} {remedy}" for problem, remedy in heard.doubts.items())


def by_script(rows, other=(), results=None):
    """A workbook as XlsxWriter writes it, with 0 for a formula unless `results` gives its value."""
    with xlsxwriter.Workbook(content := io.BytesIO(), {"in_memory": True}) as book:
        for name, cells in (("workings", other), ("catch", rows)):
            sheet = book.add_worksheet(name)
            for at, row in enumerate(cells):
                for column, cell in enumerate(row):
                    sheet.write(at, column, cell, None, *[results[cell]] if cell in (results or ()) else [])
    return content.getvalue()


def rewritten(workbook, old, new):
    with zipfile.ZipFile(io.BytesIO(workbook)) as before, zipfile.ZipFile(out := io.BytesIO(), "w") as after:
        parts = {name: before.read(name) for name in before.namelist()}
        assert any(old in part for part in parts.values())
        for name, part in parts.items():
            after.writestr(name, part.replace(old, new))
    return out.getvalue()


WITH_FORMULA = [["year", "catch_t"], [2000, 10], [2001, "=5-5"]]


@pytest.mark.parametrize(
    "cell",
    [b"><f>5-5</f><v>0</v>", b' t="str"><f>5-5</f>', b'><f t="shared" si="0"/>', b">\n<f>5-5</f>\n<v/>"],
)
def test_a_formula_that_nothing_computed_is_refused(catch, cell):
    with pytest.raises(DataError, match=r"row 3, column 'catch_t'.*no stored value"):
        catch(rewritten(by_script(WITH_FORMULA), b"><f>5-5</f><v>0</v>", cell))


def test_a_computed_zero_is_read(catch, heard):
    as_excel_saves_it = rewritten(by_script(WITH_FORMULA), b' fullCalcOnLoad="1"', b"")
    assert catch(as_excel_saves_it) == [(2000, 10, 0), (2001, 0, 0)]
    assert not heard.doubts


def test_a_scripts_zeros_that_were_saved_again_without_computing(catch, heard):
    def saved_again(*rows):
        return rewritten(by_script([["year", "catch_t"], *rows]), b' calcId="124519" fullCalcOnLoad="1"', b"")

    with pytest.raises(DataError, match="no stored value"):
        catch(saved_again([2000, "=8+1.5"]))
    catch(saved_again([2000, "=D2+E2"], [2001, "=D3+E3"]))
    assert "may never have been computed" in doubts(heard)


def test_a_zero_among_a_scripts_own_results_is_in_doubt(catch, heard):
    assert catch(by_script([*WITH_FORMULA, [2002, "=3+4"]], results={"=3+4": 7}))[2] == (2002, 7, 0)
    assert "row 3, column 'catch_t'" in doubts(heard)


def test_formulas_of_another_sheet_or_column_do_not_matter(catch, heard):
    rows = [["year", "catch_t", "share"], [2000, 0, "=1/2"]]
    assert catch(by_script(rows, other=[[], ["sum", "=1+1"]])) == [(2000, 0, 0)]
    assert not heard.doubts


def test_a_last_row_of_formulas_is_not_lost_in_silence(catch, heard):
    book = openpyxl.Workbook()
    for row in (["year", "catch_t"], [2000, 10], ["=A2+1", "=B2*2"]):
        book.active.append(row)
    book.save(content := io.BytesIO())
    assert len(catch(content.getvalue())) == 1
    assert "row 3" in doubts(heard)


def test_a_grid_refuses_formulas_and_passes_over_notes(tmp_path, saved, heard):
    with pytest.raises(DataError, match=r"row 2.*no stored value"):
        read_grid(tmp_path, TableSource(file=saved(by_script([[100, 3], [110, "=2+2"]]))))
    grid = read_grid(tmp_path, TableSource(file=saved("100,3\n110,4\n\nSource: simulated\n")))
    assert [cells for _, cells in grid.rows] == [["100", "3"], ["110", "4"]]


@pytest.mark.parametrize(
    ("delimiter", "value", "read", "other_mark", "other"),
    [
        (";", "12,345", 12.345, ".", 12345),
        (",", '"12,345"', 12345, ",", 12.345),
        ("\t", "12.345", 12.345, ",", 12345),
    ],
)
def test_a_mark_that_only_custom_settles_is_in_doubt(catch, heard, delimiter, value, read, other_mark, other):
    text = f"year{delimiter}catch_t\n2000{delimiter}{value}\n"
    assert catch(text) == [(2000, read, 0)]
    assert "row 2, column 'catch_t'" in doubts(heard) and f'decimal = "{other_mark}"' in doubts(heard)
    assert catch(text, decimal=other_mark) == [(2000, other, 0)]
    assert not heard.doubts


@pytest.mark.parametrize("text", ["year,catch_t\n2000,12.345\n", "year;catch_t;cv\n2000;12,345;0,2\n"])
def test_a_mark_that_the_file_settles_is_not(catch, heard, text):
    assert catch(text)[0][1] == 12.345
    assert not heard.doubts


def test_outside_a_step_a_doubt_is_a_python_warning(tmp_path, saved):
    with pytest.warns(InputWarning, match="decimal"):
        read_catch(tmp_path, CatchFile(file=saved("year;catch_t\n2000;12,345\n")), "t")


def in_parquet(*instants):
    pl.DataFrame({"date": instants}).write_parquet(content := io.BytesIO())
    return content.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        in_parquet(datetime(2021, 6, 4, 22, 15, tzinfo=UTC)),
        *(f"date\n2021-06-04{time}\n" for time in ("T22:15:00Z", " 22:15:00.5+00", " 10:15 PM UTC")),
    ],
)
def test_times_in_utc_are_in_doubt_until_a_zone_is_set(tmp_path, saved, heard, content):
    def day(**options):
        return read_table(tmp_path, TableSource(file=saved(content), **options), DATES).frame["date"].item()

    assert day(time_zone="Pacific/Guam") == date(2021, 6, 5)  # ten hours ahead
    assert day(time_zone="Pacific/Pago_Pago") == day(time_zone="UTC") == date(2021, 6, 4)
    assert not heard.doubts
    assert day() == date(2021, 6, 4)
    assert "time_zone" in doubts(heard)


@pytest.mark.parametrize(
    "content",
    [
        in_parquet(datetime(2021, 6, 4, tzinfo=UTC)),
        "date\n2021-06-04T00:00:00Z\n",
        "date\n2021-06-04T02:00+10:00\n",
    ],
)
def test_plain_dates_and_local_times_stay(tmp_path, saved, heard, content):
    for zone in (None, "Pacific/Pago_Pago"):
        table = read_table(tmp_path, TableSource(file=saved(content), time_zone=zone), DATES)
        assert table.frame["date"].item() == date(2021, 6, 4)
    assert not heard.doubts


@pytest.mark.parametrize(
    ("name", "value", "cv"),
    [
        ("log_se", 0.5, lognorm(0.5).std() / lognorm(0.5).mean()),
        ("PSE", 25, 0.25),
        ("CV (%)", 25, 0.25),
        ("Coefficient of variation", 0.25, 0.25),
        ("se_kg", 2000, 0.2),
    ],
)
def test_a_catchs_error_under_another_name(catch, heard, name, value, cv):
    assert catch(f"year,catch_t,{name}\n2000,10,{value}\n") == [(2000, 10, pytest.approx(cv))]
    assert not heard.doubts


def test_an_error_of_unsure_meaning_is_named_with_its_setting(catch, heard):
    text = "year,catch_t,se\n2000,10,2\n"
    assert catch(text) == [(2000, 10, 0)]
    assert "column 'se'" in doubts(heard) and "taken as exact" in doubts(heard)
    assert catch(text, columns={"se_t": "se"}) == catch(text, cv=0.2) == [(2000, 10, 0.2)]
    assert not heard.doubts


def test_an_indexs_error_is_not_taken_for_the_catchs(catch, heard):
    assert catch("year,catch_t,cpue,log_se\n2000,10,2,0.3\n") == [(2000, 10, 0)]
    assert not heard.doubts
    assert catch("year,catch_t,trolling,log_se\n2000,10,2,0.3\n") == [(2000, 10, 0)]
    assert "column 'log_se'" in doubts(heard)
    catch("year,catch_t,cpue,cv\n2000,10,2,0.3\n")
    assert "holds an index too" in doubts(heard)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (CATCH.replace("0.2", ""), "empty in 2001"),
        ("year,catch_t,total_catch_t\n2000,1,2\n", "'total_catch_t' could be too"),
        ("year,reported_catch_t,Unreported estimate (t)\n2000,1,2\n", "columns = { unreported ="),
    ],
)
def test_other_doubts_about_a_catch(catch, heard, text, words):
    catch(text)
    assert words in doubts(heard)


def test_a_flag_under_another_name_is_in_doubt(tmp_path, saved, heard):
    text = "year,species,weight_kg,is_resale,price,vendor_count\n2000,1,5,Y,3,1\n"
    read_table(tmp_path, TableSource(file=saved(text)), PURCHASES)
    assert len(heard.doubts) == 1 and 'columns = { resale = "is_resale" }' in doubts(heard)


@pytest.mark.parametrize(
    "notes",
    [
        "\nSource: simulated, for a test\n* preliminary\n",
        ",,\nPreliminary,,\n",
        "Notes\nWeights are whole weights",
        "All weights are whole weights\n",
        '\n"Note: the years\nare calendar years",,\n',
        "\n1/ Revised in 2003.\n",
    ],
)
def test_notes_under_a_table_are_passed_over_and_named(catch, heard, notes):
    assert catch(CATCH + notes) == ROWS
    assert not heard.doubts and "not read" in next(iter(heard.mentions))


def test_notes_under_a_sheet_or_a_long_file(catch, tmp_path, saved):
    assert (
        catch(by_script([["year", "catch_t", "cv"], *ROWS, [], ["Source: simulated"], [None, "* new"]]))
        == ROWS
    )
    text = "date,x\n" + "2020-01-31,1\n" * 30_000 + "Source: simulated,\n"
    assert read_table(tmp_path, TableSource(file=saved(text)), DATES).frame["row"][-1] == 30_001


@pytest.mark.parametrize(
    "tail",
    [
        "\nMean,23,0.2\n",
        "\nTotal,70,\n",
        "\n2OO3,5,0.1\n",
        "\n2003\n",
        "\nSource: a\n2003,5,0.1\n",
        "*2003,5,0.1\n",
    ],
)
def test_a_row_that_may_be_data_is_never_taken_for_a_note(catch, tail):
    with pytest.raises(DataError, match=r"row [56]"):
        catch(CATCH + tail)


def test_a_key_keeps_its_last_species_and_loses_its_note(tmp_path, saved, heard):
    text = "species_code,name\n1,onaga\n\nUNK,fish of no known kind\nSource: simulated,\n"
    assert read_species_key(tmp_path, TableSource(file=saved(text)))[0]["species_code"].to_list() == [
        "1",
        "UNK",
    ]


def test_marked_years_and_values(catch, heard):
    assert catch(CATCH.replace("2002,40", "2002*,40†").replace("2001", "2001 (revised)")) == ROWS
    assert not heard.doubts and heard.mentions


@pytest.mark.parametrize("label", ["1999/00", "1999-2000", "1999–00*", "FY2000", "fy 00", "FY1999/00"])
def test_a_fishing_year_is_named_for_its_end_unless_set(catch, heard, label):
    text = f"year,catch_t\n{label},1\n"
    assert catch(text)[0][0] == 2000
    assert "is read as 2000" in doubts(heard) and "fishing_year" in doubts(heard)
    assert [catch(text, fishing_year=named)[0][0] for named in ("end", "start")] == [2000, 1999]
    assert not heard.doubts


def test_a_span_of_years_is_not_a_fishing_year(catch):
    with pytest.raises(DataError, match="'1990-99' is not a number"):
        catch("year,catch_t\n1990-99,1\n")


@pytest.mark.parametrize("cell", ["-", "ND"])
def test_a_spelling_of_missing_names_its_setting(catch, cell):
    with pytest.raises(DataError, match="`missing`"):
        catch(CATCH.replace("0.2", cell))
    assert catch(CATCH.replace("0.2", cell), missing=[cell], cv=0.2) == ROWS


def test_rows_that_are_not_selected_are_not_judged(catch, index):
    text = "species,year,catch_t\nuku,2000,4\nehu,2000,NA\nehu,2001,-\n"
    assert catch(text, species=["uku"]) == [(2000, 4, 0)]
    with pytest.raises(DataError, match="row 4"):
        catch(text, species=["ehu"])
    assert index("index,year,cpue,log_se\na,2000,1,0.1\nb,2000,ND,\n", select=["a"]) == [("a", 2000, 0.1)]


def test_an_index_without_errors(index, heard):
    assert index("year,cpue\n2000,4\n") == [("cpue", 2000, 0)]
    assert "gives no errors" in doubts(heard)
    index("year,cpue,Std. error\n2000,4,1\n")
    assert 'columns = { log_se = "Std. error" }' in doubts(heard)
    with pytest.raises(DataError, match="standard error is missing"):
        index("year,cpue,log_se\n2000,4,\n")


def test_a_mistyped_name_that_makes_an_index_of_one_value(index, heard):
    index("index,year,cpue,cv\nboat,2000,1,0.1\nbaot,2001,2,0.1\nboat,2002,3,0.1\n")
    assert "row 3: The index 'baot' has only this value" in doubts(heard)


def test_a_tiny_se_may_be_of_the_logarithm(index, heard):
    text = "year,cpue,se\n2000,1500,0.2\n"
    assert index(text)[0][2] == pytest.approx(math.sqrt(math.log1p((0.2 / 1500) ** 2)))
    assert 'log_se = "se"' in doubts(heard)
    assert index(text, columns={"log_se": "se"})[0][2] == 0.2


def test_errors_under_other_headers_are_paired(index, saved, heard):
    values, expected = "Yr,boat,diver\n2000,1,NA\n2001,NA,7\n", [("boat", 2000, 0.1), ("diver", 2001, 0.3)]
    index = partial(index, select=["boat", "diver"])
    assert index(values, se_file=saved("Yr,A,B\n2000,0.1,NA\n2001,NA,0.3\n", "se")) == expected
    assert not heard.doubts and "boat with A, diver with B" in next(iter(heard.mentions))
    assert index(values, se_file=saved("Yr,A,B\n2000,0.1,0.3\n2001,0.1,0.3\n", "se")) == expected
    assert "by position" in doubts(heard)
    swapped = saved("Yr,B,A\n2000,NA,0.1\n2001,0.3,NA\n", "se")
    with pytest.raises(DataError, match=r"'boat' is missing.*columns ="):
        index(values, se_file=swapped)
    assert index(values, se_file={"file": swapped, "columns": {"boat": "A", "diver": "B"}}) == expected
    assert not heard.doubts
