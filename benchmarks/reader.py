"""The table reader on simulated fisher reports of 71 columns, beside Polars with no checks; and on two bombs.

python -m benchmarks.reader [ROWS]
"""

import gzip
import sys
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.measure import cost_of, show, timed
from onaga.resources.readers.layout import Field, Layout
from onaga.resources.readers.table import read_table
from onaga.schemas.errors import DataError
from onaga.schemas.settings.source import TableSource

BATCH = 100_000
REPORTS = Layout(
    "fisher reports",
    (
        *(Field(name, "code") for name in ("license", "area", "gear", "port_land", "species")),
        *(Field(name, "text", nullable=True) for name in ("fname", "lname", "subarea")),
        Field("fished", "date"),
        Field("fyear", "integer"),
        Field("hours", "number", nullable=True),
        Field("kept", "mass", ("lbs",)),
        Field("sold", "mass", ("lbs_sold",)),
    ),
)
USED = [field.aliases[0] if field.aliases else field.name for field in REPORTS.fields]


def write_reports(path: Path, rows: int) -> None:
    rng = np.random.default_rng(1)
    sizes = {"license": 30_000, "area": 600, "gear": 40, "port_land": 700, "species": 300, "hours": 24}
    with path.open("wb") as file:
        for start in range(0, rows, BATCH):
            frame = pl.DataFrame({name: rng.integers(1, size, BATCH) for name, size in sizes.items()})
            frame = frame.with_columns(
                fished=pl.Series(rng.integers(-8000, 18_000, BATCH, np.int32)).cast(pl.Date),
                fname=pl.format("First{}", pl.col("license") % 900),
                lname=pl.format("Simulated{}", "license"),
                subarea=pl.lit("NULL"),
                lbs=rng.lognormal(3, 1, BATCH).round(1),
                lbs_sold=rng.lognormal(3, 1, BATCH).round(1),
                **{f"other_{at}": pl.col("area") if at % 3 else pl.lit("NULL") for at in range(58)},
            ).with_columns(fyear=pl.col("fished").dt.year())
            frame.write_csv(file, include_header=start == 0)


def refusal_time(path: Path) -> float:
    def attempt() -> None:
        try:
            read_table(path.parent, TableSource(file=path.name), REPORTS)
        except DataError as error:
            assert "limit" in str(error), error
        else:
            raise AssertionError(f"{path.name} was read")

    return timed(attempt)[1]


def bombs(folder: Path) -> None:
    (folder / "bomb.csv.gz").write_bytes(
        gzip.compress((",".join(USED) + "\n").encode() + b"1,2\n" * 25_000_000) * 100
    )
    show("CPU s to refuse a gzip file that unpacks to 10 GB", refusal_time(folder / "bomb.csv.gz"), at_most=2)
    with zipfile.ZipFile(folder / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", "<workbook/>")
        archive.writestr("xl/worksheets/sheet1.xml", '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>')
    show("CPU s to refuse a sheet of 17 billion cells", refusal_time(folder / "bomb.xlsx"), at_most=2)


def main(rows: int) -> None:
    with tempfile.TemporaryDirectory() as name:
        path, costs = Path(name) / "reports.csv", []
        for size in (rows // 10, rows):
            write_reports(path, size)
            costs.append(cost_of([sys.executable, "-m", "benchmarks.reader", "onaga", path]))
        bare = cost_of([sys.executable, "-m", "benchmarks.reader", "polars", path])
        show(f"CPU s to read {rows:,} rows ({path.stat().st_size / 1e9:.2f} GB)", costs[1].cpu_s)
        show("  over the time for a tenth of them", costs[1].cpu_s / costs[0].cpu_s, at_most=12)
        show("  over Polars reading the same columns with no checks", costs[1].cpu_s / bare.cpu_s)
        show("  peak memory, GB", costs[1].peak_gb, at_most=4)
        bombs(Path(name))


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["onaga", file]:
            read_table(Path(), TableSource(file=file), REPORTS)
        case ["polars", file]:
            pl.read_csv(file, columns=USED, null_values="NULL", try_parse_dates=True)
        case arguments:
            main(int(arguments[0]) if arguments else 5_000_000)
