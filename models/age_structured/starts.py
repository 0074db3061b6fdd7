"""Starting values for the parameters that were given none, from the data."""

from typing import Any

import numpy as np
import polars as pl

from ...schemas.errors import FitError
from .arrays import bin_edges, index_names
from .biology import mean_lengths
from .definition import Biology, for_index


def with_starts(settings: dict[str, Any], frames: dict[str, pl.DataFrame]) -> dict[str, Any]:
    """The parameters, each with a start inside its bounds."""
    guesses = _guesses(Biology.model_validate(settings["life_history"]), frames)
    if unmatched := sorted(set(guesses) - set(settings["parameters"])):
        raise FitError(f"the data need {', '.join(unmatched)}, which the model's settings lack")
    started = {}
    for name, keys in settings["parameters"].items():
        if name.startswith("log_q") and name not in guesses:
            continue
        start = keys["start"] if "start" in keys else guesses[name]
        started[name] = keys | {
            "start": np.clip(start, keys["lower"], keys["upper"]) if keys["estimated"] else start
        }
    return started


def _guesses(biology: Biology, frames: dict[str, pl.DataFrame]) -> dict[str, float]:
    lengths, index, sex = frames["lengths"], frames["index"], biology.female
    edges = bin_edges(lengths)
    counts = np.bincount(np.searchsorted(edges, lengths["length_cm"]), lengths["count"].to_numpy())
    l50 = float(np.interp(0.25, np.cumsum(counts) / counts.sum(), np.append(edges[1:], edges[-1])))

    # A stock large enough that no year's catch is near the cap on F, where the objective has false minima.
    catch = frames["catch"]["catch_t"].to_numpy()
    biomass = max(4 * catch.mean() / sex.natural_mortality, 4 * catch.max())
    length = mean_lengths(biology, sex, 0.5)
    survival = np.exp(-sex.natural_mortality * (np.arange(length.size) + 0.5))
    is_selected = length >= min(l50, 0.9 * length[-1])
    per_recruit = np.sum(survival * is_selected * sex.weight_alpha * length**sex.weight_beta)

    guesses = {"log_r0": np.log(biomass / per_recruit), "sel_l50_cm": l50, "sel_width_cm": l50 / 5}
    for position, name in enumerate(index_names(index)):
        values = index.filter(pl.col("index") == name)["cpue"].to_numpy()
        guesses[for_index("log_q", position, name)] = np.log(values).mean() - np.log(0.7 * biomass)
    return guesses
