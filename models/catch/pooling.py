"""Which interviews each stratum rests on: its own or, if those are too few, a wider set."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

import polars as pl

from ...schemas.settings.survey_design import Design, PoolingStep
from ...schemas.tables.spec import YEAR

NO_INTERVIEWS = "No Past/Present Interviews"
ALL_YEARS = "All Years"
_DAY_TYPES = ("WD", "WE")
_CELL = ["charter", "method", "port", "day_type", "year"]


@dataclass(frozen=True)
class _Reach:
    """The interviews that a stratum may draw on. Charter status is never mixed."""

    charter: bool
    methods: tuple[str, ...]
    ports: tuple[str, ...]
    day_types: tuple[str, ...]


class _Cells:
    """Interviews, counted by charter status, method, port, day type and year. A pool is a list of cells."""

    def __init__(self, cells: pl.DataFrame) -> None:
        self.ports = tuple(cells["port"].unique().sort())
        self.sizes: list[int] = cells["size"].to_list()
        self._by_kind: dict[tuple, list[tuple[int, int]]] = defaultdict(list)
        for cell, (*kind, year) in enumerate(cells.select(_CELL).iter_rows()):
            self._by_kind[tuple(kind)].append((year, cell))
        self._by_reach: dict[_Reach, dict[int, list[int]]] = {}

    def by_year(self, reach: _Reach) -> dict[int, list[int]]:
        """The cells within reach, latest year first."""
        if reach not in self._by_reach:
            kinds = product([reach.charter], set(reach.methods), set(reach.ports), reach.day_types)
            years: dict[int, list[int]] = {}
            for year, cell in sorted((pair for kind in kinds for pair in self._by_kind[kind]), reverse=True):
                years.setdefault(year, []).append(cell)
            self._by_reach[reach] = years
        return self._by_reach[reach]

    def size(self, pool: list[int]) -> int:
        return sum(self.sizes[cell] for cell in pool)


def pool_interviews(
    strata: pl.DataFrame, interviews: pl.DataFrame, design: Design, ports: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The strata with `interviews`, `interviews_used`, `pooling` and `pool`; and `pool, interview_id`.

    Strata that rest on the same interviews share a pool.
    """
    placed = interviews.drop_nulls(_CELL).filter(pl.col("year") >= YEAR.minimum)
    counts = placed.group_by(_CELL).agg(size=pl.len()).sort(_CELL)
    cells = _Cells(counts)
    own_ports = {
        (year, zone): tuple(codes) for year, zone, codes in ports.group_by("year", "zone").agg("port").rows()
    }
    pools: dict[tuple[int, ...], int] = {}
    rows = []
    for year, zone, day_type, charter, method in strata[
        "year", "zone", "day_type", "charter", "method"
    ].rows():
        own = _Reach(charter, (method,), own_ports[year, zone], (day_type,))
        steps = (step for step in design.pooling if _applies(step, zone, method))
        flag, pool = _first_large_enough(cells, year, own, steps, design.min_interviews)
        number = pools.setdefault(tuple(pool), len(pools))
        rows.append((cells.size(cells.by_year(own).get(year, [])), cells.size(pool), flag, number))
    schema = {"interviews": pl.Int64, "interviews_used": pl.Int64, "pooling": pl.String, "pool": pl.Int64}
    pairs = [(number, cell) for pool, number in pools.items() for cell in pool]
    members = (
        pl.DataFrame(pairs, {"pool": pl.Int64, "cell": pl.UInt32}, orient="row")
        .join(counts.with_row_index("cell"), on="cell")
        .join(placed, on=_CELL)
    )
    return strata.hstack(pl.DataFrame(rows, schema, orient="row")), members.select("pool", "interview_id")


def _applies(step: PoolingStep, zone: str, method: str) -> bool:
    return (step.for_zones is None or zone in step.for_zones) and (
        step.for_methods is None or method in step.for_methods
    )


def _first_large_enough(
    cells: _Cells, year: int, reach: _Reach, steps: Iterator[PoolingStep], enough: int
) -> tuple[str | None, list[int]]:
    """The flag and the pool. If no step finds enough interviews, those of the last one."""
    flag, pool = None, cells.by_year(reach).get(year, [])
    for step in steps:
        if cells.size(pool) >= enough:
            break
        reach = replace(
            reach,
            methods=reach.methods + step.add_methods,
            ports=cells.ports if step.all_ports else step.ports or reach.ports,
            day_types=_DAY_TYPES if step.both_day_types else reach.day_types,
        )
        if step.earlier_years:
            return _with_earlier_years(cells, year, reach, enough)
        flag, pool = step.flag, cells.by_year(reach).get(year, [])
    return flag, pool


def _with_earlier_years(cells: _Cells, year: int, reach: _Reach, enough: int) -> tuple[str, list[int]]:
    pool: list[int] = []
    for earlier, more in cells.by_year(reach).items():
        if earlier <= year:
            pool += more
            if cells.size(pool) >= enough:
                return f"-{year - earlier}", pool
    return (ALL_YEARS if pool else NO_INTERVIEWS), pool
