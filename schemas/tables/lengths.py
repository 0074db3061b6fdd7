"""A stock's lengths and diver counts."""

from dataclasses import replace

from ..checks import Check
from ..keys import Stage
from .spec import YEAR, Column, Table

_SERIES = Column("series", "text", "Name of the set of lengths")
_YEAR = replace(YEAR, description="Year; null if the source has none", nullable=True)

BIN_EDGES = (
    Column("lower_mm", "number", "Lower edge of the length bin", "mm", minimum=0),
    Column("upper_mm", "number", "Upper edge of the length bin", "mm", above=0),
)

LENGTH_COMPOSITION = Table(
    "length_composition",
    Stage.STOCK,
    "Fish counted in each length bin, by year, gear and sector.",
    (
        _SERIES,
        _YEAR,
        Column("gear", "text", "Gear or fishing method", nullable=True),
        Column("sector", "text", "Sector or area", nullable=True),
        Column("replicate", "integer", "0 for the sample; from 1, a supplied bootstrap replicate", minimum=0),
        *BIN_EDGES,
        Column("count", "number", "Fish in the bin", "fish", minimum=0),
        Column(
            "sample_size", "number", "The whole year's fish, less those beyond an area's share", minimum=0
        ),
        replace(_YEAR, name="first_year", description="First year of the super-period, or the year itself"),
        replace(_YEAR, name="last_year", description="Last year of the super-period, or the year itself"),
    ),
    key=("series", "year", "gear", "sector", "replicate", "lower_mm"),
)

MEAN_LENGTH = Table(
    "mean_length",
    Stage.STOCK,
    "Mean length by year and gear. A trend speaks against the equilibrium that a length-based model assumes.",
    (
        _SERIES,
        _YEAR,
        Column("gear", "text", "Gear, or `all`"),
        Column("fish", "number", "Fish measured", "fish", above=0),
        Column("mean_mm", "number", "Their mean length", "mm", above=0),
        Column("se_mm", "number", "Its standard error", "mm", nullable=True, minimum=0),
        Column("l99_mm", "number", "99th percentile of length", "mm", above=0),
        Column("above_mm", "number", "Lower edge of the series' fullest bin, taken as fully selected", "mm"),
        Column("mean_above_mm", "number", "Mean length of the fish from there up", "mm", nullable=True),
        Column("se_above_mm", "number", "Its standard error", "mm", nullable=True, minimum=0),
    ),
    key=("series", "gear", "year"),
)

LENGTH_FILTERS = Table(
    "length_filters",
    Stage.STOCK,
    "How many fish each filter removed from each source of lengths.",
    (
        _SERIES,
        Column("position", "integer", "Place of the source in its set, from 1", minimum=1),
        Column("source", "text", "File or survey"),
        Column("step", "integer", "Order of the filter; 0 is the source as read", minimum=0),
        Column("filter", "text", "What was kept"),
        Column("removed", "number", "Fish removed", "fish", minimum=0),
        Column("left", "number", "Fish left", "fish", minimum=0),
    ),
    key=("series", "position", "step"),
)

DIVER_COUNTS = Table(
    "diver_counts",
    Stage.STOCK,
    "The density of fish by length at each site that divers visited.",
    (
        Column("site", "text", "Site"),
        _YEAR,
        Column("sector", "text", "Sector, or `all`"),
        Column("length_mm", "number", "Length; null at a site with no fish", "mm", nullable=True, above=0),
        Column("fish_per_m2", "number", "Density", "fish per m2", minimum=0),
        Column("sector_area_ha", "number", "Habitat in the whole sector", "ha", minimum=0),
    ),
    key=("year", "sector", "site", "length_mm"),
)

FEW_LENGTHS_REMOVED = Check(
    "few_lengths_removed", "Under 5% of the fish lack a length or fail a size filter."
)
LENGTH_FILTERS_MATCH = Check("length_filters_match", "Every code that a filter keeps occurs in its source.")
LENGTH_BINS_UNAMBIGUOUS = Check(
    "length_bins_unambiguous", "Rounded lengths do not sit on bin edges, and no run of bins is missing."
)
LENGTH_SAMPLES_LARGE_ENOUGH = Check(
    "length_samples_large_enough", "Each year or super-period reaches `min_sample_size`."
)
LENGTH_CHECKS = (
    FEW_LENGTHS_REMOVED,
    LENGTH_FILTERS_MATCH,
    LENGTH_BINS_UNAMBIGUOUS,
    LENGTH_SAMPLES_LARGE_ENOUGH,
)
