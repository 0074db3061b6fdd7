"""The fit to the lengths and the SPR curves, summarised over a few hundred of the draws."""

import numpy as np
import polars as pl
from scipy.special import expit

from ...schemas.draws import interval
from .groups import Fishing, Population
from .likelihood import expected_shares
from .reference_points import SpawningRatio, with_size_limit
from .sample import Composition

_DRAWS = 288
_POINTS = 25


def _spread(name: str, values: np.ndarray) -> dict[str, pl.Series]:
    """The median and interval of an array with axes (point, draw)."""
    columns = interval(values, name)
    if values.shape[1] == 1:
        columns |= dict.fromkeys(("lower95", "upper95"), np.full(len(values), np.nan))
    return {name: pl.Series(column, nan_to_null=True) for name, column in columns.items()}


def _size_structure_fit(population: Population, fishing: Fishing, composition: Composition) -> pl.DataFrame:
    middle_mm = composition.middle_mm[:, None]
    selectivity = expit(np.log(19) * (middle_mm - fishing.ls50) / (fishing.ls95 - fishing.ls50))
    table = pl.DataFrame(
        {
            "lower_mm": composition.edges_mm[:-1],
            "upper_mm": composition.upper_mm,
            "observed": composition.weighted / composition.weighted.sum(),
            **_spread("predicted", expected_shares(population, fishing, composition.upper_mm).clip(0)),
            "selectivity": np.median(selectivity, axis=1),
        }
    )
    expected = pl.col("predicted")
    spread = (expected * (1 - expected) / composition.effective_fish).sqrt()
    return table.with_columns(residual=pl.when(spread > 1e-12).then((pl.col("observed") - expected) / spread))


def _spr_curve(population: Population, fishing: Fishing) -> pl.DataFrame:
    ratio, count = SpawningRatio(population), population.m.size
    rows = np.tile(np.arange(count), _POINTS)
    f = np.linspace(0, max(4 * np.median(population.m), 1.5 * np.median(fishing.f)), _POINTS)
    lc_mm = np.linspace(0, np.median(population.longest_mm), _POINTS)
    options = {
        "F": (f, fishing.take(rows)._replace(f=f.repeat(count))),
        "Lc": (
            lc_mm,
            with_size_limit(fishing.f[rows].clip(0), lc_mm.repeat(count), population.yardstick_mm[rows]),
        ),
    }
    return pl.concat(
        pl.DataFrame(
            {"varied": varied, "value": values, **_spread("spr", ratio(rows, trial).reshape(_POINTS, count))}
        )
        for varied, (values, trial) in options.items()
    )


def curves(population: Population, fishing: Fishing, composition: Composition) -> dict[str, pl.DataFrame]:
    rows = np.arange(min(_DRAWS, population.m.size))
    some = population.take(rows), fishing.take(rows)
    return {"size_structure_fit": _size_structure_fit(*some, composition), "spr_curve": _spr_curve(*some)}
