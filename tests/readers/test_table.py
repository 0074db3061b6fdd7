import csv
import gzip
import io
from dataclasses import replace
from datetime import date, datetime

import openpyxl
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from onaga.resources.readers import delimited, streams
from onaga.resources.readers.layout import Field, Layout
from onaga.resources.readers.table import read_grid, read_header, read_table, table_files
from onaga.schemas.errors import DataError
from onaga.schemas.settings.source import TableSource

TRIPS = Layout(
    "trips",
    (
        Field("date", "date", ("sample_date",)),
        Field("place", "text"),
        Field("catch", "mass", ("lbs_caught",), minimum=0),
        Field("hours", "number", required=False, nullable=True),
    ),
)
CLEAN = "date,place,catch_kg,hours\n2020-03-04,Manu’a,1234.5,2.5\n2020-11-25,Hagåtña,7,NA\n"
ROWS = [(date(2020, 3, 4), "Manu’a", 1234.5, 2.5), (date(2020, 11, 25), "Hagåtña", 7.0, None)]


@pytest.fixture
def read(tmp_path):
    def read(content, layout=TRIPS, unit="kg", **options):
        if content is not None:
            (tmp_path / "table").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(tmp_path, TableSource(file="table", **options), layout, unit)

    return read


def one(kind, **keys):
    return Layout("one column", (Field("id", "integer"), Field("x", kind, **keys)))


def column(values, delimiter=","):
    return f"id{delimiter}x\n" + "".join(f'{at}{delimiter}"{value}"\n' for at, value in enumerate(values))


def workbook(**sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


def parquet(frame):
    frame.write_parquet(content := io.BytesIO())
    return content.getvalue()


HEADER = ["date", "place", "catch_kg", "hours"]
ORDINARY = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "Windows code page": CLEAN.encode("cp1252"),
    "accents apart": CLEAN.replace("å", "a\u030a"),
    "gzip": gzip.compress(CLEAN.encode()),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r").rstrip(),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "thousands points": CLEAN.replace(",", ";").replace(".", ",").replace("1234", "1.234"),
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"'),
    "thousands spaces": CLEAN.replace("1234", "1\xa0234"),
    "titles and empty rows": "Catch, by date\nsource: simulated\n\n" + CLEAN.replace("\n", "\n,,,\n  \n"),
    "a separator after each row": CLEAN.replace("\n", ",\n").replace("hours,", "hours"),
    "a line for Excel": "sep=|\n" + CLEAN.replace(",", "|"),
    "names as words": CLEAN.replace("date,place,catch_kg", "SAMPLE_DATE , Place,Catch (kg)"),
    "spaces and NULL": CLEAN.replace(",", ", ").replace("NA", "NULL").replace("Manu’a", '"Manu’a"'),
    "R's write.csv": '"",'
    + CLEAN.replace("\n2020-03", '\n"1",2020-03').replace("\n2020-11", '\n"2",2020-11'),
    "R's write.table": CLEAN.replace("\n2020-03", '\n"1",2020-03')
    .replace("\n2020-11", '\n"2",2020-11')
    .replace(",", " "),
    "another order": "hours,catch_kg,note,place,date\n2.5,1234.5,a,Manu’a,3/4/2020\n,7,b,Hagåtña,11/25/2020\n",
    "an omitted last note": CLEAN.replace("hours", "hours,note").replace("NA", "NA,windy"),
    "Excel": workbook(
        notes=[["Read me"]], trips=[["Trips"], [], [None, *HEADER], *([None, *row] for row in ROWS)]
    ),
    "Parquet": parquet(
        pl.DataFrame(ROWS, HEADER, orient="row").cast({"date": pl.Datetime, "place": pl.Categorical})
    ),
}


@pytest.mark.parametrize("form", ORDINARY)
def test_an_ordinary_file_reads_like_a_clean_one(read, form):
    assert read(ORDINARY[form]).frame.drop("row").rows() == ROWS


@pytest.mark.parametrize(
    ("form", "rows"), [("titles and empty rows", [7, 10]), ("Excel", [4, 5]), ("Parquet", [2, 3])]
)
def test_rows_are_numbered_as_the_user_sees_them(read, form, rows):
    assert read(ORDINARY[form]).frame["row"].to_list() == rows


