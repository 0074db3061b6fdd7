"""A territory's sources of catch: creel surveys, purchases, fisher reports and the species key."""

from collections.abc import Iterable
from pathlib import PurePosixPath
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from ..codes import EVERY_REGION, OTHER_REGION, Code, CodeRanges, Codes, Years, as_list, plain_name
from ..errors import SettingsError
from ..keys import KEY_PART
from .base import Settings
from .catch_rules import Correction, Fill, HistoricalCatch, Proportions
from .source import ReadOptions, TableSource
from .survey_design import Design

PURCHASES, FISHER_REPORTS, HISTORICAL = "purchases", "fisher_reports", "historical"
SURVEY_TABLES = (
    "interviews",
    "catch_lines",
    "measured_fish",
    "calendar_days",
    "sample_days",
    "shift_coverage",
    "trailer_counts",
    "reference_values",
    "boat_log",
    "supplied_expansion",
)
DEEP_7 = {
    "hapuupuu": ("15",),
    "kalekale": ("17",),
    "opakapaka": ("19",),
    "ehu": ("21", "36"),
    "onaga": ("22",),
    "lehi": ("58",),
    "gindai": ("97",),
}


class Deliveries(ReadOptions):
    """The tables of a folder, and any `files`. A file's own options go before those given here."""

    folder: str | None = Field(default=None, min_length=1)
    files: Annotated[tuple[TableSource, ...], BeforeValidator(as_list)] = ()

    @model_validator(mode="before")
    @classmethod
    def _one_file(cls, value: Any) -> Any:
        value = {"file": value} if isinstance(value, str) else value
        if isinstance(value, dict) and "file" in value and "files" not in value:
            return {"files" if name == "file" else name: option for name, option in value.items()}
        return value

    @model_validator(mode="after")
    def _names_its_files(self) -> Self:
        if not (self.folder or self.files):
            raise ValueError('this does not say where its tables are. Add folder = "..." or files = ["..."].')
        return self

    @property
    def paths(self) -> tuple[str, ...]:
        return (*([self.folder] if self.folder else []), *(source.file for source in self.files))

    def reading(self) -> dict[str, Any]:
        """The settings that decide what is read."""
        return self.model_dump(mode="json", include=set(Deliveries.model_fields))


class Region(Settings):
    """A record is placed by its area; failing that, by its island, route, zone or port."""

    areas: CodeRanges = ()
    islands: Annotated[tuple[str, ...], BeforeValidator(as_list)] = ()
    routes: CodeRanges = ()
    zones: CodeRanges = ()
    ports: CodeRanges = ()


SAMOA_REGIONS = {
    "tutuila": {"zones": [1], "islands": ["Tutuila", "Aunu'u", "Bank", "Banks"]},
    "manua": {"zones": [2], "islands": ["Manu'a", "Ofu", "Olosega", "Ofu-Olosega", "Ta'u"]},
}


class Survey(Deliveries):
    layout: Literal["guam", "american-samoa"]
    regions: dict[str, Region] | None = None
    years: Years | None = None  # those whose catch is used
    expand: bool | None = None  # by default, unless the files hold an expansion or no boat log is expected
    design: Design | None = None
    bootstraps: int = Field(default=1000, ge=0, le=100_000)  # 0: variances by formula
    bootstrap: Literal["total", "trips"] = "total"
    seed: int = Field(default=1, ge=0, lt=2**63)

    @field_validator("layout", mode="before")
    @classmethod
    def _either_spelling(cls, layout: Any) -> Any:
        return layout.replace("_", "-") if isinstance(layout, str) else layout

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if reserved := {EVERY_REGION, OTHER_REGION} & set(self.regions or ()):
            raise ValueError(f"the region name '{min(reserved)}' is reserved. Choose another.")
        if self.bootstraps == 1:
            raise ValueError("one bootstrap gives no variance. Use 1000, or 0 for the formula.")
        if self.expand and self.layout != "guam" and self.design is None:
            raise ValueError("only Guam's design is built in. Describe this survey's ports under `design`.")
        return self

    @property
    def sampling_design(self) -> Design:
        return self.design or Design()

    def named_regions(self) -> dict[str, Region]:
        """Each region, with the ports of its zones."""
        ports = self.sampling_design.ports if self.design or self.layout == "guam" else ()
        return {
            name: region.model_copy(
                update={"ports": (*region.ports, *(port.code for port in ports if port.zone in region.zones))}
            )
            for name, region in (self.regions or {}).items()
        }


class Records(Deliveries):
    """Records with no key of their own. With `overlap = "add"`, no two files are taken to repeat a record."""

    overlap: Literal["once", "add"] = "once"

    def named_codes(self) -> list[str]:
        """The species codes that these settings vouch for."""
        return []


