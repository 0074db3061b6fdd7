"""Thin and awkward data: what is set aside before fitting, and what the user is told afterwards."""

from collections.abc import Iterable, Mapping

import numpy as np
import polars as pl

from ...schemas.checks import Verdict, verdict_on
from ...schemas.errors import DataError
from ...schemas.settings.index_model import Standardization
from ...schemas.settings.index_terms import VESSEL, YEAR, Term, Variable
from . import checks
from .blocks import CellBlock
from .checks import listing
from .covariates import Covariates, Factor
from .delta import DeltaModel, Series
from .model import FittedModel, ModelPart
from .selection import Trial
from .walters import AMERICAN_SAMOA_AREA_WEIGHTS
from .yearly_means import estimation_cv

_FEWEST_POSITIVES = 3
_LEAST_SHARE_OF_ERROR = 0.5


def require_complete(interviews: pl.DataFrame, covariates: Iterable[str]) -> None:
    for name in ("catch", "effort", *covariates):
        if name not in interviews.columns:
            raise DataError(
                f"The interviews have no column '{name}'", f"They have {listing(interviews.columns)}."
            )
        if empty := interviews[name].null_count():
            raise DataError(
                f"'{name}' is empty in {empty} interviews", "Remove them with a `complete` filter."
            )
    usable = (
        pl.col("catch").is_finite()
        & (pl.col("catch") >= 0)
        & pl.col("effort").is_finite()
        & (pl.col("effort") > 0)
    )
    if unusable := interviews.filter(~usable).height:
        raise DataError(
            f"{unusable} interviews have a negative catch or no effort", "Correct or remove them."
        )


def years_with_catch(interviews: pl.DataFrame) -> tuple[pl.DataFrame, Verdict]:
    """A year without a catch would have an index of 0, which no fit on the log scale can use."""
    kept = interviews.filter(pl.col("catch").max().over("year") > 0)
    if kept.is_empty():
        raise DataError(
            f"None of the {interviews.height} interviews has a catch of the stock",
            "Check the species and the filters.",
        )
    empty = sorted(set(interviews["year"]) - set(kept["year"]))
    findings = (
        [f"No interview of {listing(empty)} has a catch, so the index has no value there."] if empty else []
    )
    remedy = "The fit will not see that catch rates were low then; consider that when reading its results."
    return kept, verdict_on(checks.YEARS_HAVE_CATCH, findings, remedy)


def usable_terms(part: ModelPart, terms: tuple[Term, ...]) -> tuple[tuple[Term, ...], list[str]]:
    """Without the terms that this part's rows cannot inform, and why each went."""
    if part.name == "presence" and part.response.all():
        return (YEAR,), []
    findings, constant = [], set()
    for variable in dict.fromkeys(variable for term in terms if term != YEAR for variable in term.variables):
        if reason := _why_unusable(part.data, variable):
            constant.add(variable)
            findings.append(f"'{variable}' was left out of the {part.name} model: {reason}.")
    return tuple(term for term in terms if term == YEAR or constant.isdisjoint(term.variables)), findings


def _why_unusable(data: Covariates, variable: Variable) -> str | None:
    if not data.is_factor(variable):
        return None if np.ptp(data.values(variable)) > 0 else "it has one value"
    levels = np.count_nonzero(data.factors[variable.covariate].counts())
    if variable not in VESSEL.variables:
        return None if levels > 1 else "it has one level"
    if levels == 1:
        return "all its interviews are of a single vessel"
    return "no vessel has two interviews with a catch" if levels == data.size else None


def area_weights(data: Covariates, settings: Standardization) -> tuple[Mapping[str, float] | None, list[str]]:
    areas = data.factors["area"].levels if "area" in data.factors else ()
    if settings.area_weights is None:
        if not (settings.is_gam and set(areas) & set(AMERICAN_SAMOA_AREA_WEIGHTS)):
            return None, []
        if others := [area for area in areas if area not in AMERICAN_SAMOA_AREA_WEIGHTS]:
            return None, [
                f"`area_weights` is not set and {listing(others)} has no published one, so areas count by their interviews."
            ]
        return AMERICAN_SAMOA_AREA_WEIGHTS, []
    weights = settings.area_weights
    if unweighted := [area for area in areas if area not in weights]:
        raise DataError(
            f"`area_weights` has no weight for {listing(unweighted)}", "Give every area one; 0 is allowed."
        )
    if not any(weights[area] for area in areas):
        raise DataError("No area with a weight above 0 has an interview", "Check `area_weights`.")
    unfished = [area for area, weight in weights.items() if weight and area not in areas]
    return weights, [
        f"No interview is from {listing(unfished)}, so the other areas share its weight."
    ] * bool(unfished)


def aliasing(name: str, model: FittedModel) -> list[str]:
    findings = []
    for block in model.design.blocks:
        estimated = len(model.design.columns_of(block.term))
        gaps = len(block.unseen) if isinstance(block, CellBlock) and len(block.factors) == 2 else 0
        if gaps:
            findings.append(
                f"In the {name} model {gaps} cells of '{block.term}' have no interview, and are predicted from the "
                "rest as if the two factors did not interact."
            )
        # Empty cells alias some of an interaction's columns without any loss.
        if estimated < block.size and not (gaps and estimated):
            findings.append(
                f"In the {name} model {block.size - estimated} of the {block.size} coefficients of '{block.term}' are "
                "aliased with earlier terms and were left out. If the year is one of those, the index keeps their effect."
            )
    return findings


