"""The simulated cases that R has fitted, read as a user's project would read them."""

from functools import cache
from pathlib import Path

import polars as pl

from onaga.assets.stock.interview_sources import file_interviews
from onaga.models.cpue.preparation import prepare
from onaga.models.cpue.standardize import standardize
from onaga.schemas.project import Project
from onaga.schemas.settings.index import IndexSettings
from onaga.schemas.settings.project import ProjectSettings
from onaga.schemas.settings.stock import Stock, StockSettings

DATA = Path(__file__).parent / "data"
GAM_SPECIES = (247, 239, 248)
GAM_CANDIDATES = [
    "area",
    "year:area",
    "s(hours, 3)",
    "s(gears, 3)",
    "season",
    "s(wind_speed)",
    "s(pc1)",
    "s(pc2)",
    "day_type",
]
GAM_MAIN_EFFECTS = [term for term in GAM_CANDIDATES if ":" not in term]
GAM_MODELS = {
    "main_effects": {"terms": GAM_MAIN_EFFECTS},
    "best_p_value": {},
    "best_aic": {"candidates": GAM_CANDIDATES, "selection": "backward"},
}


def expected(case, name):
    return pl.read_csv(next((DATA / case).glob(f"{name}.csv*")), infer_schema_length=None)


def settings_for(case, **keys):
    if case == "delta-gam":
        return IndexSettings(interviews="interviews.csv", catch_lines="catch.csv", standardize=case, **keys)
    return IndexSettings(interviews="interviews.csv.gz", standardize=case, **keys)


def prepared_from(folder, settings):
    stock = Stock("test.stock", "stock.toml", StockSettings(unit="lb"), {})
    project = Project(folder, ProjectSettings(format=1), {}, {stock.key: stock})
    return prepare(file_interviews(project, stock.key, settings, settings.interviews)[0], settings)


@cache
def prepared(case, species=None):
    keys = {"species": [species]} if species else {"filters": "2019"} if case == "delta-lognormal" else {}
    return prepared_from(DATA / case, settings_for(case, **keys))


@cache
def mixed(case):
    return standardize(prepared(case).interviews, settings_for(case))


@cache
def additive(species, model):
    return standardize(
        prepared("delta-gam", species).interviews, settings_for("delta-gam", **GAM_MODELS[model])
    )


def cod(reference_data):
    """Real tows of a Pacific cod survey, with R's `ld` for the logarithm of depth."""
    tows = pl.read_csv(reference_data / "outside/pacific-cod-survey/pcod.csv", infer_schema_length=None)
    return tows.select("year", catch="density", effort=1.0, ld=pl.col("depth").log())


def series(result, name):
    return result.tables["cpue_series"].filter(series=name)


def verdict(result, check):
    (found,) = [verdict for verdict in result.verdicts if verdict.check == check]
    return found