@pytest.mark.parametrize(
    ("old", "new", "row", "words"),
    [
        ("1234.5", "about 12", 2, "'about 12' is not a number"),
        ("1234.5", "-1", 2, "negative"),
        ("1234.5", "1e999", 2, "not a finite number"),
        ("1234.5", "", 2, "missing"),
        ("1234.5", "1234,5", 2, "has 5 cells, but the header has 4"),
        ("7,NA", "7", 3, "has 3 cells"),
        ("7,NA", "7,000,", 3, "has 5 cells"),
        ("date,", "date,place,catch_kg\n2019-01-01,Rota,5\n\ndate,", 2, "looks like data"),
        ("Manu’a", '"Manu’a', 2, "quotation mark"),
        ("Manu’a", "#REF!", 2, "spreadsheet error"),
        ("2020-11-25", "2020-02-30", 3, "not a date"),
        ("NA\n", "NA\n2020-12-01,Total,1241.5,\n", 4, "row of totals"),
        ("NA\n", "NA\n" + CLEAN, 4, "header is repeated"),
        ("catch_kg", "catch", 1, "mass_unit"),
        ("catch_kg", "cacth_kg", 1, 'columns = { catch = "cacth_kg" }'),
        ("hours", "catch_lb", 1, "Choose one"),
        ("hours", "CATCH_KG", 2, "Two columns have this name"),
        (CLEAN, CLEAN.split("\n")[0], 1, "no rows"),
        (CLEAN, "", None, "empty"),
        (CLEAN, "%PDF-1.7\n", None, "not a table"),
    ],
)
def test_a_fault_is_refused_with_its_place_and_remedy(read, old, new, row, words):
    with pytest.raises(DataError) as caught:
        read(CLEAN.replace(old, new))
    assert (caught.value.file, caught.value.row) == ("table", row)
    assert words in str(caught.value)
    assert caught.value.remedy


def test_an_unclosed_quote_does_not_swallow_rows(read):
    with pytest.raises(DataError, match=r"row 2.*quotation"):
        read('id,x\n1,"a\n2,b\n3,"c"\n', one("text"))


@pytest.mark.parametrize(
    ("header", "options", "kg"),
    [
        ("catch_klb", {}, 453.59237),
        ("Catch (1000 lb)", {}, 453.59237),
        ("catch_million_lb", {}, 453592.37),
        ("LBS_CAUGHT", {}, 0.45359237),
        ("catch", {"mass_unit": "t"}, 1000),
        ("Landings, lbs", {"columns": {"catch": "landings lbs"}}, 0.45359237),
        ("Landings", {"columns": {"catch_t": "Landings"}}, 1000),
    ],
)
def test_masses_are_converted_from_the_unit_in_their_name(read, header, options, kg):
    table = read(f'date,place,"{header}"\n2020-01-01,a,1\n', unit="t", **options)
    assert table.frame["catch"].item() == pytest.approx(kg / 1000)
    assert not table.has("hours")


def test_an_unclear_unit_is_not_guessed(read):
    with pytest.raises(DataError, match="does not give its unit"):
        read("date,place,thousands of lb\n2020-01-01,a,1\n", columns={"catch": "thousands of lb"})


@pytest.mark.parametrize(
    ("columns", "words"), [({"hours": "HRS"}, "no such column"), ({"huors": "hours"}, "huors")]
)
def test_a_wrong_mapping_is_not_ignored(read, columns, words):
    with pytest.raises(DataError, match=words):
        read(CLEAN, columns=columns)
    assert TRIPS.applicable(HEADER, columns | {"place": "PLACE"}) == {"place": "PLACE"}


@pytest.mark.parametrize(
    ("values", "delimiter", "options", "expected"),
    [
        (["27.357", "44.593"], ",", {}, [27.357, 44.593]),
        (["27,357", "950"], ",", {}, [27357, 950]),
        (["27,357", "44,593"], ";", {}, [27.357, 44.593]),
        (["27.357", "4,5"], ";", {}, [27357, 4.5]),
        (["27.357"], ";", {"decimal": ","}, [27357]),
        (["1e-3", "+.5", "１２", "−2"], ",", {}, [0.001, 0.5, 12, -2]),
        (["-999", "nan", "3"], ",", {"missing": ["-999"]}, [None, None, 3]),
    ],
)
@pytest.mark.filterwarnings("ignore::onaga.schemas.doubts.InputWarning")
def test_numbers(read, values, delimiter, options, expected):
    assert (
        read(column(values, delimiter), one("number", nullable=True), **options).frame["x"].to_list()
        == expected
    )


@pytest.mark.parametrize(
    ("values", "delimiter"),
    [(["27.357"], ";"), (["27,357"], "\t"), (["1,234", "950"], ";"), (["1.5", "2,5"], ";")],
)
def test_a_doubtful_decimal_mark_names_its_setting(read, values, delimiter):
    with pytest.raises(DataError, match="decimal = "):
        read(column(values, delimiter), one("number"))


@pytest.mark.parametrize(
    "text",
    [
        *("2020-03-14", "2020/3/14", "20200314", "3/14/2020", "14/03/2020", "14.03.2020", "3/14/20", "43904"),
        *("14 Mar 2020", "14-MAR-20", "March 14th, 2020", "Saturday, March 14, 2020", "14MAR2020:00:00:00"),
        *("2020-03-14 00:00:00", "2020-03-14T23:30:00+10:00", "3/14/2020 11:30 PM"),
    ],
)
def test_dates(read, text):
    assert read(column([text]), one("date")).frame["x"].item() == date(2020, 3, 14)


