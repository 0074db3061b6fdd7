"""A data file's rows as the frames that a fit sees. A plain model's have no column that it does not need."""

from typing import Any

import polars as pl

from ...schemas.age_structure import AT_THAT_MOMENT, LENGTH, POOLED
from ...schemas.tables.age_structured import INPUT_FRAMES, OPTIONAL_COLUMNS
from .compositions import Row
from .data import DataFile


def frame_of(name: str, rows: list[Any], *optional: str) -> pl.DataFrame:
    schema = dict(INPUT_FRAMES[name]) | {column: OPTIONAL_COLUMNS[column] for column in optional}
    return pl.DataFrame(rows, schema=schema, orient="row")


def frames_of(data: DataFile) -> dict[str, pl.DataFrame]:
    frames = {"catch": _catch(data), "index": _index(data), "lengths": frame_of("lengths", [])}
    if data.amounts:
        frames["amounts"] = frame_of("amounts", data.amounts)
    return frames | (_lengths(data) if _are_plain_lengths(data) else _samples(data.compositions.samples))


def _is_plain(data: DataFile) -> bool:
    return len(data.fleets) == data.seasons == 1 and not data.fleets[0]["timed"]


def _catch(data: DataFile) -> pl.DataFrame:
    """A year that the file does not list had no catch."""
    rows = []
    for fleet in (fleet for fleet in data.fleets if fleet["fishes"]):
        for year in range(data.first_year, data.last_year + 1):
            for season in range(1, data.seasons + 1):
                catch, se = data.catch.get((fleet["name"], year, season), (0.0, 0.0))
                amount = {"catch_thousands" if fleet["in_numbers"] else "catch_t": catch, "log_se": se}
                rows.append({"year": year, "fleet": fleet["name"], "season": season} | amount)
    needed = {
        "fleet": len(data.fleets) > 1,
        "season": data.seasons > 1,
        "catch_thousands": any(fleet["in_numbers"] for fleet in data.fleets),
    }
    return frame_of("catch", rows, *(column for column, is_needed in needed.items() if is_needed))


def _index(data: DataFile) -> pl.DataFrame:
    rows = sorted(data.index, key=lambda row: (row["position"], row["year"], row["month"]))
    is_dated = not _is_plain(data) or any(row["month"] > AT_THAT_MOMENT for row in rows)
    return frame_of(
        "index", rows, *["month"] * is_dated, *["fitted"] * any(not row["fitted"] for row in rows)
    )


def _holder(sample: list[Row]) -> Row:
    return next((row for row in sample if row.fitted), sample[0])


def _are_plain_lengths(data: DataFile) -> bool:
    samples = data.compositions.samples
    rows = [row for sample in samples for row in sample]
    return (
        _is_plain(data)
        and all(_holder(sample).fitted for sample in samples)
        and all((row.kind, row.sex, row.partition) == (LENGTH, POOLED, 0) for row in rows)
        and all(row.month < AT_THAT_MOMENT for row in rows)
        and len({row.year for row in rows}) == len(rows)
    )


def _lengths(data: DataFile) -> dict[str, pl.DataFrame]:
    rows = []
    for sample in data.compositions.samples:
        for row in sample:
            # Stock Synthesis weighs the row that holds the fish by 1, and the others by their sample size.
            size, weight = (row.sample_size, 1.0) if row.fitted else (0.0, row.sample_size)
            bins = zip(data.compositions.bins[LENGTH]["edges"], row.counts, strict=True)
            rows += [
                (_holder(sample).year, row.year, edge, count * row.fitted, size, weight)
                for edge, count in bins
            ]
    return {"lengths": frame_of("lengths", sorted(rows))}


def _samples(samples: list[list[Row]]) -> dict[str, pl.DataFrame]:
    rows, counts = [], []
    for number, sample in enumerate(samples):
        holder = _holder(sample)
        counts += [(number, at, count) for at, count in enumerate(holder.counts) if count]
        for row in sample:
            low, high = row.lengths_cm or (None, None)
            size, weight = (row.sample_size, 1.0) if row is holder else (0.0, row.sample_size)
            own = {"sample": number, "period": holder.year, "low_cm": low, "high_cm": high}
            shared = {"fitted": holder.fitted, "sex": holder.sex, "sample_size": size, "weight": weight}
            rows.append({name: value for name, value in vars(row).items() if name != "counts"} | own | shared)
    return {"samples": frame_of("samples", rows), "counts": frame_of("counts", counts)}