def untried(name: str, candidates: tuple[Term, ...], trials: list[Trial]) -> list[str]:
    """A selection passes over a term whose model has too many coefficients, or does not converge."""
    chosen = next(trial for trial in reversed(trials) if trial.accepted).terms
    judged = {term for trial in trials if trial.converged or trial.accepted for term in trial.terms}
    return [
        f"'{term}' was left out of the {name} model untested: no model that holds it could be fitted."
        for term in candidates
        if term not in judged and set(term.margins) <= set(chosen)
    ]


def levels_verdict(model: DeltaModel) -> Verdict:
    findings = []
    for term in model.presence.terms:
        if term.margins or not model.data.is_factor(term.variables[0]):
            continue
        factor = model.data.factors[term.covariates[0]]
        share, levels = factor.counts(model.caught) / factor.counts(), np.array(factor.levels)
        for outcome, value in (("Every", 1), ("No", 0)):
            if (share == value).any():
                findings.append(
                    f"{outcome} interview has a catch in {term} {listing(levels[share == value])}."
                )
    if not findings and (separated := model.presence.separated.sum()):
        findings.append(f"The presence model gives {separated} interviews a probability of 0 or 1.")
    remedy = "The probabilities hold, but those coefficients mean nothing. Consider merging sparse levels."
    return verdict_on(checks.LEVELS_MIXED, findings, remedy)


def thin_years(years: Factor, caught: np.ndarray) -> list[str]:
    thin = np.array(years.levels)[years.counts(caught) < _FEWEST_POSITIVES]
    return [f"Fewer than {_FEWEST_POSITIVES} interviews have a catch in {listing(thin)}."] * bool(thin.size)


def sampling_verdict(model: DeltaModel, replaced: np.ndarray) -> Verdict:
    """`replaced` flags the years whose standard error could not be had by the published formula."""
    years = np.array(model.years.levels)
    findings = thin_years(model.years, model.caught)
    if replaced.any():
        findings.append(
            f"The fitted values of {listing(years[replaced])} have no spread, so the standard error there comes from "
            "the coefficients' covariance."
        )
    return verdict_on(
        checks.YEARS_WELL_SAMPLED, findings, "Name a year in `drop_years` to keep it out of the fit."
    )


def convergence_verdict(model: DeltaModel) -> Verdict:
    parts = {"presence": model.presence, "positive": model.positive}
    findings = [
        f"The {name} model did not converge." for name, fit in parts.items() if not fit.solution.converged
    ]
    return verdict_on(checks.MODELS_CONVERGED, findings, "Remove a term, or merge its sparse levels.")


def trend_verdict(
    years: np.ndarray, published: Series, fixed_grid: Series, settings: Standardization
) -> Verdict | None:
    """Compares each index's change from the first year to the last, along a line fitted to its logarithm."""
    if len(years) < 2:
        return None
    if np.isnan(fixed_grid.cpue).any():
        message = (
            "The inverse link predicts a negative catch rate for some trips, so there is no fixed-grid index."
        )
        return checks.TRENDS_AGREE.verdict(False, message, 'Set link = "log" to compare the two.')
    slopes = np.polyfit(years - years.mean(), np.log([published.cpue, fixed_grid.cpue]).T, 1)[0]
    as_published, on_grid = np.exp(slopes * np.ptp(years))
    message = (
        f"From {years[0]} to {years[-1]} the trend is {as_published - 1:+.0%} by the published estimator and "
        f"{on_grid - 1:+.0%} on the fixed grid."
    )
    remedy = "The fleet's areas, habits or vessels have changed: see `cpue_influence`."
    if settings.estimator != "fixed-grid":
        remedy += ' An alternative index with estimator = "fixed-grid" shows what that does to the advice.'
    agree = abs(np.log(as_published / on_grid)) <= np.log1p(settings.trend_tolerance)
    return checks.TRENDS_AGREE.verdict(agree, message, remedy)


def error_verdict(
    model: DeltaModel, series: Mapping[str, Series], settings: Standardization
) -> Verdict | None:
    """Compares the chosen standard error, after its floor, with that from the coefficients' covariance."""
    if settings.estimator == "fixed-grid":
        return None
    chosen, own = series[settings.estimator], series["fixed-grid"]
    remedy = 'Set estimator = "fixed-grid", or'
    if np.isnan(own.cv).any():
        own, remedy = (
            Series(chosen.cpue, estimation_cv(model)),
            'Set link = "log" and estimator = "fixed-grid", or',
        )
    given = np.maximum(chosen.log_se, settings.least_log_se)
    share, usual = float(np.median(given / own.log_se)), np.median(own.log_se)
    message = (
        f"The {settings.estimator} estimator's log_se has a median of {np.median(given):.2g}, and the model's own "
        f"error one of {usual:.2g}."
    )
    if share < _LEAST_SHARE_OF_ERROR:
        message += f" A fit would take the index as {1 / share:.1f} times as precise as it is."
    return checks.ERRORS_AGREE.verdict(
        share >= _LEAST_SHARE_OF_ERROR, message, f"{remedy} keep this index and set min_log_se = {usual:.2g}."
    )