def test_an_ambiguous_date_is_settled_by_the_file_or_the_setting_and_never_guessed(read):
    with pytest.raises(DataError, match=r"row 3.*'03/04/2020' is ambiguous.*date_order"):
        read(column(["01/01/2020", "03/04/2020"]), one("date"))
    assert read(column(["03/04/2020"]), one("date"), date_order="dmy").frame["x"][0] == date(2020, 4, 3)
    assert read(column(["03/04/2020", "25/04/2020"]), one("date")).frame["x"][0] == date(2020, 4, 3)
    with pytest.raises(DataError, match="same order"):
        read(column(["04/25/2020", "25/04/2020"]), one("date"))


def test_codes_have_one_spelling_and_rounded_keys_are_refused(read):
    spellings = ["007", "7.0", "1e+05", "31,501", "19880303000100000001", "12E3", "1.10", "A7"]
    codes = ["7", "7", "100000", "31501", "19880303000100000001", "12E3", "1.10", "A7"]
    assert read(column(spellings), one("code")).frame["x"].to_list() == codes
    with pytest.raises(DataError, match="spreadsheet has rounded"):
        read(column(["1.98803E+11"]), one("code"))


def test_flags_choices_integers_and_lengths(read):
    assert read(column(["T", "false", "Y", "0"]), one("flag")).frame["x"].to_list() == [
        True,
        False,
        True,
        False,
    ]
    assert read(column(["wd"]), one("text", choices=("WD", "WE"))).frame["x"].item() == "WD"
    assert read("id,x_cm\n1,2.5\n", one("length")).frame["x"].item() == 25
    for layout in (one("flag"), one("integer"), one("text", choices=("WD",))):
        with pytest.raises(DataError, match=r"row 2, column 'x': '2\.5'"):
            read(column(["2.5"]), layout)


def test_hawaiian_names_survive_or_are_asked_about(read):
    assert read(column(["ʻōpakapaka"]).encode("utf-16"), one("text")).frame["x"].item() == "ʻōpakapaka"
    assert read(column(["‘ōpakapaka"]).encode("cp1257"), one("text")).frame["x"].item() == "‘ōpakapaka"
    for name, encoding in (
        ("Lāna‘i", "cp1257"),
        ("Manu’a", "mac_roman"),
        ("Сайпан", "cp1251"),
        ("父島", "cp932"),
    ):
        with pytest.raises(DataError, match="encoding = "):
            read(column([name]).encode(encoding), one("text"))
        assert read(None, one("text"), encoding=encoding).frame["x"].item() == name


def test_other_columns_come_along_without_being_retyped(read):
    text = '"",id,x,Wind Speed,zip,mixed,row\n1,1,a,2.5,096,1,5\n2,2,b,NA,097,two,6\n'
    frame = read(text, replace(one("text"), keep_others=True)).frame
    assert frame.columns == ["id", "x", "wind_speed", "zip", "mixed", "row_2", "row"]
    assert frame.row(0) == (1, "a", 2.5, "096", "1", 5, 2)


def test_no_message_names_a_vessel(read):
    layout = Layout("log", (Field("vessel", "code", confidential=True), Field("hours", "number")))
    table = read("vessel,hours\nSea Hunter,1\nSea Hunter,2\n", layout)
    for fault in (
        lambda: table.require_unique(["vessel"], "Mend it."),
        lambda: table.require(pl.col("hours") < 2, "vessel", "{value} fished too long", "Mend it."),
        lambda: read("vessel,hours\n1,Sea Hunter\n", layout),
        lambda: read("Sea Hunter,1\nSea Hunter,2\n", layout),
    ):
        with pytest.raises(DataError) as caught:
            fault()
        assert "Hunter" not in str(caught.value)


def test_excel_keeps_full_precision_and_tells_numbers_from_text(read):
    cells = [0.1234567890123456, 1e-12, 1.234, "1.234", "2,5"]
    content = workbook(data=[["id", "x"], *enumerate(cells)])
    assert read(content, one("number")).frame["x"].to_list() == [*cells[:3], 1234, 2.5]


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        ("#DIV/0!", "#DIV/0!"),
        ("=1+1", "no stored value"),
        (datetime(2020, 1, 2), "not a number"),
        (True, "true"),
    ],
)
def test_an_excel_cell_that_holds_no_number_does_not_pass_for_empty(read, cell, words):
    with pytest.raises(DataError, match=f"row 4, column 'x'.*{words}"):
        read(
            workbook(data=[[], [None, "id", "x"], [None, 1, 2], [None, 2, cell]]),
            one("number", nullable=True),
        )


