"""Which interviews an index is made from: ordered, named rules, and the sets that the assessments used."""

from datetime import date
from difflib import get_close_matches
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from ..codes import CodeRanges, Codes, as_list
from .base import Settings
from .index_model import MOST_SCORES
from .index_terms import covariate_name
from .source import TableSource


def _as_text(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value) if isinstance(value, int | float | date) else value


FilterValues = Annotated[tuple[Annotated[str, BeforeValidator(_as_text)], ...], BeforeValidator(as_list)]
ColumnName = Annotated[str, AfterValidator(covariate_name)]


class Filter(Settings):
    """One step. `keep` and `drop` match an interview whose `column` is among `values` or within the bounds.

    An empty cell matches nothing. An `optional` step passes everything if its column was never recorded.
    """

    rule: Literal["keep", "drop", "complete", "vessel-caught", "species-composition"]
    name: str | None = None
    column: ColumnName | None = None
    values: FilterValues = ()
    minimum: float | None = None
    maximum: float | None = None
    above: float | None = None
    below: float | None = None
    columns: tuple[
        str, ...
    ] = ()  # `complete` asks for these besides catch, effort and the models' covariates
    optional: bool = False

    @model_validator(mode="after")
    def _fits_its_rule(self) -> Self:
        matches = self.rule in ("keep", "drop")
        if matches and not (self.column and (self.values or self.bounds)):
            raise ValueError(
                f"a `{self.rule}` filter needs a `column`, and `values` or a bound such as `minimum`"
            )
        if not matches and (self.column or self.values or self.bounds):
            raise ValueError(f"a `{self.rule}` filter takes no `column`, `values` or bounds")
        if self.columns and self.rule != "complete":
            raise ValueError("`columns` belongs to a `complete` filter")
        return self

    @property
    def bounds(self) -> dict[str, float]:
        given = {name: getattr(self, name) for name in ("minimum", "above", "maximum", "below")}
        return {name: bound for name, bound in given.items() if bound is not None}

    @property
    def label(self) -> str:
        return self.name or "_".join(filter(None, (self.rule.replace("-", "_"), self.column)))


def _step(name: str, rule: str, column: str | None = None, **condition: Any) -> dict[str, Any]:
    return {"name": name, "rule": rule, "column": column, "optional": True, **condition}


_VESSEL_CAUGHT = _step("vessel_caught", "vessel-caught")
_NOT_CHARTER = _step("not_charter", "drop", "charter", values=[True])
_COMPLETE = _step("complete", "complete")
_GUAM_START = (_step("bottomfishing", "keep", "method", values=[2]), _VESSEL_CAUGHT, _NOT_CHARTER, _COMPLETE)
_SAMOA_METHOD = _step("bottomfishing", "keep", "method", values=[4])

PRESETS: dict[str, tuple[dict[str, Any], ...]] = {
    "2019": (*_GUAM_START, _step("valid_area", "drop", "area", values=[99], below=10)),
    "2019-cnmi": (*_GUAM_START, _step("valid_area", "drop", "area", values=[0])),
    "2019-american-samoa": (
        _SAMOA_METHOD,
        _VESSEL_CAUGHT,
        _COMPLETE,
        _step("whole_years", "drop", "year", values=[1985]),
    ),
    "2023": (
        _step("from_2016", "keep", "year", minimum=2016),
        _SAMOA_METHOD,
        _step("interview_finished", "drop", "incomplete", values=[True]),
        _step("one_to_six_gears", "keep", "gears", minimum=1, maximum=6),
        _step("one_day", "keep", "hours", above=0, maximum=24),
        _step("not_landed_in_manua", "drop", "region", values=["manua"]),
        _step("not_fished_in_manua", "drop", "area", values=["Manua", "Manu'a", "Manuʻa"]),
        _COMPLETE,
    ),
}


def expand_presets(filters: Any) -> Any:
    """A preset's name stands for its steps, alone or within a list."""
    if filters is None:
        return None
    steps = []
    for entry in as_list(filters):
        if not isinstance(entry, str | int):
            steps.append(entry)
        elif str(entry) in PRESETS:
            steps += PRESETS[str(entry)]
        else:
            nearest = get_close_matches(str(entry), PRESETS, 1, 0)[0]
            raise ValueError(
                f"'{entry}' is not a set of filters; the nearest is '{nearest}' of {', '.join(PRESETS)}"
            )
    return steps


def preset(name: str) -> tuple[Filter, ...]:
    return tuple(Filter(**step) for step in PRESETS[name])


class Targeting(Settings):
    """The scores `pc1`, `pc2`... that describe a trip's mix of species."""

    components: Annotated[int, Field(ge=0, le=MOST_SCORES)] | Literal["scree"] = 2
    minimum_share: float = Field(default=0.01, ge=0, lt=1)
    groups: dict[str, CodeRanges] = Field(default_factory=dict)  # species to merge first, by group
    all_years: bool = True  # the analysis also sees interviews that only a filter on the year removes


EventRule = Literal[
    "gear",
    "main-islands",
    "known-licence",
    "targeting",
    "closures",
    "monthly-reports",
    "fisher-caught",
    "survey-days",
]


class FisherEvents(Settings):
    """How Hawaii's fisher reports become fishing events. The defaults are those of the 2021 assessment."""

    period: Literal["early", "late"]
    rules: tuple[EventRule, ...] = EventRule.__args__  # pyright: ignore[reportAttributeAccessIssue]
    late_from: date = date(2002, 10, 1)
    gears: Codes = ("3",)
    complex_species: Codes = ("15", "17", "19", "21", "22", "36", "58", "97")
    closures: tuple[tuple[date, date], ...] = (  # first and last day closed
        (date(2008, 4, 17), date(2008, 8, 31)),
        (date(2009, 7, 7), date(2009, 8, 31)),
        (date(2010, 4, 21), date(2010, 8, 31)),
        (date(2011, 3, 13), date(2011, 8, 31)),
    )
    nm_per_day: float = Field(default=30, gt=0)
    ports: TableSource | None = None
    distances: TableSource | None = None
    survey_days: TableSource | None = None
    wind: TableSource | None = None

    @model_validator(mode="after")
    def _closures_run_forwards(self) -> Self:
        if any(first > last for first, last in self.closures):
            raise ValueError("a closure ends before it starts. Write each as [first day, last day]")
        return self

    @property
    def side_tables(self) -> dict[str, TableSource]:
        tables = {name: getattr(self, name) for name in ("ports", "distances", "survey_days", "wind")}
        return {name: source for name, source in tables.items() if source is not None}
