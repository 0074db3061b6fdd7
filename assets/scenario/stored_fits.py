"""Reading a scenario's inputs and fit back from their tables."""

from typing import Any

import polars as pl

from ...models.families import FAMILIES
from ...models.family import Family
from ...schemas.cells import from_cells
from ...schemas.draws import unpack
from ...schemas.fits import Fit, FitInputs
from ...schemas.project import Project
from ...schemas.tables.results import FIT_DETAILS, MODEL_INPUTS, POSTERIOR_DRAWS
from ..step import Context

FIT_TABLES = (MODEL_INPUTS.name, POSTERIOR_DRAWS.name, FIT_DETAILS.name)


def family_of(project: Project, key: str) -> Family[Any]:
    return FAMILIES[project.scenario(key).family]


def fit_inputs(context: Context, key: str | None = None) -> FitInputs:
    return FitInputs(*from_cells(context.table(MODEL_INPUTS.name, key)))


def fit_from(draws: pl.DataFrame, details: pl.DataFrame) -> Fit:
    return Fit(unpack(draws), from_cells(details)[1])


def stored_fit(context: Context, key: str | None = None) -> Fit:
    return fit_from(context.table(POSTERIOR_DRAWS.name, key), context.table(FIT_DETAILS.name, key))
