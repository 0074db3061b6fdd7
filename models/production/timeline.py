"""Where a projection of the production model starts, and the catches that it knows."""

import polars as pl

from ...schemas.errors import SettingsError
from ...schemas.settings.projection import Projection
from ..projection.timeline import CatchRecord


def catch_record(projection: Projection, last_model_year: int, catch: pl.DataFrame, unit: str) -> CatchRecord:
    recorded = dict(catch.select("year", "catch").iter_rows())
    start = projection.from_year or last_model_year
    if not min(recorded) <= start <= last_model_year:
        raise SettingsError(
            f"projection.from_year = {start} is outside the model's years, {min(recorded)} to {last_model_year}",
            "Name one of them, or remove the key to start from the last.",
        )
    share = 1 / (1 + projection.unreported_ratio)
    return CatchRecord(unit, recorded, start, projection.starting_catch, limited_share=share)
