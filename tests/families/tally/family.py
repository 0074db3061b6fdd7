"""A fourth model family: a stock is as large as its index says, and its limit is a share of its mean catch."""

import polars as pl

from onaga.models.family import Family
from onaga.schemas.fits import Draws, Fit, FitInputs, Results
from onaga.schemas.keys import Stage
from onaga.schemas.settings.base import ModelSettings
from onaga.schemas.tables.results import CATCH_BY_RISK, PARAMETERS, STOCK_STATUS, TRAJECTORY
from onaga.schemas.tables.spec import YEAR, Column, Table

TALLIES = Table(
    "tallies", Stage.SCENARIO, "The catch so far.", (YEAR, Column("total", "number", "Sum")), key=("year",)
)


class TallySettings(ModelSettings):
    family = "tally"
    buffer: float = 1


class Tally(Family[TallySettings]):
    settings_class = TallySettings
    summary_tables = (TALLIES,)

    def needs(self, stock, settings):
        return ("annual_catch", "standardized_index")

    def inputs(self, stock, settings, tables):
        frames = {
            "catch": tables["annual_catch"].select("year", "catch"),
            "index": tables["standardized_index"].select("index", "year", value="cpue"),
        }
        return FitInputs({"unit": stock.unit, "buffer": settings.buffer}, frames)

    def fit(self, inputs, progress):
        years = inputs.frames["catch"].join(inputs.frames["index"], on="year").sort("year")
        size, catch = (pl.col(name) / pl.col(name).mean() for name in ("value", "catch"))
        return Fit(Draws(), {"ratios": years.select("year", size_mean=size, effort_mean=catch / size)})

    def summarise(self, inputs, fit, settings):
        ratios, catch = fit.frames["ratios"], inputs.frames["catch"]
        year, size, effort = ratios.row(-1)
        status = {"year": year, "biomass_measure": "I/Imean", "biomass_ratio": size, "biomass_limit": 0.5}
        status |= {"fishing_measure": "E/Emean", "fishing_ratio": effort}
        status |= {"overfished": size < 0.5, "overfishing": effort > 1}
        course = ratios.unpivot(index="year", variable_name="quantity", value_name="estimate")
        mean = {"parameter": "Cmean", "unit": inputs.settings["unit"], "estimate": catch["catch"].mean()}
        rows = {STOCK_STATUS: [status], PARAMETERS: [mean]}
        rows[TRAJECTORY] = course.with_columns(unit=pl.lit("")).to_dicts()
        rows[TALLIES] = catch.select("year", total=pl.col("catch").cum_sum()).to_dicts()
        return Results({table.name: pl.DataFrame(own, table.dtypes) for table, own in rows.items()})

    def projection_settings(self, settings):
        return {}

    def project(self, inputs, fit, settings):
        limit = inputs.settings["buffer"] * inputs.frames["catch"]["catch"].mean()
        rows = [
            {
                "basis": "tallies",
                "risk": percent / 100,
                "catch": limit * percent / 50,
                "unit": inputs.settings["unit"],
            }
            for percent in range(1, 51)
        ]
        return Results({CATCH_BY_RISK.name: pl.DataFrame(rows, CATCH_BY_RISK.dtypes)})


FAMILY = Tally()
