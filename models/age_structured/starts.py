"""Starting values for the parameters that were given none, from the data."""

from typing import Any

import numpy as np
import polars as pl

from ...schemas.errors import FitError
from .biology.growth import Growth
from .definition import Definition, Parameter, for_index
from .observations.indices import index_names
from .observations.samples import bin_edges


def with_starts(
    definition: Definition, stated: dict[str, Any], frames: dict[str, pl.DataFrame]
) -> dict[str, Parameter]:
    """The parameters, each with a start inside its bounds. The catchability of an index without values is left out."""
    guesses = _guesses(definition, frames)
    if unmatched := sorted(name for name in guesses if name.startswith("log_") and name not in stated):
        raise FitError(f"the data need {', '.join(unmatched)}, which the model's settings lack")
    started = {}
    for name, keys in stated.items():
        if name.startswith("log_q") and name.partition("@")[0] not in guesses:
            keys = keys | {"start": keys.get("start", 0), "estimated": False, "prior": None}
        start = keys["start"] if "start" in keys else guesses[name]
        start = np.clip(start, keys["lower"], keys["upper"]) if keys["estimated"] else start
        started[name] = Parameter.model_validate(keys | {"start": start})
    return started


def _smallest_quarter(lengths: pl.DataFrame, otherwise: float) -> float:
    if lengths.is_empty():
        return otherwise
    edges = bin_edges(lengths)
    counts = np.bincount(np.searchsorted(edges, lengths["length_cm"]), lengths["count"].to_numpy())
    return float(np.interp(0.25, np.cumsum(counts) / counts.sum(), np.append(edges[1:], edges[-1])))


def _guesses(definition: Definition, frames: dict[str, pl.DataFrame]) -> dict[str, float]:
    biology, structure, lengths, index = (
        definition.life_history,
        definition.structure,
        frames["lengths"],
        frames["index"],
    )
    sex, l50, guesses = biology.female, _smallest_quarter(lengths, biology.lmat_cm), {}
    for fleet in structure.fleets:
        own = _smallest_quarter(lengths.filter(fleet=fleet.name), l50) if "fleet" in lengths else l50
        curve = {
            "l50_cm": own,
            "width_cm": own / 5,
            "peak_cm": 1.2 * own,
            "ascent": 2 * np.log(own / 4),
            "descent": 2 * np.log(own),
        }
        guesses |= {structure.own(f"sel_{name}", fleet.name): value for name, value in curve.items()}

    # A stock large enough that no year's catch is near the cap on F, where the objective has false minima.
    catch = frames["catch"].group_by("year").agg(pl.col("catch_t").sum()).sort("year")["catch_t"].to_numpy()
    biomass = max(4 * catch.mean() / sex.natural_mortality, 4 * catch.max()) or 1.0
    age = np.arange(biology.max_age + 1) + 0.5
    growth = Growth(sex.l1_cm, sex.linf_cm, np.array(sex.k), biology.age_l1, np.inf, biology.min_length_cm)
    length = np.maximum(growth.at(age), 0)
    is_selected = length >= min(l50, 0.9 * length[-1])
    per_recruit = np.sum(
        np.exp(-sex.natural_mortality * age) * is_selected * sex.weight_alpha * length**sex.weight_beta
    )

    guesses["log_r0"] = np.log(biomass / per_recruit)
    for position, name in enumerate(index_names(index)):
        values = index.filter(pl.col("index") == name)["cpue"].to_numpy()
        log_q = for_index("log_q", position, name, len(structure.fleets))
        guesses[log_q] = np.log(values).mean() - np.log(0.7 * biomass)
    return guesses
