"""`onaga export`."""

import sys
from argparse import Namespace
from collections.abc import Iterator, Sequence
from pathlib import Path

import polars as pl

from ...assets.registry import TABLES
from ...resources.exports import write_csv, write_workbook
from ...resources.files import replacing
from ...resources.toml_files import nearest
from ...schemas.draws import one_row_a_draw, unpack
from ...schemas.errors import DataError, SettingsError
from ...schemas.keys import BASE, selects
from ...schemas.tables.records import CHECKS
from ...schemas.tables.results import POSTERIOR_DRAWS
from ...schemas.tables.spec import Table
from ..engine.evaluator import RELEASE, open_project, snapshot
from ..engine.selection import select
from ..queries.stored_results import StoredResults
from .terminal import say

_SUFFIXES = {"csv": ".csv", "parquet": ".parquet", "xlsx": ".xlsx", "netcdf": ".nc"}
_EXPORTABLE = TABLES | {CHECKS.name: CHECKS}


def main(options: Namespace) -> int:
    project = open_project(options.project)
    by_suffix = {suffix: name for name, suffix in _SUFFIXES.items()}
    form = options.format or by_suffix.get(options.output.suffix.lower() if options.output else "", "csv")
    form = "xlsx" if form == "excel" else form
    with snapshot(project, trials=True) as evaluator:
        results = StoredResults(evaluator, say)
        if form == "xlsx" and (options.table is None or _is_selector(results, options.table)):
            return _export_workbook(
                results, [*filter(None, [options.table]), *options.selectors], options.output
            )
    if options.table not in _EXPORTABLE:
        problem = f"there is no table '{options.table}'" if options.table else "no table was named"
        raise SettingsError(problem, nearest(options.table or "", _EXPORTABLE))
    table = _EXPORTABLE[options.table]
    select(project, options.selectors)
    keys = results.keys(table, options.selectors)
    if not keys:
        raise DataError(f"nothing is stored in {table.name} for this selection", "Build it with `onaga run`.")
    if form == "csv" and options.output is None:
        for place, frame in enumerate(_partitions(results, table, keys)):
            write_csv(frame, sys.stdout, header=place == 0)
        return 0
    path = options.output or Path(table.name + _SUFFIXES[form])
    with replacing(path) as draft:
        _write(results, table, keys, form, draft)
    say(f"Wrote {path}.")
    return 0


def _is_selector(results: StoredResults, word: str) -> bool:
    return word not in _EXPORTABLE and any(selects(word, key) for _, key in results.evaluator.ledger.entries)


def _partitions(results: StoredResults, table: Table, keys: Sequence[str]) -> Iterator[pl.DataFrame]:
    """Draws come one partition at a time, since all of them may not fit in memory."""
    if table is POSTERIOR_DRAWS:
        yield from (one_row_a_draw(results.read(table, [key])) for key in keys)
    else:
        yield results.read(table, keys)


def _write(results: StoredResults, table: Table, keys: list[str], form: str, path: Path) -> None:
    frames = _partitions(results, table, keys)
    if form == "csv":
        with path.open("w", encoding="utf-8", newline="") as file:
            for place, frame in enumerate(frames):
                write_csv(frame, file, header=place == 0)
    elif form == "parquet":
        import pyarrow.parquet as pq

        first = next(frames).to_arrow()
        with pq.ParquetWriter(path, first.schema) as writer:
            writer.write_table(first)
            for frame in frames:
                writer.write_table(frame.to_arrow())
    elif form == "xlsx":
        write_workbook({table.name: pl.concat(frames)}, path)
    else:
        _write_netcdf(results, table, keys, path)


def _write_netcdf(results: StoredResults, table: Table, keys: list[str], path: Path) -> None:
    from ...resources.netcdf import write_netcdf

    if table is not POSTERIOR_DRAWS:
        raise SettingsError(
            f"NetCDF holds draws, not {table.name}", "Export posterior_draws, or choose another format."
        )
    one_stock = len({key.rpartition(".")[0] for key in keys}) == 1
    bases = [key for key in keys if key.endswith(f".{BASE}")]
    if len(keys) > 1 and not (one_stock and bases):
        raise SettingsError(
            f"a NetCDF file holds one fit, and {len(keys)} are selected", f"Name one, such as {keys[0]}."
        )
    key = keys[0] if len(keys) == 1 else bases[0]
    if len(keys) > 1:
        say(f"A NetCDF file holds one fit: writing {key}.")
    draws = unpack(results.read(table, [key]))
    if not draws.values:
        raise DataError(f"{key} has no draws", "Ask for some in its settings.")
    write_netcdf(draws, path, {"scenario": key, "onaga": RELEASE})


def _export_workbook(results: StoredResults, selectors: list[str], output: Path | None) -> int:
    from ..queries.workbook import council_sheets

    select(results.evaluator.project, selectors)
    path = output or results.evaluator.project.results_folder / "council.xlsx"
    sheets = council_sheets(results, selectors)
    with replacing(path) as draft:
        write_workbook(sheets, draft)
    say(f"Wrote {path}.")
    return 0
