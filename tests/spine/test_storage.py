"""Schemas, digests and the warehouse."""

import subprocess
import sys

import duckdb
import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from onaga.resources.warehouse import Warehouse
from onaga.schemas.cells import from_cells, to_cells
from onaga.schemas.digests import frame_digest
from onaga.schemas.draws import one_row_a_draw, pack, unpack
from onaga.schemas.errors import DataError, UnavailableError
from onaga.schemas.fits import Draws
from onaga.schemas.keys import Stage
from onaga.schemas.tables.results import MODEL_INPUTS, POSTERIOR_DRAWS
from onaga.schemas.tables.spec import YEAR, Column, Table
from onaga.schemas.tables.validation import validated

CATCH = Column("catch_kg", "number", "Catch", minimum=0)
LANDINGS = Table(
    "landings", Stage.STOCK, "", (YEAR, CATCH, Column("port", "text", "Port", nullable=True)), ("year",)
)
GOOD = {"year": [2001, 2000], "catch_kg": [2.0, 1.0], "port": ["'); DROP TABLE ledger; --", None]}


@pytest.mark.parametrize(
    "change",
    [
        {"catch_kg": [1.0, -1.0]},
        {"catch_kg": [1.0, float("inf")]},
        {"catch_kg": [1.0, float("nan")]},
        {"catch_kg": [1.0, None]},
        {"catch_kg": ["1", "2"]},
        {"year": [2000, 2000]},
        {"year": [2000.5, 2001.0]},
        {"surprise": [1, 2]},
    ],
)
def test_a_schema_refuses(change):
    with pytest.raises(DataError, match="`landings` breaks its schema"):
        validated(LANDINGS, pl.DataFrame(GOOD | change))


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_draws_must_be_finite(bad):
    with pytest.raises(DataError, match="finite"):
        validated(POSTERIOR_DRAWS, pack(Draws({"r": np.array([[0.1, bad]])})))


def test_a_digest_ignores_order_and_last_bits_but_not_a_real_change():
    def digest(catches):
        return frame_digest(
            validated(LANDINGS, pl.DataFrame({"year": list(catches), "catch_kg": list(catches.values())}))
        )

    assert digest({2000: 0.3, 2001: 0.0}) == digest({2001: -0.0, 2000: 0.1 + 0.2})
    assert digest({2000: 0.3, 2001: 0.0}) != digest({2000: 0.3000001, 2001: 0.0})
    assert digest({2000: 1e-30, 2001: 0.0}) != digest({2000: 2e-30, 2001: 0.0})


json_values = st.recursive(
    st.none()
    | st.booleans()
    | st.integers(-(10**9), 10**9)
    | st.floats(allow_nan=False, allow_infinity=False)
    | st.text(max_size=4),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.text("ab.", min_size=1, max_size=3), inner, max_size=3)
    ),
    max_leaves=8,
)
rows = st.lists(
    st.tuples(
        st.integers(1900, 2100),
        st.none() | st.floats(-1e9, 1e9),
        st.none() | st.text(max_size=3),
        st.booleans(),
    ),
    max_size=5,
)


@given(st.dictionaries(st.text("abc", min_size=1, max_size=2), json_values, max_size=4), rows)
def test_cells_lose_nothing(settings, rows):
    frame = pl.DataFrame(
        rows, {"year": pl.Int64, "z": pl.Float64, "name": pl.String, "a": pl.Boolean}, orient="row"
    )
    settings_back, frames = from_cells(validated(MODEL_INPUTS, to_cells(settings, {"catch": frame})))
    assert settings_back == settings
    assert_frame_equal(frames["catch"], frame, check_exact=True)


def test_draws_keep_their_chain_order_and_year(tmp_path):
    rng = np.random.default_rng(1)
    draws = Draws(
        {"r": rng.normal(size=(3, 7)), "biomass": rng.normal(size=(3, 7, 2))},
        {"biomass": np.array([1999, 2000])},
    )
    table = validated(POSTERIOR_DRAWS, pack(draws))
    for name, array in unpack(table).values.items():
        np.testing.assert_array_equal(array, draws.values[name])
    with Warehouse(tmp_path).session() as session:
        session.insert(POSTERIOR_DRAWS, "a.b.base", table)
        viewed = session.rows(
            "SELECT value FROM posterior_draws WHERE chain = 2 AND draw = 5 AND year = 2000"
        )
    long = one_row_a_draw(table).filter(chain=2, draw=5, year=2000)
    assert viewed[0][0] == long["value"].item() == draws.values["biomass"][2, 5, 1]


def test_a_failed_transaction_changes_nothing(tmp_path):
    warehouse, frame = Warehouse(tmp_path), validated(LANDINGS, pl.DataFrame(GOOD))
    with warehouse.session() as session:
        session.insert(LANDINGS, "a.b", frame.select("port", "catch_kg", "year"))
        session.insert(LANDINGS, "a.b_2019", frame)
    with pytest.raises(ZeroDivisionError), warehouse.session() as session:
        session.delete(LANDINGS, "a.b")
        raise ZeroDivisionError
    with warehouse.session() as session:
        assert_frame_equal(session.read(LANDINGS, ["a.b"]).drop("territory", "stock").sort("year"), frame)


def test_a_table_stored_before_it_gained_a_column_opens_whole(tmp_path):
    older = Table("landings", Stage.STOCK, "", (YEAR, CATCH), ("year",))
    warehouse = Warehouse(tmp_path)
    with warehouse.session() as session:
        session.insert(older, "a.old", pl.DataFrame(GOOD).drop("port"))
    with warehouse.session() as session:
        assert session.read(LANDINGS, ["a.old"])["port"].to_list() == [None, None]
        session.insert(LANDINGS, "a.new", pl.DataFrame(GOOD))
        assert session.read(LANDINGS).height == 4


def test_a_later_format_is_refused_untouched(tmp_path):
    warehouse = Warehouse(tmp_path)
    with warehouse.session() as session:
        session.rows("UPDATE format SET version = 99")
    with pytest.raises(UnavailableError, match="format 99"), warehouse.session():
        pass
    with duckdb.connect(warehouse.path) as connection:
        assert connection.sql("SELECT version FROM format").fetchall() == [(99,)]


def test_a_program_holding_the_working_database_is_named(tmp_path):
    warehouse = Warehouse(tmp_path)
    with warehouse.session():
        pass
    code = "import duckdb, sys; held = duckdb.connect(sys.argv[1], read_only=True); print(flush=True); sys.stdin.read()"
    with subprocess.Popen(
        [sys.executable, "-c", code, warehouse.path], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as holder:
        holder.stdout.readline()
        with pytest.raises(UnavailableError, match=f"PID {holder.pid}"), warehouse.session():
            pass
