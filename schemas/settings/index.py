"""Where a stock's indices come from: a finished series, or interviews to filter and standardize."""

from collections.abc import Collection
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from ..codes import CodeRanges, Codes
from .base import Settings
from .index_filters import Filter, FisherEvents, Targeting, expand_presets
from .index_model import EFFORT_SMOOTHS, Part, Selection, Standardization, only_recorded
from .index_terms import parse_terms
from .source import IndexOptions, ReadOptions, TableSource

Effort = Literal["line-hours", "hours", "trip", "column"]

_CANDIDATES_2021 = ("vessel", "area", "quarter", "area:quarter", "log(experience)")
_LATE_CANDIDATES = ("area:year", "wind_speed", "square(wind_speed)")
_FILE_KEYS = ("select", "log_se", "wide", "se_file")


class InterviewSettings(Settings):
    """Which interviews, and whose catch in them."""

    interviews: str | None = Field(default=None, min_length=1)  # by default, the territory's
    survey: str | None = None  # which of the territory's; by default its boat survey
    catch_lines: TableSource | None = None
    species: Codes | None = Field(default=None, min_length=1)  # by default, those of the stock's catch
    fisher_events: FisherEvents | None = None
    filters: Annotated[tuple[Filter, ...] | None, BeforeValidator(expand_presets)] = None
    effort: Effort | None = None
    area_groups: dict[str, CodeRanges] = Field(default_factory=dict)
    targeting: Targeting = Targeting()

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.interviews is None and self.catch_lines is not None:
            raise ValueError("`catch_lines` goes with `interviews`. Name the file of interviews too")
        if self.interviews is not None and self.fisher_events is not None:
            raise ValueError(
                "`fisher_events` are made from the territory's fisher reports. Remove `interviews`"
            )
        if self.survey is not None and (self.interviews or self.fisher_events):
            raise ValueError(
                "`survey` chooses among the territory's creel surveys, but this index has another source"
            )
        if self.interviews is not None and self.species is not None and self.catch_lines is None:
            raise ValueError("`species` picks from `catch_lines`. Name that file, or remove `species`")
        if self.fisher_events is not None and self.effort not in (None, "trip"):
            raise ValueError("a fishing event's effort is its days or its hours, by period. Remove `effort`")
        return self

    @model_validator(mode="after")
    def _groups_are_apart(self) -> Self:
        for key, groups in (("area_groups", self.area_groups), ("targeting.groups", self.targeting.groups)):
            codes = [code for members in groups.values() for code in set(members)]
            if doubled := sorted({code for code in codes if codes.count(code) > 1}):
                raise ValueError(f"`{key}` has {doubled[0]} in two groups. Keep it in one")
        return self


class IndexSettings(IndexOptions, InterviewSettings, Standardization):
    """One `[[index]]` entry. An `alternative` is fitted only by a scenario that names it in `use.indices`."""

    file: str | None = Field(default=None, min_length=1)
    alternative: bool = False
    uncertainty: Literal["log-se", "relative"] | None = None

    @model_validator(mode="after")
    def _file_or_interviews(self) -> Self:
        if self.file is not None:
            if keys := self._changed(
                *InterviewSettings.model_fields, *Standardization.model_fields, "uncertainty"
            ):
                raise ValueError(f"`file` is a finished index, so `{keys[0]}` has no use. Remove one of them")
        elif not (self.interviews or self.fisher_events or "standardize" in self.model_fields_set):
            raise ValueError("an index needs a `file`, or `standardize` to be made from interviews")
        elif keys := self._changed(*_FILE_KEYS):
            raise ValueError(f"`{keys[0]}` belongs to a finished index in a `file`. Remove it")
        elif self.interviews is None and (keys := self._changed(*ReadOptions.model_fields)):
            raise ValueError(f"`{keys[0]}` says how to read a file, but this index names none. Remove it")
        return self

    def _changed(self, *keys: str) -> list[str]:
        fields = type(self).model_fields
        return [
            key for key in keys if getattr(self, key) != fields[key].get_default(call_default_factory=True)
        ]

    @property
    def effort_measure(self) -> Effort:
        if self.effort is not None:
            return self.effort
        if self.fisher_events is not None:
            return "column"
        return "trip" if self.is_gam else "line-hours"

    @property
    def is_relative(self) -> bool:
        """Whether a fit gets each year's CV relative to the least, as Hawaii's does, in place of a standard error."""
        return self.uncertainty == "relative" if self.uncertainty else self.fisher_events is not None

    @property
    def interview_files(self) -> tuple[str, ...]:
        sources = [self.catch_lines, *(self.fisher_events.side_tables.values() if self.fisher_events else ())]
        return tuple(filter(None, [self.interviews, *(source.file for source in sources if source)]))

    def _written_terms(self, part: Part, recorded: Collection[str]) -> list[str]:
        written = super()._written_terms(part, recorded)
        named = {name for term in parse_terms(written) for name in term.covariates}
        if self.is_gam and self.effort is None and self.terms is None and not named & {"hours", "gears"}:
            # The response is then catch per trip, which only these make a catch rate.
            return written + only_recorded(EFFORT_SMOOTHS, recorded if self.effort_measure == "trip" else ())
        return written

    def _usual_selection(self) -> Selection:
        return "forward" if self.fisher_events is not None else super()._usual_selection()

    def _usual_candidates(self, part: Part) -> tuple[str, ...]:
        if self.fisher_events is None:
            return super()._usual_candidates(part)
        if self.fisher_events.period == "late":
            return (*_CANDIDATES_2021, "sqrt(uku)", *_LATE_CANDIDATES)
        # The targeting rule leaves no early day with uku and none of the complex, so uku would foretell presence.
        return (*_CANDIDATES_2021, "sqrt(uku)") if part == "positive" else _CANDIDATES_2021


class IndexKeys(Settings):
    """The stock file's keys about indices."""

    index: tuple[IndexSettings, ...] = ()

    @field_validator("index", mode="before")
    @classmethod
    def _one_or_several(cls, value: Any) -> Any:
        return [value] if isinstance(value, dict) else value

    @field_validator("index")
    @classmethod
    def _names_differ(cls, indices: tuple[IndexSettings, ...]) -> tuple[IndexSettings, ...]:
        names = [entry.name for entry in indices if entry.name]
        if doubled := sorted({name for name in names if names.count(name) > 1}):
            raise ValueError(f"two indices are named '{doubled[0]}'. Give each its own `name`")
        return indices

    def named_indices(self) -> dict[str, IndexSettings]:
        """Unnamed entries are `cpue`, `cpue_2`..., unless a file's own `index` column names its series."""
        taken = {entry.name for entry in self.index}
        defaults = ("cpue", *(f"cpue_{number}" for number in range(2, len(self.index) + 1)))
        spare = (name for name in defaults if name not in taken)
        return {entry.name or next(spare): entry for entry in self.index}

    def indices_to_standardize(self) -> dict[str, IndexSettings]:
        return {name: entry for name, entry in self.named_indices().items() if entry.file is None}
