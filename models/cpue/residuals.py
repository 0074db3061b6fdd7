"""A final model's residuals, summarised for plotting so that no row describes one interview."""

import numpy as np
import polars as pl
from scipy.special import gammainc, ndtri

from .covariates import Factor
from .distributions import Binomial, Gamma
from .model import FittedModel, ModelPart

_PERCENTILES = {"lower05": 0.05, "lower25": 0.25, "median": 0.5, "upper75": 0.75, "upper95": 0.95}
_CLASSES = 12
_MOST_QUANTILES = 201
_TAIL = 1e-12


def quantile_residuals(part: ModelPart, model: FittedModel, seed: int) -> np.ndarray:
    """Standard normal if the model is right (Dunn and Smyth 1996); randomized, for presence."""
    eta, scale = model.solution.predictor, model.solution.scale
    if isinstance(part.distribution, Binomial):
        none, uniform = 1 - model.expected(eta), np.random.default_rng(seed).random(len(eta))
        probability = np.where(part.response > 0, none + (1 - none) * uniform, none * uniform)
    elif isinstance(part.distribution, Gamma):
        probability = gammainc(1 / scale, part.response / model.expected(eta) / scale)
    else:
        return (part.response - eta) / np.sqrt(scale)
    return ndtri(np.clip(probability, _TAIL, 1 - _TAIL))


def residual_tables(part: ModelPart, model: FittedModel, seed: int) -> dict[str, pl.DataFrame]:
    normal = plotted = quantile_residuals(part, model, seed)
    eta = model.solution.predictor
    if part.name == "positive":
        plotted = part.distribution.pearson(part.response, eta) / np.sqrt(model.solution.scale)
    against = {"fitted": model.expected(eta), **part.data.numbers, **part.data.factors}
    boxes = [_boxes(name, values, plotted) for name, values in against.items() if name != "vessel"]
    return {
        "cpue_residuals": pl.concat(boxes),
        "cpue_quantiles": _quantiles(normal),
        "cpue_histogram": _histogram(normal),
    }


def _boxes(name: str, covariate: Factor | np.ndarray, residuals: np.ndarray) -> pl.DataFrame:
    if isinstance(covariate, Factor):
        classes, labels, value = covariate.codes, covariate.levels, pl.lit(None, pl.Float64)
    else:
        rounded = covariate.round(8)  # so that values equal but for rounding share a class
        edges = np.unique(np.quantile(rounded, np.linspace(0, 1, _CLASSES + 1)[1:-1], method="lower"))
        classes = np.searchsorted(edges, rounded)
        means = np.bincount(classes, covariate) / np.maximum(np.bincount(classes), 1)
        labels, value = [f"{mean:.3g}" for mean in means], pl.lit(pl.Series(means)).gather("position")
    percentiles = {
        column: pl.col("residual").quantile(share, "linear") for column, share in _PERCENTILES.items()
    }
    return (
        pl.DataFrame({"position": classes, "residual": residuals})
        .group_by("position")
        .agg(interviews=pl.len(), **percentiles)
        .sort("position")
        .with_columns(against=pl.lit(name), level=pl.lit(pl.Series(labels)).gather("position"), value=value)
    )


def _quantiles(residuals: np.ndarray) -> pl.DataFrame:
    """Spaced evenly on the normal scale, so that the tails keep their points."""
    count = len(residuals)
    normal = ndtri((np.arange(count) + 0.5) / count)
    ranks = np.unique(np.searchsorted(normal, np.linspace(normal[0], normal[-1], _MOST_QUANTILES)))
    return pl.DataFrame(
        {"probability": (ranks + 0.5) / count, "normal": normal[ranks], "residual": np.sort(residuals)[ranks]}
    )


def _histogram(residuals: np.ndarray) -> pl.DataFrame:
    width = 0.25 if len(residuals) > 500 else 0.5
    edges = width * np.arange(np.floor(residuals.min() / width), np.floor(residuals.max() / width) + 2)
    return pl.DataFrame(
        {"lower": edges[:-1], "upper": edges[1:], "interviews": np.histogram(residuals, edges)[0]}
    )
