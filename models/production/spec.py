"""What a fit of the production model is told, besides its two frames."""

from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from ...schemas.errors import FitError
from ...schemas.fits import FitInputs
from ...schemas.settings.base import Settings
from ...schemas.settings.production import Curve, ProductionPriors, SoftBounds
from ...schemas.settings.sampler import Sampler
from ...schemas.units import MassUnit
from .padding import Lengths, padded_lengths


class FitSettings(Settings):
    """`FitInputs.settings`, typed. The model's years follow from the catch frame."""

    unit: MassUnit
    curve: Curve
    priors: ProductionPriors
    soft_bounds: SoftBounds
    sampler: Sampler
    unreported_error: tuple[float, float] | None = None
    year_after_catch: bool = False  # whether the states run one year past the last catch
    years_removed: int = 0  # by a peel that removes the catch too
    padded_to: Lengths | None = None  # those of the stock's other fits, where this one's would be shorter

    def written(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_none=True)


class Problem:
    """One fit's inputs.

    `catch` has year, catch, cv and unreported; `index` has index, year, cpue, log_se and rel_cv.
    """

    def __init__(self, inputs: FitInputs) -> None:
        self.settings = FitSettings.model_validate(inputs.settings)
        self.catch = inputs.frames["catch"].sort("year")
        first, last = self.catch["year"][0], self.catch["year"][-1]
        self.years = np.arange(first, last + 1 + self.settings.year_after_catch)
        self.index = inputs.frames["index"].sort("index", "year")
        if self.index.is_empty() or not self.index["year"].is_between(first, self.years[-1]).all():
            raise FitError(
                f"the indices do not lie within the model's years, {first} to {self.years[-1]}",
                "Give a catch and indices that cover the same years.",
            )

    @cached_property
    def index_names(self) -> list[str]:
        return self.index["index"].unique().sort().to_list()

    @cached_property
    def lengths(self) -> Lengths:
        own = Lengths(len(self.years), len(self.index_names), self.index.height)
        return padded_lengths(own, self.settings.padded_to or own)

    def series(self, name: str) -> pl.DataFrame:
        return self.index.filter(pl.col("index") == name)

    def named(self, parameter: str, index: str) -> str:
        """`q` where there is one index, and `q_early` among several."""
        return parameter if len(self.index_names) == 1 else f"{parameter}_{index}"
