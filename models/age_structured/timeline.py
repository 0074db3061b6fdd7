"""Where a projection of the age-structured model starts, and the catches that it knows."""

import polars as pl

from ...schemas.errors import SettingsError
from ...schemas.fits import FitInputs
from ...schemas.settings.projection import AgeProjection
from ...schemas.tables.age_structured import INPUT_FRAMES
from ...schemas.units import mass_factor
from ..projection.timeline import CatchRecord


def is_weighed(inputs: FitInputs) -> bool:
    """Whether the record is the whole catch. The weight of a catch in numbers is known only after the fit."""
    return "catch_thousands" not in inputs.frames["catch"]


def catch_record(inputs: FitInputs, projection: AgeProjection | None) -> CatchRecord:
    unit = inputs.settings["unit"]
    needs_sd = projection and projection.process_error and not projection.process_sd
    if needs_sd and not inputs.settings["recruitment"]["deviations"]:
        raise SettingsError(
            "the projection asks for variation in recruitment, and the model estimates none",
            "Give its standard deviation on the log scale, as in projection.process_sd = 0.5.",
        )

    def catches(name: str) -> dict[int, float]:
        frame = inputs.frames.get(name, pl.DataFrame(schema=INPUT_FRAMES[name]))
        rows = frame.group_by("year", maintain_order=True).agg(pl.col("catch_t").sum()).iter_rows()
        return {year: catch * mass_factor("t", unit) for year, catch in rows}

    recorded = catches("catch")
    return CatchRecord(
        unit, recorded, max(recorded) + 1, forecast=catches("forecast"), fills_gaps=is_weighed(inputs)
    )
