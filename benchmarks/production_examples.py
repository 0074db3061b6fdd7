"""The real example stocks' fits, made from their files without a pipeline around them."""

import shutil
import tempfile
from functools import cache
from pathlib import Path

import polars as pl

from onaga.models.production.inputs import fit_inputs
from onaga.resources.project_files import load_project
from onaga.resources.readers.series import read_catch, read_index
from onaga.schemas.fits import FitInputs
from onaga.schemas.project import Project
from onaga.schemas.settings.production import ProductionSettings

EXAMPLES = Path(__file__).resolve().parents[1] / "examples" / "project"
TERRITORIAL = ("guam.bmus_2019", "guam.bmus", "cnmi.bmus_2019", "american_samoa.bmus_2019")
HAWAII = ("hawaii.deep7", "hawaii.opakapaka")


def write_examples(folder: Path) -> Path:
    """A project of the six real stocks alone."""
    shutil.copytree(EXAMPLES, folder, dirs_exist_ok=True)
    (folder / "onaga.toml").write_text("format = 1\n")
    return folder


@cache
def examples() -> Project:
    with tempfile.TemporaryDirectory() as name:
        return load_project(write_examples(Path(name)), {"production": ProductionSettings}, {})


@cache
def frames(key: str) -> tuple[pl.DataFrame, pl.DataFrame]:
    """A stock's catch, and its indices."""
    stock = examples().stock(key).settings
    catch = read_catch(EXAMPLES, stock.named_catches()["base"], stock.unit)
    indices = [
        read_index(EXAMPLES, entry.index_file(entry.file), stock.unit, name)
        for name, entry in stock.named_indices().items()
    ]
    return catch, pl.concat(indices).with_columns(alternative=False)


def example(key: str, scenario: str = "base", **sampler: float) -> tuple[FitInputs, ProductionSettings]:
    """What that scenario's fit sees, and its settings, with any keys of `[sampler]` replaced."""
    stock = examples().stock(key)
    settings = stock.scenarios[scenario]
    settings = settings.model_copy(update={"sampler": settings.sampler.model_copy(update=sampler)})
    return fit_inputs(*frames(key), stock.settings.unit, settings), settings
