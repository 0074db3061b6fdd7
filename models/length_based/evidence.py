"""A stored fit, read back into the form that its summaries and checks share."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from ...schemas.fits import Fit, FitInputs
from .inputs import FitSettings
from .rules import REJECTIONS
from .sample import Composition, composition_of


@dataclass(frozen=True)
class Evidence:
    """`estimates` are the medians of `draws`, or without draws the `central` fit. What is unknown is absent."""

    settings: FitSettings
    lengths: pl.DataFrame
    composition: Composition
    predicted: np.ndarray
    central: dict[str, float]
    draws: dict[str, np.ndarray]
    estimates: dict[str, float]
    outcomes: dict[str, float]
    screen: dict[str, float]

    @property
    def observed(self) -> np.ndarray:
        return self.composition.weighted / self.composition.weighted.sum()

    @property
    def share_too_long(self) -> float:
        """The fish that the likelihood leaves out at the stated life history."""
        return self.composition.share_from(self.central["longest_mm"])

    @property
    def share_misplaced(self) -> float:
        """The widest gap between the observed and the predicted cumulative composition."""
        return float(np.abs(np.cumsum(self.observed - self.predicted / self.predicted.sum())).max())

    @property
    def share_rejected(self) -> float:
        return sum(self.outcomes.get(cause, 0) for cause in REJECTIONS)


def evidence_of(inputs: FitInputs, fit: Fit) -> Evidence:
    def named(frame: str) -> dict[str, float]:
        return dict(fit.frames[frame].select("name", "value").iter_rows()) if frame in fit.frames else {}

    settings, lengths = FitSettings.model_validate(inputs.settings), inputs.frames["lengths"]
    draws = {name: fit.draws.pooled(name) for name in fit.draws.values}
    return Evidence(
        settings,
        lengths,
        composition_of(lengths, settings.sample),
        fit.frames["size_structure_fit"]["predicted"].to_numpy(),
        named("central"),
        draws,
        {name: float(np.median(values)) for name, values in draws.items()} or named("central"),
        named("outcomes"),
        named("screen"),
    )
