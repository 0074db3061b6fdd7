import gzip
import zipfile

import polars as pl
import pytest

from onaga.resources.readers.layout import Field, Layout
from onaga.resources.readers.table import read_table
from onaga.schemas.errors import DataError
from onaga.schemas.settings.source import TableSource

YEARS = Layout("years", (Field("year", "integer"),))


def refusal(path, **options):
    with pytest.raises(DataError) as caught:
        read_table(path.parent, TableSource(file=path.name, **options), YEARS)
    return str(caught.value)


def test_a_file_over_the_stated_size_is_refused(tmp_path):
    (tmp_path / "big.csv").write_text("year\n" + "2000\n" * 1000)
    (tmp_path / "big.csv.gz").write_bytes(gzip.compress((tmp_path / "big.csv").read_bytes()))
    for name in ("big.csv", "big.csv.gz"):
        assert "size limit of 0.001 MB" in refusal(tmp_path / name, max_mb=0.001)


@pytest.mark.parametrize(
    "filler", [b"2000\n", b"\n\n\n\n\n", b"00000"], ids=["rows", "empty rows", "one line"]
)
def test_a_gzip_bomb_is_refused(tmp_path, filler):
    (tmp_path / "bomb.gz").write_bytes(gzip.compress(b"year\n") + gzip.compress(filler * 1_000_000) * 2000)
    assert "limit" in refusal(tmp_path / "bomb.gz")


@pytest.mark.parametrize(
    ("sheet", "strings"),
    [
        (" " * 20_000_000, ""),
        ('<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>', ""),
        ('<row r="1048576">' + "<c><v>1</v></c>" * 100 + "</row>", ""),
        (
            "<row>" + '<c t="s"><v>1</v></c>' * 2000 + "</row>",
            f"<si><t>a</t></si><si><t>{'a' * 900_000}</t></si>",
        ),
    ],
    ids=["packed", "far corner", "no addresses", "one long string"],
)
def test_an_excel_bomb_is_refused_before_it_is_loaded(tmp_path, sheet, strings):
    with zipfile.ZipFile(tmp_path / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", "<workbook/>")
        archive.writestr("xl/sharedStrings.xml", f"<sst>{strings}</sst>")
        archive.writestr("xl/worksheets/sheet1.xml", f"<worksheet><sheetData>{sheet}</sheetData></worksheet>")
    assert "limit" in refusal(tmp_path / "bomb.xlsx")


def test_a_table_of_too_many_columns_is_refused(tmp_path):
    (tmp_path / "wide.csv").write_text("year" + ",a" * 20_000)
    assert "20,000 columns" in refusal(tmp_path / "wide.csv", delimiter=",")


def test_a_parquet_file_of_too_many_rows_is_refused(tmp_path):
    pl.select(year=pl.repeat(True, 20_000_001)).write_parquet(tmp_path / "bomb.parquet")
    assert "20,000,000 rows" in refusal(tmp_path / "bomb.parquet")
