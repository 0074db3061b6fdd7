"""Choosing a source's fish, with a count of what each filter removed."""

from dataclasses import dataclass, field

import polars as pl

from ...schemas.errors import DataError
from ...schemas.settings.lengths import LengthSet, LengthSource
from .bins import MIDDLE_MM
from .codes import absent, is_among, listed, plain, plain_column
from .periods import the_sample


@dataclass
class Selection:
    """A source's fish so far. `doubtful` counts those removed for their length, or for the lack of one."""

    source: str
    fish: pl.DataFrame
    steps: list[tuple[str, float, float]] = field(default_factory=list)
    unmatched: list[str] = field(default_factory=list)
    doubtful: float = 0.0

    def __post_init__(self) -> None:
        if not self.total > 0:
            raise DataError("There are no fish here", "Check the file and its counts.", file=self.source)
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

    def keep_codes(self, column: str, codes: tuple[str, ...], *, private: bool = False) -> None:
        """The values of a `private` column might name a person or a vessel, so no message shows them."""
        if missing := absent(self.fish, column, codes):
            self.unmatched.append(f"{self.source}: {column} {'' if private else ', '.join(missing)}".strip())
        description = f"the listed values of {column}" if private else f"{column} {', '.join(codes)}"
        remedy = (
            "Check the values." if private else f"Its values of {column} are: {listed(self.fish[column])}."
        )
        self.keep(description, is_among(column, codes), remedy)


def select_rows(source: str, fish: pl.DataFrame, settings: LengthSource) -> Selection:
    """The rows of the wanted species, gears and years, with sector codes turned into names."""
    selection = Selection(source, fish)
    for column, codes in (("species", settings.species), ("gear", settings.gears)):
        if codes:
            selection.keep_codes(column, codes)
    for column, codes in settings.keep.items():
        selection.keep_codes(column, codes, private=True)
    if settings.years:
        first, last = settings.years
        remedy = f"Its years are: {listed(selection.fish['year'], 40)}."
        selection.keep(f"the years {first}-{last}", pl.col("year").is_between(first, last), remedy)
    if (
        not settings.species
        and selection.fish.select(plain_column("species").drop_nulls().n_unique()).item() > 1
    ):
        raise DataError(
            f"These lengths are of several species: {listed(selection.fish['species'])}",
            "Name the stock's own with `species`.",
            file=source,
        )
    if selection.fish["year"].null_count() < selection.fish.height and selection.fish["year"].null_count():
        row = selection.fish.filter(pl.col("year").is_null())["row"][0]
        raise DataError(
            "This length has no year", "Fill it in, or set `years`.", file=source, row=row, column="year"
        )
    names = {plain(code): name for name, codes in settings.sectors.items() for code in codes}
    if names:
        named = plain_column("sector").replace_strict(names, default=pl.col("sector"), return_dtype=pl.String)
        selection.fish = selection.fish.with_columns(sector=named)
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
    if (nothing := selection.fish.filter(pl.col("upper_mm") <= 0)).height:
        remedy = "Correct it, or remove it with `min_mm`."
        raise DataError("A fish has a length of 0", remedy, file=selection.source, row=nothing["row"][0])
