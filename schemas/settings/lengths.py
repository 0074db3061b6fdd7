"""Where a stock's lengths and diver counts come from. Every length in a setting is in mm."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, PositiveFloat, field_validator, model_validator

from ..codes import CodeRanges, Years
from ..keys import BASE
from .base import Settings
from .source import ReadOptions

Labels = Literal["upper", "lower", "midpoint", "exact"]


def _whole(shares: dict[str, float]) -> dict[str, float]:
    if abs(sum(shares.values()) - 1) > 0.011:
        raise ValueError(f"must add up to 1, not {sum(shares.values()):g}")
    return shares


Wanted = Annotated[CodeRanges, Field(min_length=1)]
Shares = Annotated[dict[str, Annotated[float, Field(ge=0)]], AfterValidator(_whole)]


class LengthSource(ReadOptions):
    """One file, or the fish that one of the territory's surveys measured, and which rows to take."""

    file: str | None = None
    survey: str | None = None
    layout: Literal["table", "lbspr_frequencies", "lbspr_measurements"] = "table"
    labels: Labels | None = None
    header: bool | None = None  # this and the next are for the LBSPR layouts
    first_year: int | None = Field(default=None, ge=1800, le=2300)
    species: Wanted | None = None
    gears: Wanted | None = None
    years: Years | None = None
    keep: dict[str, Wanted] = Field(default={})  # any other column = the values to keep
    sectors: dict[str, Wanted] = Field(default={})  # a sector's name = the source's codes for it

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        if self.file and self.survey:
            raise ValueError("names both a `file` and a `survey`. To pool them, list each under `sources`")
        if self.survey and (self.layout != "table" or self.labels or self.columns or self.sheet):
            raise ValueError("`layout`, `labels`, `columns` and `sheet` describe a file, not a survey")
        if self.layout == "table" and (self.header is not None or self.first_year):
            raise ValueError(
                "`header` and `first_year` are for the LBSPR layouts. Set `layout`, or remove them"
            )
        if self.layout != "table" and (self.length_unit is None or self.header is None):
            raise ValueError(
                'an LBSPR file states neither its unit nor whether its first row is a header. Add length_unit = "mm" '
                'or "cm", and header = true or false'
            )
        if self.header and self.first_year:
            raise ValueError("`first_year` is for a file with no header. Remove it")
        return self


class LengthSet(LengthSource):
    """One series of compositions: a single source, or several pooled into the same bins."""

    name: str = Field(default=BASE, min_length=1)
    sources: tuple[LengthSource, ...] = ()
    min_mm: PositiveFloat | None = None
    max_mm: PositiveFloat | None = None
    bin_width_mm: float | None = Field(default=None, ge=0.1)
    bin_start_mm: float | None = Field(default=None, ge=0)
    bin_edges_mm: tuple[Annotated[float, Field(ge=0)], ...] | None = Field(default=None, min_length=3)
    closed: Literal["upper", "lower"] | None = None  # the edge that a bin includes; by default, the model's
    area_shares: Shares | None = None
    super_periods: tuple[Years, ...] = ()
    min_sample_size: PositiveFloat | None = None

    @property
    def all_sources(self) -> tuple[LengthSource, ...]:
        return self.sources or (self,)

    @field_validator("bin_edges_mm")
    @classmethod
    def _ascending(cls, edges: tuple[float, ...] | None) -> tuple[float, ...] | None:
        for below, above in pairwise(edges or ()):
            if above <= below:
                raise ValueError(
                    f"the bins are out of order: {above:g} follows {below:g}. List them smallest first"
                )
        return edges

    @field_validator("super_periods")
    @classmethod
    def _apart(cls, periods: tuple[tuple[int, int], ...]) -> tuple[tuple[int, int], ...]:
        for earlier, later in pairwise(sorted(periods)):
            if later[0] <= earlier[1]:
                raise ValueError(f"{list(earlier)} and {list(later)} overlap. A year can be in only one")
        return tuple(sorted(periods))

    @model_validator(mode="after")
    def _complete(self) -> Self:
        own = [
            name for name, field in LengthSource.model_fields.items() if getattr(self, name) != field.default
        ]
        if self.sources and own:
            raise ValueError(f"with `sources`, `{own[0]}` belongs inside each source")
        if not all(source.file or source.survey for source in self.all_sources):
            raise ValueError("needs a `file` or a `survey`")
        if self.bin_edges_mm and (self.bin_width_mm or self.bin_start_mm is not None):
            raise ValueError("give either `bin_edges_mm`, or `bin_width_mm` and `bin_start_mm`")
        if self.bin_start_mm is not None and self.bin_width_mm is None:
            raise ValueError("`bin_start_mm` needs `bin_width_mm`")
        if self.min_mm and self.max_mm and self.min_mm >= self.max_mm:
            raise ValueError("`min_mm` must be below `max_mm`")
        return self


class Divers(ReadOptions):
    """Stationary point counts, and the area of habitat that each sector's sites stand for."""

    file: str
    sites: str | None = None  # every visit, if `file` lists only those that saw the species
    species: Wanted | None = None
    keep: dict[str, Wanted] = Field(default={})
    site_area_m2: PositiveFloat = 353
    fork_to_total: float = Field(default=1, ge=0.5, le=1)
    sector_areas_ha: dict[str, PositiveFloat] | None = Field(default=None, min_length=1)
    area_ha: PositiveFloat | None = None
    sector_weights: Shares | None = None

    @model_validator(mode="after")
    def _one_area(self) -> Self:
        if bool(self.sector_areas_ha) == bool(self.area_ha) or (self.sector_areas_ha and self.sector_weights):
            raise ValueError("give either `sector_areas_ha`, or `area_ha` with any `sector_weights`")
        return self


class LengthKeys(Settings):
    """The stock file's keys about lengths and divers."""

    lengths: tuple[LengthSet, ...] = ()
    divers: Divers | None = None

    @property
    def length_sets(self) -> tuple[LengthSet, ...]:
        return self.lengths

    @field_validator("lengths", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        if isinstance(value, str):
            raise ValueError('must be a table, such as { file = "data/lengths.csv" }')
        return [value] if isinstance(value, dict | LengthSet) else value

    @field_validator("lengths")
    @classmethod
    def _named_apart(cls, sets: tuple[LengthSet, ...]) -> tuple[LengthSet, ...]:
        if len({one.name for one in sets}) < len(sets):
            raise ValueError("each set needs a `name` of its own. To pool files, list them under `sources`")
        return sets