class FisherReports(Records):
    main_areas: CodeRanges = Field(min_length=1)
    outside_areas: CodeRanges = ()  # any area in neither list is unknown, and its catch is prorated
    subareas: dict[Code, Codes] = {"16123": ("C",)}  # areas that are main in these subareas only
    species: dict[str, Codes] = DEEP_7
    unreported_ratios: TableSource | None = None
    first_month: int = Field(default=7, ge=1, le=12)  # a fishing year is named for the year in which it ends

    @model_validator(mode="after")
    def _codes_have_one_name(self) -> Self:
        codes = self.named_codes()
        if doubled := {code for code in codes if codes.count(code) > 1}:
            raise ValueError(f"the species code {min(doubled)} is listed twice. Keep it under one name.")
        return self

    def named_codes(self) -> list[str]:
        return [code for listed in self.species.values() for code in listed]

    def codes_of(self, species: Iterable[str]) -> tuple[str, ...]:
        """The codes that a stock's `species` stand for."""
        deep_7 = tuple(code for name in DEEP_7 for code in (DEEP_7 | self.species)[name])
        named = {"deep7": deep_7} | {plain_name(name): codes for name, codes in self.species.items()}
        found: list[str] = []
        for name in species:
            if plain_name(name) not in named and not name.isdecimal():
                remedy = f"Use a species code, or one of: {', '.join(named)}."
                raise SettingsError(f"The fisher reports have no species named '{name}'", remedy)
            found += named.get(plain_name(name), (name,))
        return tuple(dict.fromkeys(found))


class SurveyKeys(Settings):
    """The territory file's keys about surveys and catch."""

    boat_survey: Survey | None = None
    shore_survey: Survey | None = None
    surveys: dict[str, Survey] = {}
    purchases: Records | None = None
    fisher_reports: FisherReports | None = None
    historical_catch: HistoricalCatch | None = None
    other_catch: dict[str, TableSource] = {}
    species_key: TableSource | None = None
    corrections: tuple[Correction, ...] = ()
    proportions: Proportions = Proportions()
    fills: tuple[Fill, ...] = ()

    @field_validator("boat_survey")
    @classmethod
    def _samoa_has_two_regions(cls, survey: Survey | None) -> Survey | None:
        if survey is None or survey.layout != "american-samoa" or survey.regions is not None:
            return survey
        regions = {name: Region.model_validate(region) for name, region in SAMOA_REGIONS.items()}
        return survey.model_copy(update={"regions": regions})

    @model_validator(mode="after")
    def _sources_have_names_of_their_own(self) -> Self:
        taken = {"boat", "shore", PURCHASES, HISTORICAL, *self.records()}
        for name in (*self.surveys, *self.other_catch):
            if name in taken or not KEY_PART.fullmatch(name):
                raise ValueError(f"a source cannot be named '{name}'. Choose a new name of a-z, 0-9 and _.")
            taken.add(name)
        names = [rule.name for rule in self.corrections]
        if doubled := {name for name in names if names.count(name) > 1}:
            raise ValueError(f"two corrections are named '{min(doubled)}'. Rename one.")
        return self

    @model_validator(mode="after")
    def _rules_name_what_exists(self) -> Self:
        rules, recorded = self.proportions, self.recorded_sources()
        named = [*rules.borrow, *rules.borrow.values(), *rules.methods, *rules.pooled]
        named += [source for rule in self.corrections for source in rule.sources or ()]
        if unknown := {*named, *(fill.source for fill in self.fills)} - set(recorded):
            raise ValueError(f"a rule names the source '{min(unknown)}'. Use one of: {', '.join(recorded)}.")
        regions = {name for survey in self.named_surveys().values() for name in survey.regions or ()}
        used = {region for rule in self.corrections for region in rule.regions or ()}
        used |= {region for fill in self.fills for region in (fill.region, fill.from_region)}
        if unknown := used - regions - {OTHER_REGION}:
            raise ValueError(
                f"a rule names the region '{min(unknown)}'. Define it in its survey's `regions`."
            )
        if self.species_key is None and (rules != Proportions() or any(c.family for c in self.corrections)):
            raise ValueError('groups and families come from the species key. Add species_key = "...".')
        return self

    def named_surveys(self) -> dict[str, Survey]:
        usual = {"boat": self.boat_survey, "shore": self.shore_survey}
        return {name: survey for name, survey in usual.items() if survey} | self.surveys

    def records(self) -> dict[str, Records]:
        """The settings of each other kind of source that the territory has."""
        return {name: value for name, value in self if isinstance(value, Records)}

    def recorded_sources(self) -> tuple[str, ...]:
        """The sources that are corrected, and whose groups are split."""
        return (*self.named_surveys(), *([PURCHASES] if self.purchases else []))

    def other_sources(self) -> tuple[str, ...]:
        """The sources that are taken as they stand."""
        return (*([HISTORICAL] if self.historical_catch else []), *self.other_catch)

    def source_tables(self) -> tuple[str, ...]:
        """The names of the stored tables that this territory's files fill."""
        key = ["species_key"] if self.species_key else []
        return (*(SURVEY_TABLES if self.named_surveys() else ()), *self.records(), *key)

    def other_files(self) -> frozenset[str]:
        """Files that are not a survey's, though they may lie in its folder."""
        sources = [self.species_key, *self.other_catch.values()]
        if self.historical_catch:
            sources += [self.historical_catch.totals, *self.historical_catch.proportions]
        for records in self.records().values():
            sources += [*records.files, *(value for _, value in records if isinstance(value, TableSource))]
        return frozenset(str(PurePosixPath(source.file)) for source in sources if source)
