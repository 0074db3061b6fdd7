"""Names that are typed in several ways, or saved in a code page."""

import pytest

from onaga.resources.readers.layout import Field, Layout
from onaga.resources.readers.table import read_table
from onaga.schemas.errors import DataError
from onaga.schemas.settings.source import TableSource


@pytest.fixture
def names(tmp_path):
    def read(cells, encoding=None, **field):
        rows = [cell if isinstance(cell, bytes) else cell.encode() for cell in ["name", *cells]]
        (tmp_path / "names.csv").write_bytes(b"".join(row + b",1\n" for row in rows))
        layout = Layout("names", (Field("name", "code", **field),))
        source = TableSource(file="names.csv", encoding=encoding)
        return read_table(tmp_path, source, layout).frame["name"].to_list()

    return read


@pytest.mark.parametrize("order", [1, -1])
def test_a_name_takes_its_commonest_spelling_whatever_the_order_of_rows(names, order):
    typed = ["MANU’A.", "Manu'a", "Manuʻa", "Manu'a", "south  bank", "South Bank", "Manua", "A1.1", "A11"]
    meant = [*["Manu'a"] * 4, *["South Bank"] * 2, "Manua", "A1.1", "A11"]
    assert names(typed[::order]) == meant[::order]


def test_a_keyword_may_be_typed_loosely(names):
    assert names(["ＷＤ", "we."], choices=("WD", "WE")) == ["WD", "WE"]


def test_a_stray_byte_casts_no_doubt_on_the_rest_of_the_file(names):
    assert names(["ʻōpakapaka", "Hagåtña".encode("cp1252")]) == ["ʻōpakapaka", "Hagåtña"]


def test_a_vessel_in_an_unknown_code_page_is_asked_about_and_not_named(names):
    cells = ["Чайка".encode("cp1251")]
    with pytest.raises(DataError, match=r"row 2, column 'name': The value may be misread.*encoding = "):
        names(cells, confidential=True)
    assert names(cells, "cp1251", confidential=True) == ["Чайка"]