def test_one_of_several_sheets_must_be_named(read):
    with pytest.raises(DataError, match="'old', 'new'"):
        read(workbook(old=[["id", "x"], [1, 1]], new=[["id", "x"], [1, 2]], blank=[]), one("number"))
    assert read(None, one("number"), sheet="New").frame["x"].item() == 2
    with pytest.raises(DataError, match="one of: old, new"):
        read(None, one("number"), sheet="newest")


@pytest.mark.parametrize("form", ["gzip", "Excel", "Parquet"])
def test_a_file_cut_short_is_refused(read, form):
    with pytest.raises(DataError, match="damaged"):
        read(ORDINARY[form][:-20])


CELLS = st.text('ab ,"\né', max_size=4)


@given(rows=st.lists(st.none() | st.tuples(CELLS, CELLS), min_size=1, max_size=30), size=st.integers(7, 90))
def test_blocks_of_any_size_give_the_rows_that_were_written(tmp_path_factory, rows, size):
    """Small blocks put Arrow, the csv module and the seams between them to work on one file."""
    folder, text, expected = tmp_path_factory.mktemp("blocks"), io.StringIO(), []
    writer = csv.writer(text)
    writer.writerow(["id", "note", "x"])
    for at, cells in enumerate(rows):
        if cells:
            expected.append((at, cells[1].strip() or None, text.getvalue().count("\n") + 1))
        writer.writerow([at, *cells] if cells else [])
    (folder / "table.csv").write_bytes(text.getvalue().encode())
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(streams, "BLOCK_BYTES", size)
        patch.setattr(delimited, "ARROW_FROM_BYTES", 1)
        layout = replace(one("text", nullable=True), may_be_empty=True)
        assert read_table(folder, TableSource(file="table.csv"), layout).frame.rows() == expected


def test_a_ragged_row_deep_in_a_large_file_is_found(read):
    lines = [f"{at},1.5,unread\n" for at in range(30_000)]
    assert read("id,x,note\n" + "".join(lines), one("number")).frame.row(-1) == (29_999, 1.5, 30_001)
    lines[20_000] = "20000,1,5,unread\n"
    with pytest.raises(DataError, match="row 20002: This row has 4 cells"):
        read("id,x,note\n" + "".join(lines), one("number"))


@pytest.mark.parametrize(
    "content",
    [
        "2.5,0\n\n7.5,12\n9\n",
        "2,5;0\n\n7,5;12\n9\n",
        "2.5 0\n\n7.5 12\n9\n",
        workbook(a=[[2.5, 0], [], [7.5, 12], [9]]),
    ],
    ids=["commas", "semicolons", "spaces", "Excel"],
)
def test_a_grid_needs_no_header(tmp_path, content):
    (tmp_path / "grid").write_bytes(content.encode() if isinstance(content, str) else content)
    grid = read_grid(tmp_path, TableSource(file="grid"))
    numbers = {row: [grid.number(cell, row) for cell in cells if cell] for row, cells in grid.rows}
    assert numbers == {1: [2.5, 0], 3: [7.5, 12], 4: [9]}


def test_tables_are_recognised_by_their_header(tmp_path):
    (tmp_path / "data").mkdir()
    for name in ("trips.CSV", "~$trips.xlsx", ".hidden.csv", "README.md"):
        (tmp_path / "data" / name).write_text("A title\n" + CLEAN, encoding="utf-8")
    (file,) = table_files(tmp_path, "data")
    header = read_header(tmp_path, TableSource(file=file), [one("text"), TRIPS])
    assert TRIPS.matches(header)
    assert not one("text").matches(header)
    with pytest.raises(DataError, match=r"no such file.*trips\.CSV"):
        read_header(tmp_path, TableSource(file="data/trip.CSV"))


@pytest.mark.parametrize("options", [{"encoding": "klingon"}, {"encoding": "zip"}, {"delimiter": "x"}])
def test_impossible_options_are_refused(options):
    with pytest.raises(ValidationError):
        TableSource(file="a.csv", **options)


def test_the_real_guam_tables_agree_with_a_plain_reading(reference_data):
    layout = Layout("counts", (Field("date", "date", ("sample_date",)), Field("num_vessel", "integer")))
    file = "outside/guam-boat-creel/CIE_iwc_allyears.csv"
    plain = pl.read_csv(reference_data / file, null_values="NA", infer_schema=False)
    frame = read_table(reference_data, TableSource(file=file), layout).frame
    assert frame["num_vessel"].to_list() == plain["NUM_VESSEL"].cast(pl.Int64).to_list()
    assert frame["date"].cast(pl.String).to_list() == plain["SAMPLE_DATE"].str.head(10).to_list()
