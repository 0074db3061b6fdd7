"""What each file held when it was last read, and when it was last accepted."""

from dataclasses import replace

from ..checks import OF_ONE_DELIVERY, Check
from ..keys import Stage
from .spec import YEAR, Column, Table

DELIVERIES = Table(
    "deliveries",
    Stage.STOCK,
    "The yearly figures of the stock's files, in the latest delivery and in the accepted one before it.",
    (
        Column("delivery", "text", "Which of the two", choices=("latest", "baseline")),
        Column("source", "text", "The setting that names the file, or else the file"),
        Column(
            "kind",
            "text",
            "What the file holds; `records` is any other text file",
            choices=("catch", "index", "biomass", "lengths", "records"),
        ),
        Column("part", "text", "The species or the index; empty if the file has one series"),
        replace(YEAR, nullable=True, description="Year; null if the file gives none"),
        Column("value", "number", "Catch or biomass in kg, the index, or mean length in mm", nullable=True),
        Column("error", "number", "Its CV or standard error, as read", nullable=True),
        Column("count", "number", "Fish measured, or lines of a file of records", nullable=True, minimum=0),
        Column("file", "text", "The file"),
        Column("row", "integer", "The year's first row in it", nullable=True),
        Column("sha256", "text", "Digest of the file, and of those read with it"),
        Column("ends_line", "flag", "Whether a text file ends with a line break", nullable=True),
        Column("accepted", "flag", "False while the delivery is suspect"),
        Column("accepted_at", "text", "When `onaga accept` took it as right, in UTC", nullable=True),
    ),
    key=("delivery", "source", "part", "year"),
)
TERRITORY_DELIVERIES = replace(
    DELIVERIES,
    name="territory_deliveries",
    stage=Stage.TERRITORY,
    description="The same as `deliveries`, for the territory's files.",
)

DELIVERY_ACCEPTED = Check(
    OF_ONE_DELIVERY, "No file has lost years, changed its unit or lost a species since it was last accepted."
)
PAST_VALUES_UNCHANGED = Check(
    "past_values_unchanged", "The years that a finished file had before have the values that they had."
)
SPECIES_CONTINUE = Check("species_continue", "Each species that a catch lists has rows up to the last year.")
