"""The model written out directly, to test the fast one against and to simulate lengths.

`Stock` follows each growth group through age, which shares no step with the model's walk through length.
`PublishedStock` is the published recursion on whole mm.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.integrate import cumulative_trapezoid

from onaga.models.length_based.groups import Fishing, population_of


def logistic(length, l50, l95):
    return 1 / (1 + np.exp(np.minimum(-np.log(19) * (length - l50) / (l95 - l50), 700)))


@dataclass(frozen=True)
class Stock:
    linf_mm: float = 523
    cv_linf: float = 0.09
    k: float = 0.27
    m: float = 0.17
    lmat_mm: float = 331
    weight_beta: float = 2.96

    def by_age(self, f, ls50, ls95):
        """Each group's lengths at close ages, its survivors, and those ages."""
        ages = 25 / min(self.m, self.m + f) * np.linspace(0, 1, 6001) ** 2
        for score in np.linspace(-1.645, 1.645, 20):
            lengths = -self.linf_mm * (1 + self.cv_linf * score) * np.expm1(-self.k * ages)
            z = self.m + f * logistic(lengths, ls50, ls95)
            alive = np.exp(-(score**2) / 2 - cumulative_trapezoid(z, ages, initial=0))
            yield lengths, alive, ages

    def shares(self, upper_mm, f, ls50, ls95):
        above = 0
        for lengths, alive, ages in self.by_age(f, ls50, ls95):
            caught = cumulative_trapezoid(
                (alive * logistic(lengths, ls50, ls95))[::-1], ages[::-1], initial=0
            )
            above += np.interp([0, *upper_mm], lengths, -caught[::-1], right=0)
        return -np.diff(above) / above[0] + 0.0

    def spr(self, f, ls50, ls95):
        lm50 = self.lmat_mm - 0.002 * self.linf_mm
        fished, unfished = (
            sum(
                np.trapezoid(alive * logistic(lengths, lm50, self.lmat_mm) * lengths**self.weight_beta, ages)
                for lengths, alive, ages in self.by_age(rate, ls50, ls95)
            )
            for rate in (f, 0)
        )
        return fished / unfished

    def lengths(self, f=0.25, ls50=250, ls95=310, fish=1000, width_mm=15):
        """The expected frequencies, labelled by upper edge."""
        upper_mm = np.arange(width_mm, 1.25 * self.linf_mm, width_mm, dtype=float)
        return pl.DataFrame({"length_mm": upper_mm, "count": fish * self.shares(upper_mm, f, ls50, ls95)})

    @property
    def population(self):
        return population_of(self.life(0.002 * self.linf_mm))

    def life(self, maturity_width_mm):
        values = vars(self) | {"maturity_width_mm": maturity_width_mm}
        return {name: np.array([float(value)]) for name, value in values.items()}


class PublishedStock(Stock):
    def standing(self, f, ls50, ls95):
        sd = round(self.cv_linf * self.linf_mm)
        low, high = round(self.linf_mm - 1.645 * sd), round(self.linf_mm + 1.645 * sd)
        groups = low + round((high - low) / 19) * np.arange(20)
        lengths = np.arange(1, groups[-1] + 1)
        z = self.m + f * logistic(lengths, ls50, ls95)
        alive = np.zeros(lengths.size + 1)
        for linf in groups:
            reached = lengths[: linf - 2]
            survival = ((linf - reached - 1) / (linf - reached)) ** (z[: linf - 2] / self.k)
            alive[: linf - 2] += np.exp(-(((linf - self.linf_mm) / sd) ** 2) / 2) * survival.cumprod()
        return lengths, -np.diff(alive) / z

    def shares(self, upper_mm, f, ls50, ls95):
        lengths, numbers = self.standing(f, ls50, ls95)
        caught = numbers * logistic(lengths, ls50, ls95)
        spans = zip([0, *upper_mm], upper_mm, strict=False)
        return np.array([caught[(lengths > a) & (lengths <= b)].sum() for a, b in spans]) / caught.sum()

    def spr(self, f, ls50, ls95):
        lengths, fished = self.standing(f, ls50, ls95)
        eggs = logistic(lengths, self.lmat_mm - 1, self.lmat_mm) * lengths**self.weight_beta
        return fished @ eggs / (self.standing(0, ls50, ls95)[1] @ eggs)

    @property
    def population(self):
        return population_of(self.life(1), as_published=True)


def fishing(f, ls50, ls95):
    return Fishing(*np.array([[f], [ls50], [ls95]], float))


def estimates(results):
    return dict(results.tables["parameters"].select("parameter", "estimate").iter_rows())


def failed(results):
    return {verdict.check: verdict.message for verdict in results.verdicts if not verdict.passed}
