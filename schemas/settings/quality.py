"""Thresholds of the checks on survey data: `[quality.<check>]` in a territory's file."""

from typing import Annotated, Literal

from pydantic import Field

from ..codes import Code, CodeRanges
from .base import Settings

Share = Annotated[float, Field(ge=0, le=1)]
Factor = Annotated[float, Field(gt=1)]


class Rule(Settings):
    """A `graded` check warns, and is an error only where the fault would make the advice wrong."""

    severity: Literal["graded", "warning", "error", "off"] = "graded"
    skip_years: tuple[int, ...] = ()  # years that someone has looked into and accepts as they are


class RowRule(Rule):
    """Graded an error when more than `error_share` of a year's rows fail."""

    error_share: Share = 0.5


class ComparedRule(Rule):
    """Sets each year against the median of the years with data before it."""

    earlier_years: int = Field(default=5, ge=1)


class SampleSizes(ComparedRule):
    min_ratio: Share = 0.4
    max_ratio: Factor = 2.5
    error_ratio: Share = 0.1  # in the latest year: a delivery cut short
    min_count: int = Field(default=20, ge=1)  # smaller samples swing too much to judge
    max_missing_months: int = Field(default=2, ge=0)  # from the latest year


class Tables(Rule):
    max_unlogged_share: Share = 0.15  # of a year's sample days, after its last logged trip


class MissingValues(Rule):
    max_share: Share = 0.3
    error_share: Share = 0.9  # of the latest year's weights, species or methods


class Codes(RowRule):
    codes: CodeRanges = ()  # valid in every source, besides those that its own tables list
    placeholders: tuple[Code, ...] = ("0", "99")  # they stand for "not known"
    max_placeholder_share: Share = 0.1


class AreaCodes(Codes):
    placeholders: tuple[Code, ...] = ("0", "99", "100")


class SpeciesCodes(Codes):
    placeholders: tuple[Code, ...] = ("0",)


class Groups(Rule):
    max_share: Share = 0.5


class SpeciesChanges(ComparedRule):
    min_lines: int = Field(default=15, ge=1)  # expected, for an absence to be remarkable
    spike_factor: Factor = 5
    min_spike_share: Share = 0.1


class Effort(RowRule):
    max_hours_per_day: float = Field(default=24, gt=0)
    max_days: float = Field(default=30, gt=0)
    max_gears: float = Field(default=50, gt=0)
    max_fishers: float = Field(default=50, gt=0)


class Weights(RowRule):
    max_kg: float = Field(default=2_000, gt=0)
    error_kg: float = Field(default=20_000, gt=0)  # one such line would swamp a year's catch


class Lengths(RowRule):
    min_mm: float = Field(default=20, ge=0)
    max_mm: float = Field(default=5_000, gt=0)
    max_factor: Factor = 5  # from the median of the species


class LineTotals(RowRule):
    tolerance: Share = 0.01
    tolerance_kg: float = Field(default=0.1, ge=0)


class Coverage(RowRule):
    maximum: float = Field(default=1, gt=0)


class Calendars(Rule):
    error_days: int = Field(default=31, ge=0)  # by which a surveyed year may be further out than the best


class Dates(RowRule):
    first_year: int = 1940
    last_year: int = 2100
    max_gap_years: int = Field(default=3, ge=1)  # between a year with a stray row or two and the next


class Units(ComparedRule):
    earlier_years: int = Field(default=3, ge=1)
    factor: Factor = 1.8  # pounds for kilograms would be 2.2
    min_rows: int = Field(default=30, ge=1)


class Revisions(Rule):
    tolerance: float = Field(default=0, ge=0)  # of a year's rows or weight; at 0 any edit counts
    error_factor: Factor = 1.8  # on a whole table's rows or weight


class QualitySettings(Settings):
    """One key for each check, under the check's name."""

    sample_sizes_steady: SampleSizes = SampleSizes()
    tables_complete: Tables = Tables()
    values_present: MissingValues = MissingValues()
    dates_possible: Dates = Dates()
    species_known: SpeciesCodes = SpeciesCodes()
    areas_known: AreaCodes = AreaCodes()
    methods_known: Codes = Codes()
    catch_identified: Groups = Groups()
    species_steady: SpeciesChanges = SpeciesChanges()
    effort_possible: Effort = Effort()
    weights_possible: Weights = Weights()
    lengths_possible: Lengths = Lengths()
    lines_add_up: LineTotals = LineTotals()
    coverage_possible: Coverage = Coverage()
    calendars_add_up: Calendars = Calendars()
    trailers_counted_once: RowRule = RowRule()
    units_steady: Units = Units()
    past_years_unchanged: Revisions = Revisions()

    def rule(self, check: str) -> Rule:
        return getattr(self, check)


class QualityKeys(Settings):
    """The territory file's keys about data quality."""

    quality: QualitySettings = QualitySettings()
