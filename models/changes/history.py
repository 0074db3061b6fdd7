"""A stock's history of base fits: adding one, and reading one back."""

import json
from collections.abc import Mapping
from dataclasses import astuple
from typing import Any

import polars as pl
from pydantic import ValidationError

from ...schemas.cells import from_cells
from ...schemas.digests import canonical_json, frame_digest
from ...schemas.errors import DataError
from ...schemas.fits import FitInputs
from ...schemas.formats import status_words
from ...schemas.tables.history import FIT_HISTORY, FIT_HISTORY_ADVICE, FIT_HISTORY_INPUTS
from ..families import FAMILIES
from .advice import Assessment, Figure

HISTORY_TABLES = (FIT_HISTORY, FIT_HISTORY_ADVICE, FIT_HISTORY_INPUTS)
History = Mapping[str, pl.DataFrame]


def with_fit(history: History, fit: Assessment, cells: pl.DataFrame, facts: dict[str, Any]) -> History:
    """`cells` is the fit's `model_inputs`; `facts` are its status row, time and release. A repeat is not added."""
    fits, digest = history[FIT_HISTORY.name], frame_digest(cells)
    last = fits["number"][-1] if fits.height else 0
    if last and fits["inputs_digest"][-1] == digest and figures_at(history, last) == fit.figures:
        return history
    number = last + 1
    row = facts | {
        "number": number,
        "model": fit.settings.family,
        "inputs_digest": digest,
        "passed_checks": fit.passed_checks,
        "code": fit.code,
        "settings": canonical_json(fit.settings.model_dump(mode="json", by_alias=True, exclude_unset=True)),
    }
    figures = [(number, name, *astuple(figure)) for name, figure in fit.figures.items()]
    added = {
        FIT_HISTORY.name: pl.DataFrame([row], FIT_HISTORY.dtypes),
        FIT_HISTORY_ADVICE.name: pl.DataFrame(figures, FIT_HISTORY_ADVICE.dtypes, orient="row"),
        FIT_HISTORY_INPUTS.name: cells.select(pl.lit(number, pl.Int64).alias("number"), pl.all()),
    }
    return {name: pl.concat([history[name], rows]) for name, rows in added.items()}


def recorded_fit(history: History, number: int) -> Assessment:
    row = history[FIT_HISTORY.name].filter(number=number).row(0, named=True)
    try:
        settings = FAMILIES[row["model"]].settings_class.model_validate(json.loads(row["settings"]))
    except (KeyError, ValidationError):
        raise DataError(f"this release cannot read the settings of fit {number}", "Upgrade Onaga.") from None
    inputs = FitInputs(*from_cells(history[FIT_HISTORY_INPUTS.name].filter(number=number).drop("number")))
    name = f"fit {number} of {row['fitted_at'][:10]}"
    figures = figures_at(history, number)
    return Assessment(
        name, inputs, settings, figures, row["passed_checks"], row["code"], status=status_words(row)
    )


def figures_at(history: History, number: int) -> dict[str, Figure]:
    rows = history[FIT_HISTORY_ADVICE.name].filter(number=number).drop("number").iter_rows()
    return {name: Figure(*fields) for name, *fields in rows}
