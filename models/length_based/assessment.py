"""A whole length-based assessment from frames, for a notebook."""

from typing import Any

import polars as pl

from ...schemas.fits import Results
from ...schemas.frames import as_polars
from ...schemas.lengths import Lengths
from ...schemas.settings.length_based import LengthBasedSettings
from ...schemas.settings.lengths import Labels, LengthSet
from ...schemas.units import MassUnit
from ..lengths.composition import compose
from .input_checks import judge_inputs
from .inputs import fit_inputs
from .monte_carlo import fit
from .summaries import limits, summarise


def assess(
    lengths: pl.DataFrame, *, labels: Labels | None = None, unit: MassUnit = "kg", **settings: Any
) -> Results:
    """Every result table and check. `settings` are the model's keys, as in a stock file.

    `lengths` has `length_mm` for each fish, or `length_mm` and `count` with `labels`, or `lower_mm`,
    `upper_mm` and `count`. It may also have `year`, `gear`, `sector` and `replicate`.
    """
    source = Lengths("lengths", as_polars(lengths, "lengths").rename({"length_mm": "length"}, strict=False))
    composed = compose([(LengthSet(file=source.name, labels=labels), [source])])
    inputs = fit_inputs(LengthBasedSettings.model_validate(settings), composed.tables, unit)
    fitted = fit(inputs)
    parts = (composed, summarise(inputs, fitted), limits(inputs, fitted))
    return Results(
        {name: table for part in parts for name, table in part.tables.items()},
        (*judge_inputs(inputs), *(verdict for part in parts for verdict in part.verdicts)),
        parts[1].headline,
    )
