"""Interviews after filtering, and the indices of abundance that a fit sees."""

from ..keys import Stage
from .spec import YEAR, Column, Table

INDEX = Column("index", "text", "Name of the index")
_INTERVIEW_ID = Column("interview_id", "text", "The interview's key; for a fishing event, a running number")

STANDARDIZED_INDEX = Table(
    "standardized_index",
    Stage.STOCK,
    "Every index of abundance of the stock, whether read from a file or standardized from interviews.",
    (
        INDEX,
        YEAR,
        Column("cpue", "number", "The index; for a survey, biomass in the stock's unit", above=0),
        Column("log_se", "number", "Standard error on the log scale", nullable=True, minimum=0),
        Column(
            "rel_cv",
            "number",
            "CV relative to the index's least; scales an estimated error",
            nullable=True,
            above=0,
        ),
        Column("alternative", "flag", "Fitted only by a scenario that names it"),
    ),
    key=("index", "year"),
)

INDEX_SOURCES = Table(
    "index_sources",
    Stage.STOCK,
    "Where each value of a finished index was read.",
    (
        INDEX,
        YEAR,
        Column("file", "text", "The file; empty for an index standardized here", nullable=True),
        Column("row", "integer", "Its row, counted from 1 with the header", nullable=True),
        Column("unit", "text", "Unit of the index, where it is known", nullable=True),
    ),
    key=("index", "year"),
)

STANDARD_COVARIATES = (
    Column("month", "integer", "Month", nullable=True, minimum=1, maximum=12),
    Column(
        "quarter",
        "integer",
        "Quarter of the year, or of the fishing year",
        nullable=True,
        minimum=1,
        maximum=4,
    ),
    Column("season", "text", "Mar-May, Jun-Aug, Sep-Nov or Dec-Feb", nullable=True),
    Column("day_type", "text", "WD for a weekday, WE for a weekend or holiday", nullable=True),
    Column("area", "text", "Area fished, after any grouping", nullable=True),
    Column("depth", "text", "Depth class", nullable=True),
    Column("wind", "text", "Wind speed in classes of five knots", nullable=True),
    Column("wind_speed", "number", "Wind speed, as recorded", nullable=True, minimum=0),
    Column("vessel", "text", "Vessel; for a fishing event, a running number for the fisher", nullable=True),
    Column("hours", "number", "Time spent fishing", "hours", nullable=True, minimum=0),
    Column("gears", "number", "Number of lines", nullable=True, minimum=0),
    Column("experience", "number", "The fisher's reporting days so far, this one included", nullable=True),
    Column("uku", "number", "Uku that the fisher caught that day", "lb", nullable=True, minimum=0),
)

FILTERED_INTERVIEWS = Table(
    "filtered_interviews",
    Stage.STOCK,
    "The interviews or fishing events that passed an index's filters, with the stock's catch in each.",
    (
        INDEX,
        _INTERVIEW_ID,
        Column("date", "date", "Day fished", nullable=True),
        YEAR,
        Column(
            "catch", "number", "Catch of the stock's species, its share of groups included", "unit", minimum=0
        ),
        Column("effort", "number", "Effort", "effort_unit", above=0),
        Column("unit", "text", "Unit of the catch"),
        Column("effort_unit", "text", "line-hour, hour, day, trip, or the file's own unit of effort"),
        *STANDARD_COVARIATES,
    ),
    key=("index", "interview_id"),
    confidential=True,
)

INTERVIEW_COVARIATES = Table(
    "interview_covariates",
    Stage.STOCK,
    "Targeting scores and the user's own covariates for the filtered interviews, one value a row.",
    (
        INDEX,
        Column("covariate", "text", "Name of the covariate"),
        _INTERVIEW_ID,
        Column("value", "number", "The value, if it is a number", nullable=True),
        Column("level", "text", "The value, if it is not a number", nullable=True),
    ),
    key=("index", "covariate", "interview_id"),
    confidential=True,
)

FILTER_STEPS = Table(
    "filter_steps",
    Stage.STOCK,
    "How many interviews and vessels each filter removed, in order.",
    (
        INDEX,
        Column("step", "integer", "Order of the step; 0 is before any filter", minimum=0),
        Column("name", "text", "Name of the step"),
        Column("description", "text", "What the step does"),
        Column("unit", "text", "What is counted", choices=("interviews", "records", "events")),
        Column("removed", "integer", "Removed by this step", minimum=0),
        Column("left", "integer", "Left after it", minimum=0),
        Column("vessels_removed", "integer", "Vessels or fishers that lost their last row", minimum=0),
        Column("vessels_left", "integer", "Vessels or fishers left", minimum=0),
    ),
    key=("index", "step"),
)

TARGETING_COMPONENTS = Table(
    "targeting_components",
    Stage.STOCK,
    "The principal components of the trips' species shares, from which the targeting scores come.",
    (
        INDEX,
        Column("component", "integer", "Component, from 1", minimum=1),
        Column("taxon", "text", "Species or group of species"),
        Column("loading", "number", "Loading of the taxon"),
        Column("eigenvalue", "number", "Variance of the component"),
        Column("passes_scree_rule", "flag", "Whether the scree rule would keep the component"),
    ),
    key=("index", "component", "taxon"),
)
