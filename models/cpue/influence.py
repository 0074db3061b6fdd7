"""Each covariate's influence on the index (Bentley and others 2012, ICES J. Mar. Sci. 69: 84-88).

A year's influence is its predicted catch rate with its own mix of the covariate, over that with the mix of
all years. Standardizing on the fixed grid divides it out; the published estimator leaves it in.
"""

import numpy as np
import polars as pl

from ...schemas.settings.index_terms import VESSEL
from .covariates import Factor
from .distributions import Binomial
from .model import FittedModel, ModelPart

_MIX_POINTS = 50


def influence_table(part: ModelPart, model: FittedModel) -> pl.DataFrame:
    """An interaction with the year has no influence apart from the year's, so it has no rows."""
    years = part.data.factors["year"]
    blocks = [block for block in model.design.blocks[1:] if "year" not in block.term.covariates]
    effects = {block.term: model.effect(block, part.data) for block in blocks}
    if model.solution.vessel_effects is not None:
        effects[VESSEL] = model.solution.vessel_effects[part.vessels]
    measure = _on_probability if isinstance(model.distribution, Binomial) else _on_catch_rate
    rows = [
        (str(term), int(year), float(value))
        for term, effect in effects.items()
        for year, value in zip(years.levels, measure(model, years, effect), strict=True)
    ]
    return pl.DataFrame(rows, {"term": pl.String, "year": pl.Int64, "influence": pl.Float64}, orient="row")


def _on_catch_rate(model: FittedModel, years: Factor, effect: np.ndarray) -> np.ndarray:
    """With a log link this is Bentley's exp(the year's mean effect - the overall mean effect)."""
    eta = years.counts(model.solution.predictor) / years.counts()
    shift = years.counts(effect) / years.counts() - effect.mean()
    ratio = model.expected(eta) / model.expected(eta - shift)
    return np.where(ratio > 0, ratio, np.nan)


def _on_probability(model: FittedModel, years: Factor, effect: np.ndarray) -> np.ndarray:
    """Probabilities are averaged, not logits, of which some may be infinite."""
    eta, rest = model.solution.predictor, model.solution.predictor - effect
    mix, counts = np.unique(effect, return_counts=True)
    if len(mix) > _MIX_POINTS:
        mix = np.quantile(effect, (np.arange(_MIX_POINTS) + 0.5) / _MIX_POINTS, method="nearest")
        counts = np.ones(_MIX_POINTS)
    with_mix = sum(count * model.expected(rest + point) for point, count in zip(mix, counts, strict=True))
    return years.counts(model.expected(eta)) / years.counts(np.asarray(with_mix) / counts.sum())
