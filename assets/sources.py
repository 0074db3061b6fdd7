"""The project's own files, as the graph's source assets, and the checks that no step makes."""

from dataclasses import dataclass

from ..schemas.checks import Check, Verdict
from ..schemas.keys import Stage


@dataclass(frozen=True)
class Source:
    name: str
    description: str


SOURCES = {
    Stage.TERRITORY: Source(
        "territory_files", "A territory's settings file, and the survey exports that it names."
    ),
    Stage.STOCK: Source("stock_files", "A stock's settings file, and the data files that it names."),
}

UP_TO_DATE = Check("up_to_date", "The stored rows were built from the files and settings as they are now.")
DELIVERY_ON_TIME = Check("delivery_on_time", "New survey data have arrived within `delivery_interval_days`.")
STOCK_FILES_LOAD = Check(
    "stock_files_load", "The territory's settings file and each of its stock files load.", "error"
)

SOURCE_CHECKS = ((Stage.TERRITORY, DELIVERY_ON_TIME), (Stage.TERRITORY, STOCK_FILES_LOAD))


def freshness(why_stale: str | None) -> Verdict:
    message = f"Stale: {why_stale}" if why_stale else "Built from the inputs as they are now."
    return UP_TO_DATE.verdict(not why_stale, message, "Materialize it, or run `onaga run`.")
