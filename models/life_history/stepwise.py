"""Life history from a family and the 99th percentile of length, by a chain of regressions.

The method is that of Nadon and Ault (2016) and Erickson and Nadon (2021, doi:10.7755/FB.119.1.9).
`stepwise_coefficients.csv` holds their coefficients, for total length in mm, as distributed with their
StepwiseLH package (a US Government work).
"""

import csv
import math
import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import numpy as np

from ...schemas.errors import SettingsError
from ...schemas.settings.life_history import MortalityRule, Stepwise
from .mortality import natural_mortality
from .sampling import draws_of, positive_normal, repeat_until

A0 = -0.6
_M05_TIMES_LONGEVITY = -math.log(0.05)  # the regressions' mortality lets 5% reach the oldest age
_FASTEST_RATE = 2.0
MEDIAN_DRAWS = 100_000
_COMPARISONS = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt}


@dataclass(frozen=True)
class _Regression:
    form: str
    predictors: tuple[str, ...]
    lognormal: bool
    sigma: float
    coefficients: np.ndarray
    covariance_root: np.ndarray

    def draw(self, predictors: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """One value for each column of `predictors`, each with coefficients of its own."""
        count = predictors.shape[1]
        noise = self.covariance_root @ rng.standard_normal((self.coefficients.size, count))
        b = self.coefficients[:, None] + noise
        x = np.log(predictors) if self.form.startswith("power") else predictors
        eta = b[0] + (b[1:] * x).sum(axis=0)
        if not self.lognormal:
            return positive_normal(eta, self.sigma, rng)
        residual = np.exp(self.sigma * rng.standard_normal(count))
        return (eta if self.form == "linear" else np.exp(eta)) * residual


@cache
def _rows() -> list[dict[str, str]]:
    text = files(__package__ or "").joinpath("stepwise_coefficients.csv").read_text(encoding="utf-8")
    return list(csv.DictReader(text.splitlines()))


def _in_range(l99_mm: float, limits: str) -> bool:
    sign = limits.rstrip("0123456789")
    return limits == "all" or _COMPARISONS[sign](l99_mm, float(limits.removeprefix(sign)))


def _regression(row: Mapping[str, str]) -> _Regression:
    predictors = tuple(row[name] for name in ("x1", "x2") if row[name])
    terms = range(len(predictors) + 1)
    covariance = np.array([[float(row[f"v{max(i, j)}{min(i, j)}"]) for j in terms] for i in terms])
    # A slope fixed at zero makes the covariance singular, so it has no Cholesky factor.
    variances, axes = np.linalg.eigh(covariance)
    root = (axes * np.sqrt(variances.clip(0))) @ axes.T
    coefficients = np.array([float(row[f"b{i}"]) for i in terms])
    return _Regression(
        row["form"], predictors, row["error"] == "lognormal", float(row["sigma"]), coefficients, root
    )


def stepwise_draws(
    settings: Stepwise, count: int, rng: np.random.Generator, known: Mapping[str, np.ndarray] | None = None
) -> dict[str, np.ndarray]:
    """Draws of `linf_mm`, `k`, `longevity`, `lmat_mm` and `a0`, in the same kind of length as `l99_mm`.

    `known` holds draws of any of these from a study. Each replaces its step, and the later steps follow
    from it. A draw that no repeat could make possible is NaN.
    """
    known, ratio = known or {}, settings.fork_to_total
    regressions = {
        row["response"]: _regression(row)
        for row in _rows()
        if row["family"] == settings.family and _in_range(settings.l99_mm.mean / ratio, row["l99_range_mm"])
    }
    chain = {"l99": draws_of(settings.l99_mm, count, rng) / ratio}

    def step(response: str, ceiling: float | np.ndarray) -> np.ndarray:
        regression = regressions[response]
        predictors = np.stack([chain[name] for name in regression.predictors])
        hopeless = np.isnan(predictors).any(axis=0)
        return repeat_until(
            lambda rows: regression.draw(predictors[:, rows], rng),
            lambda values: hopeless | ((values > 0) & (values < ceiling)),
            count,
        )

    def either(name: str, estimate: Callable[[], np.ndarray]) -> np.ndarray:
        return known[name] if name in known else estimate()

    linf_mm = either("linf_mm", lambda: ratio * step("linf", np.inf))
    linf = chain["linf"] = linf_mm / ratio
    k = chain["k"] = either("k", lambda: step("k", _FASTEST_RATE))
    longevity = either("longevity", lambda: _M05_TIMES_LONGEVITY / step("m05", _FASTEST_RATE))
    a0 = either("a0", lambda: np.full(count, A0))
    chain["l_lambda"] = linf * (1 - np.exp(-k * (longevity - a0)))
    lmat_mm = either("lmat_mm", lambda: ratio * step("lmat", linf))
    return {"linf_mm": linf_mm, "k": k, "longevity": longevity, "lmat_mm": lmat_mm, "a0": a0}


def possible_medians(draws: Mapping[str, np.ndarray]) -> dict[str, float]:
    """The medians of the draws that came through every step."""
    possible = np.isfinite(list(draws.values())).all(axis=0)
    if possible.mean() < 0.5:
        raise SettingsError(
            "stepwise: this family's regressions give no life history for a fish of this size",
            "Check the family, and that l99_mm is in mm.",
        )
    return {name: float(np.median(values[possible])) for name, values in draws.items()}


def stepwise_medians(settings: Stepwise, rule: MortalityRule = "survival_4_percent") -> dict[str, float]:
    """The medians of `stepwise_draws`, and `m`. The same settings always give the same values."""
    medians = possible_medians(stepwise_draws(settings, MEDIAN_DRAWS, np.random.default_rng(0)))
    return medians | {"m": natural_mortality(medians["longevity"], rule)}
