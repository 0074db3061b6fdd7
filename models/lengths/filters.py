"""Choosing a source's fish, with a count of what each filter removed."""

from dataclasses import dataclass, field

import polars as pl

from ...schemas.codes import during, spans
from ...schemas.errors import DataError
from ...schemas.settings.lengths import LengthSet, LengthSource
from .bins import MIDDLE_MM
from .codes import absent, is_wanted, listed, plain_column
from .periods import the_sample

_POSSIBLE_YEARS = (1800, 2300)


@dataclass
class Selection:
    """A source's fish so far. `doubtful` counts those removed for their length, or for the lack of one."""

    source: str
    fish: pl.DataFrame
    steps: list[tuple[str, float, float]] = field(default_factory=list)
    unmatched: list[str] = field(default_factory=list)
    doubtful: float = 0.0
    has_codes: bool = False

    def __post_init__(self) -> None:
        if not self.total > 0:
            raise DataError(
                "No fish of this stock were measured", "Check the species and the counts.", file=self.source
            )
        self.steps.append(("as read", 0.0, self.total))

    @property
    def total(self) -> float:
        return float(the_sample(self.fish)["count"].sort().sum())

    def keep(self, description: str, condition: pl.Expr, remedy: str) -> float:
        before, self.fish = self.total, self.fish.filter(condition)
        if not self.total > 0:
            raise DataError(f"No fish are left after keeping {description}", remedy, file=self.source)
        removed = max(before - self.total, 0.0)
        self.steps.append((description, removed, self.total))
        return removed

    def refuse(self, condition: pl.Expr, problem: str, remedy: str) -> None:
        if (wrong := self.fish.filter(condition)).height:
            raise DataError(problem, remedy, file=wrong["file"][0], row=wrong["row"][0])

    def keep_codes(self, column: str, codes: tuple[str, ...], *, private: bool = False) -> None:
        """The values of a `private` column might name a person or a vessel, so no message shows them."""
        if column not in self.fish.columns:
            raise DataError(
                f"`keep` names `{column}`, and there is no such column", "Correct it.", file=self.source
            )
        self.has_codes = True
        if missing := absent(self.fish, column, codes):
            self.unmatched.append(f"{self.source}: {column} {'' if private else ', '.join(missing)}".strip())
        description = f"the listed values of {column}" if private else f"{column} {', '.join(codes)}"
        remedy = (
            "Check the values." if private else f"Its values of {column} are: {listed(self.fish[column])}."
        )
        self.keep(description, is_wanted(column, codes), remedy)


def select_rows(source: str, fish: pl.DataFrame, settings: LengthSource) -> Selection:
    """The rows of the wanted species, gears and years, with sector codes turned into names."""
    selection = Selection(source, fish)
    if settings.species and not settings.survey:  # a survey's fish arrive chosen, through the species key
        selection.keep_codes("species", settings.species)
    if settings.gears:
        selection.keep_codes("gear", settings.gears)
    for column, codes in settings.keep.items():
        selection.keep_codes(column, codes, private=True)
    if settings.years:
        first, last = settings.years
        remedy = f"Its years are: {spans(selection.fish['year'].drop_nulls()) or 'none'}."
        selection.keep(f"the years {first}-{last}", during(settings.years), remedy)
    if (
        not settings.species
        and selection.fish.select(plain_column("species").drop_nulls().n_unique()).item() > 1
    ):
        raise DataError(
            f"These lengths are of several species: {listed(selection.fish['species'])}",
            "Name the stock's own with `species`.",
            file=source,
        )
    if selection.fish["year"].count():
        undated = ~during(_POSSIBLE_YEARS).fill_null(False)
        selection.refuse(
            undated, "This length has no year, or an impossible one", "Correct it, or set `years`."
        )
    if settings.sectors:
        code = "area" if settings.survey else "sector"
        selection.has_codes = True
        selection.unmatched += [
            f"{source}: any code of the sector {name}"
            for name, codes in settings.sectors.items()
            if selection.fish.filter(is_wanted(code, codes)).is_empty()
        ]
        named = (
            pl.when(is_wanted(code, codes)).then(pl.lit(name)) for name, codes in settings.sectors.items()
        )
        selection.fish = selection.fish.with_columns(sector=pl.coalesce(*named, "sector"))
    return selection


def filter_sizes(selection: Selection, settings: LengthSet) -> None:
    """A limit that falls inside a bin of a frequency table goes by the bin's middle."""
    remedy = "Check that the unit in the length column's name is right, and that the limits are in mm."
    before, removed = selection.total, 0.0
    if settings.min_mm:
        removed += selection.keep(
            f"fish of {settings.min_mm:g} mm or more", settings.min_mm <= MIDDLE_MM, remedy
        )
    if settings.max_mm:
        removed += selection.keep(
            f"fish of {settings.max_mm:g} mm or less", settings.max_mm >= MIDDLE_MM, remedy
        )
    if removed > before / 2:
        raise DataError(
            f"The size filters remove {removed / before:.0%} of the fish", remedy, file=selection.source
        )
    selection.doubtful += removed
    selection.refuse(
        pl.col("upper_mm") <= 0, "A fish has a length of 0 or less", "Correct it, or set `min_mm`."
    )
