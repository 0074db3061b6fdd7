"""A region that is no longer surveyed takes a multiple of another's catch, as Manu'a does of Tutuila's."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from ...schemas.codes import during
from ...schemas.errors import DataError
from ...schemas.settings.catch_rules import Fill
from ...schemas.tables.catch import CATCH_FILLS

_REGRESSIONS = {name: dtype for name, dtype in CATCH_FILLS.dtypes.items() if name != "series"}


@dataclass(frozen=True)
class Regression:
    """A line through the origin. Fewer than two points give none."""

    points: int
    slope: float | None = None
    p_value: float | None = None
    residual_variance: float = 0.0
    slope_variance: float = 0.0


def through_origin(x: np.ndarray, y: np.ndarray) -> Regression:
    from scipy.special import stdtr

    if len(x) < 2:
        return Regression(len(x))
    slope = float(x @ y / (x @ x))
    residual_variance = float(((y - slope * x) ** 2).sum() / (len(x) - 1))
    slope_variance = residual_variance / float(x @ x)
    p_value = float(2 * stdtr(len(x) - 1, -abs(slope) / np.sqrt(slope_variance))) if slope_variance else 0.0
    return Regression(len(x), slope, p_value, residual_variance, slope_variance)


def filled_region(catch: pl.DataFrame, fill: Fill) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The region's catch in the filled years, and a row of `catch_fills` for each species.

    Both `catch` and the result have `source, region, year, species_code, catch_kg`; the result has
    `variance_kg2` too. A year in which either region has no catch of the species is left out of its fit.
    """
    catch = catch.filter(pl.col("catch_kg") > 0, source=fill.source).sort("species_code", "year")
    is_filled, x = during((fill.first_year, fill.last_year)), pl.col("catch_kg")
    parts, regressions = [catch.clear().with_columns(variance_kg2=0.0)], []
    for (code,), rows in catch.group_by("species_code", maintain_order=True):
        own, donor = rows.filter(region=fill.region), rows.filter(region=fill.from_region)
        pairs = donor.filter(during(fill.fit_years)).join(own, on="year", maintain_order="left")
        line = through_origin(pairs["catch_kg"].to_numpy(), pairs["catch_kg_right"].to_numpy())
        used = line.p_value is not None and line.p_value <= fill.max_p
        variance = (
            line.residual_variance + line.slope_variance * x**2 if fill.variance == "regression" else 0.0
        )
        added = donor.filter(is_filled & used).with_columns(
            region=pl.lit(fill.region), catch_kg=x * (line.slope or 0.0), variance_kg2=variance
        )
        parts.append(added)
        weights = own.filter(is_filled)["catch_kg"].sum(), added["catch_kg"].sum()
        fitted = line.points, line.slope, line.p_value, used
        regressions.append((fill.source, fill.region, fill.first_year, code, *fitted, *weights))
    return pl.concat(parts), pl.DataFrame(regressions, _REGRESSIONS, orient="row")


def require_regions(catch: pl.DataFrame, fill: Fill) -> None:
    """The survey must have seen both regions in the years of the fit, whatever the species."""
    seen = set(catch.filter(during(fill.fit_years), source=fill.source)["region"])
    if absent := {fill.region, fill.from_region} - seen:
        problem = (
            f"The {fill.source} survey has no catch in '{min(absent)}' in the years that a fill is fitted to"
        )
        raise DataError(problem, "Correct the fill's `fit_years`, or the survey's `regions`.")
