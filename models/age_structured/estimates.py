"""The shared result tables: `parameters`, `trajectory` and `stock_status`."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import polars as pl

from ...schemas.draws import interval
from ...schemas.fits import Draws, FitInputs
from ...schemas.settings.age_structured import AgeStatus
from ...schemas.tables.age_structured import MAXIMUM_LIKELIHOOD
from ...schemas.tables.results import PARAMETERS, STOCK_STATUS, TRAJECTORY
from ..projection.stock import limit_share
from .bootstrap import Replicate, draws_about
from .definition import PRIOR_LIMITS
from .fitted_values import Z_95, log_interval
from .fitting import in_unit, uncertainty_of, unit_of
from .quantities import (
    REFERENCE_POINTS,
    YEARLY,
    Linear,
    Quantities,
    linearised,
    msst_fraction,
    quantities,
)

# Without bootstraps, probabilities come from this many lognormal draws about the one fit.
DRAWS_ABOUT_ONE_FIT = 4000
_RATIOS = ("ssb_msst", "f_fmsy")


def _with_status(values: Quantities, natural_mortality: float, status: AgeStatus) -> Quantities:
    """Adds what depends on `[status]`, to one set of quantities or to pooled draws."""
    fraction = msst_fraction(values.get("M", natural_mortality), status.msst_fraction)
    f_fmsy, ssb_msst = values["f"] / values["Fmsy"][..., None], values["ssb_ssbmsy"] / fraction[..., None]
    return values | {
        "MSST": fraction * values["SSBmsy"],
        "msst_fraction": fraction,
        "ssb_msst": ssb_msst,
        "f_fmsy": f_fmsy,
        "f_fcr": f_fmsy / limit_share(ssb_msst, status.control_rule),
    }


def _published_msst(stored: Draws, fraction: np.ndarray) -> np.ndarray:
    """Each year's SSB over that year's SSB/SSBmsy in another draw of the same replicate, all years pooled."""
    return fraction * (np.roll(stored.values["ssb"], 1, axis=1) / stored.values["ssb_ssbmsy"]).ravel()


@dataclass(frozen=True)
class Estimates:
    """In the stock's unit. `draws` are pooled; they give the estimates only if the fit `has_draws`."""

    inputs: FitInputs
    years: np.ndarray
    parameters: tuple[str, ...]
    likeliest: dict[str, Linear]
    draws: Quantities
    has_draws: bool
    bounds: dict[str, tuple[float, float]]
    is_sloped: bool

    @classmethod
    def of(cls, inputs: FitInputs, base: Replicate, stored: Draws, status: AgeStatus) -> "Estimates":
        model, optimum = base.model, base.optimum
        mortality = model.values(optimum.free).natural_mortality
        with_status = partial(_with_status, natural_mortality=mortality, status=status)

        def converted(values: Quantities) -> Quantities:
            return with_status({name: in_unit(name, value, inputs) for name, value in values.items()})

        likeliest = linearised(
            lambda free: converted(quantities(model, free)), optimum.free, optimum.covariance
        )
        catch = model.catch_by_fleet(model.history(optimum.free)).sum(axis=1)
        likeliest["catch"] = Linear(in_unit("catch", catch, inputs), np.zeros((model.years.size, 1)))
        if stored.values:
            draws = with_status({name: stored.pooled(name) for name in stored.values})
            if status.msst_draws == "as_published" and uncertainty_of(inputs).method == "bootstrap":
                draws["MSST"] = _published_msst(stored, draws["msst_fraction"])
        elif optimum.converged:
            draws = converted(draws_about(base, uncertainty_of(inputs), DRAWS_ABOUT_ONE_FIT))
        else:
            draws = {}
        parameters = tuple(
            dict.fromkeys([*model.layout.names, *(name for name in PRIOR_LIMITS if name in stored.values)])
        )
        layout = model.layout
        bounds = dict(zip(layout.names, zip(layout.lower, layout.upper, strict=True), strict=False))
        bounds |= {"SPR": (0, 1), "SPRmsy": (0, 1), "recruitment_deviation": (-np.inf, np.inf)}
        is_sloped = status.control_rule == "ramp"
        return cls(inputs, model.years, parameters, likeliest, draws, bool(stored.values), bounds, is_sloped)

    def _summary(self, name: str) -> dict[str, np.ndarray]:
        """What is unknown is NaN."""
        if self.has_draws and name in self.draws:
            draws = self.draws[name]
            return interval(draws.T) | {"mean": draws.mean(axis=0), "sd": draws.std(axis=0, ddof=1)}
        linear = self.likeliest[name]
        if name in self.bounds:
            lower, upper = (
                np.clip(linear.estimate + z * linear.se, *self.bounds[name]) for z in (-Z_95, Z_95)
            )
        else:
            lower, upper = log_interval(linear)
        spread = {"mean": np.nan, "sd": linear.se, "lower95": lower, "upper95": upper}
        # Draws carry catch error that these intervals lack, so the two kinds are not shown side by side.
        is_known = (linear.se > 0) & (not self.has_draws)
        return {"estimate": linear.estimate} | {
            key: np.where(is_known, value, np.nan) for key, value in spread.items()
        }

    def parameter_table(self) -> pl.DataFrame:
        rows = [
            {"parameter": name, "unit": unit_of(name, self.inputs)}
            | {column: float(value) for column, value in self._summary(name).items()}
            for name in (*self.parameters, *REFERENCE_POINTS, "MSST")
        ]
        return pl.DataFrame(rows, schema=PARAMETERS.dtypes).fill_nan(None)

    def _risks(self) -> Quantities:
        if not self.draws:
            return {}
        overfished, overfishing = self.draws["ssb_msst"] < 1, self.draws["f_fcr"] > 1
        return {"p_overfished": overfished.mean(axis=0), "p_overfishing": overfishing.mean(axis=0)}

    def _yearly_names(self) -> list[str]:
        has_deviations = self.likeliest["recruitment_deviation"].estimate.any()
        return [
            *YEARLY,
            *_RATIOS,
            *["f_fcr"] * self.is_sloped,
            "f_apical",
            "catch",
            "fitted_catch",
            *["recruitment_deviation"] * bool(has_deviations),
        ]

    def trajectory(self) -> pl.DataFrame:
        columns = {name: self._summary(name) for name in self._yearly_names()}
        columns |= {name: {"estimate": risk} for name, risk in self._risks().items()}
        parts = [
            pl.DataFrame({"year": self.years, "quantity": name, "unit": unit_of(name, self.inputs)} | values)
            for name, values in columns.items()
        ]
        return pl.concat(parts, how="diagonal").select(list(TRAJECTORY.dtypes)).fill_nan(None)

    def stock_status(self, withheld_years: int) -> pl.DataFrame:
        at = self.years.size - 1 - withheld_years
        biomass, over_msst, fishing = (
            float(self._summary(name)["estimate"][at]) for name in ("ssb_ssbmsy", "ssb_msst", "f_fcr")
        )
        fraction = (self.draws if self.has_draws else {}).get(
            "msst_fraction", self.likeliest["msst_fraction"].estimate
        )
        row = {
            "year": int(self.years[at]),
            "biomass_measure": "SSB/SSBmsy",
            "biomass_ratio": biomass,
            "biomass_limit": float(np.median(fraction)),
            "overfished": over_msst < 1,
            "fishing_measure": "F/Fcr" if self.is_sloped else "F/Fmsy",
            "fishing_ratio": fishing,
            "overfishing": fishing > 1,
        } | {name: float(risk[at]) for name, risk in self._risks().items()}
        return pl.DataFrame([row], schema=STOCK_STATUS.dtypes)

    def maximum_likelihood(self) -> pl.DataFrame:
        scalars = [
            name
            for name in (*self.parameters, *REFERENCE_POINTS, "MSST", "Fmsy_apical")
            if name in self.likeliest
        ]
        rows = []
        for name in (*scalars, *self._yearly_names()):
            linear, years = self.likeliest[name], [None] if name in scalars else self.years.tolist()
            values = zip(
                years, np.atleast_1d(linear.estimate).tolist(), np.atleast_1d(linear.se).tolist(), strict=True
            )
            rows += [
                (name, year, unit_of(name, self.inputs), estimate, se or None)
                for year, estimate, se in values
            ]
        return pl.DataFrame(rows, schema=MAXIMUM_LIKELIHOOD.dtypes, orient="row")
