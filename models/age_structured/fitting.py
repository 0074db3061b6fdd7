"""A whole fit: maximum likelihood, then bootstraps or NUTS; and how it is stored and read back."""

from typing import Any

import numpy as np
import polars as pl

from ...schemas.age_structure import kind_of
from ...schemas.errors import FitError
from ...schemas.fits import Draws, Fit, FitInputs, Progress, quiet
from ...schemas.units import mass_factor
from .bootstrap import Replicate, draws_about, refits, usable
from .definition import Uncertainty
from .model import Model
from .optimise import Optimum, finite, fit_from
from .quantities import MASSES, SPAWNING, Quantities

_RATES = ("f", "f_apical", "Fmsy", "Fmsy_apical", "initial_f", "M")


def uncertainty_of(inputs: FitInputs) -> Uncertainty:
    return Uncertainty.model_validate(inputs.settings["uncertainty"])


def spawns_biomass(inputs: FitInputs) -> bool:
    return inputs.settings.get("structure", {}).get("life", {}).get("spawns_biomass", True)


def in_unit(name: str, value: Any, inputs: FitInputs) -> Any:
    """The model works in tonnes."""
    is_mass = name in MASSES and (name not in SPAWNING or spawns_biomass(inputs))
    return value * mass_factor("t", inputs.settings["unit"]) if is_mass else value


def unit_of(name: str, inputs: FitInputs) -> str:
    units: dict[str, Any] = (
        dict.fromkeys(MASSES, inputs.settings["unit"])
        | dict.fromkeys(_RATES, "per year")
        | {"recruits": "thousands"}
    )
    units |= {} if spawns_biomass(inputs) else dict.fromkeys(SPAWNING, "spawning output")
    return (
        "cm"
        if kind_of(name).endswith("_cm") and not name.startswith("offset_")
        else units.get(kind_of(name), "")
    )


def fit(inputs: FitInputs, progress: Progress = quiet) -> Fit:
    progress("fitting by maximum likelihood")
    model, uncertainty = Model.of(inputs), uncertainty_of(inputs)
    base = Replicate(0, model, fit_from(model, model.layout.start, is_first=True, progress=progress))
    if not np.isfinite(base.optimum.nll):
        raise FitError(
            "the likelihood is undefined from every start", "Check the units, the starts and the bounds."
        )
    draws: Quantities = {}
    replicates, frames = [], {}
    if uncertainty.method == "nuts":
        from .bayes import posterior_draws

        draws, frames["chains"] = posterior_draws(inputs, model, base.optimum, progress)
    elif uncertainty.bootstraps and base.optimum.converged:
        replicates = list(refits(base, uncertainty, progress))
        each = [draws_about(replicate, uncertainty, uncertainty.draws) for replicate in usable(replicates)]
        draws = {name: np.stack([chain[name] for chain in each]) for name in each[0]}
    years = {name: model.years for name, values in draws.items() if values.ndim == 3}
    converted = {name: in_unit(name, values, inputs) for name, values in draws.items()}
    return Fit(Draws(converted, years), frames | _frames([base, *replicates]))


def _frames(replicates: list[Replicate]) -> dict[str, pl.DataFrame]:
    def long(arrays: list[np.ndarray]) -> pl.DataFrame:
        numbers = np.repeat([replicate.number for replicate in replicates], [array.size for array in arrays])
        return pl.DataFrame(
            {"replicate": numbers, "value": np.concatenate([array.ravel() for array in arrays])}
        )

    optima = [replicate.optimum for replicate in replicates]
    rows = [
        (replicate.number, finite(optimum.nll), finite(optimum.max_gradient), optimum.converged)
        for replicate, optimum in zip(replicates, optima, strict=True)
    ]
    schema = {"replicate": pl.Int64, "nll": pl.Float64, "max_gradient": pl.Float64, "converged": pl.Boolean}
    return {
        "optima": pl.DataFrame(rows, schema=schema, orient="row"),
        "estimates": long([optimum.free for optimum in optima]),
        "covariances": long([np.empty(0) if each.covariance is None else each.covariance for each in optima]),
        "catches": long([each.model.given_catch for each in replicates]),
    }


def stored_replicates(inputs: FitInputs, stored: Fit) -> list[Replicate]:
    """The fit to the data as given, and then every refit, converged or not."""
    model, replicates = Model.of(inputs), []
    optima = stored.frames["optima"].select("replicate", pl.col("nll", "max_gradient").fill_null(np.inf))
    for number, nll, gradient in optima.iter_rows():
        free, covariance, catch = (
            stored.frames[name].filter(replicate=number)["value"].to_numpy()
            for name in ("estimates", "covariances", "catches")
        )
        square = covariance.reshape(free.size, free.size) if covariance.size == free.size**2 else None
        replicates.append(
            Replicate(int(number), model.with_catch(catch), Optimum(free, nll, gradient, square))
        )
    return replicates
