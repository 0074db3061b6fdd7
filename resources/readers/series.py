"""Finished catch and index series."""

from dataclasses import replace
from pathlib import Path

import polars as pl

from ...schemas.codes import spans
from ...schemas.doubts import doubt, mention
from ...schemas.errors import DataError
from ...schemas.settings.source import CatchFile, IndexFile
from ...schemas.tables.spec import YEAR
from .error_columns import (
    CV,
    MAX_ERROR,
    cv_of,
    looks_like_an_error,
    mention_unread,
    names_an_index,
    read_with_cv,
)
from .layout import SERIES_YEAR, Field, Layout, squashed, words
from .spellings import in_one_spelling
from .table import RowChoice, SourceTable, read_header, read_table, small
from .wide import counts_rows, read_wide

_SPECIES = Field("species", "code", ("species_code", "species_fk"), required=False)
_RATIO = Field("unreported_ratio", "number", ("unreported_to_reported_ratio",), required=False, minimum=0)

CATCH = Layout(
    "a catch file",
    (
        SERIES_YEAR,
        Field("catch", "mass", ("total_catch",), required=False, minimum=0),
        Field("reported", "mass", ("reported_catch",), required=False, minimum=0),
        Field("unreported", "mass", ("unreported_catch",), required=False, minimum=0),
        _RATIO,
        _SPECIES,
        CV,
    ),
    one_of=("catch", "reported"),
    hint="If the file has a column for each fleet, list them under `fleets`.",
)
RATIOS = Layout(
    "a file of unreported ratios",
    (SERIES_YEAR, _SPECIES, replace(_RATIO, aliases=(*_RATIO.aliases, "ratio"), required=True)),
)

_ERRORS = ("log_se", "cv", "se", "rel_cv")
_OPTIONAL = Field("", "number", required=False, nullable=True, minimum=0)
_INDEX_FIELDS = (
    SERIES_YEAR,
    Field("index", "text", ("index_name",), required=False),
    replace(_OPTIONAL, name="cpue", any_suffix=True),
    replace(_OPTIONAL, name="log_se", aliases=("se_log", "log_sd", "cpue_log_se")),
    replace(_OPTIONAL, name="cv", aliases=("cpue_cv", "biomass_cv", "coefficient_of_variation")),
    replace(_OPTIONAL, name="rel_cv", above=0, aliases=("relative_cv",)),
)
INDEX = Layout(
    "an index file",
    (*_INDEX_FIELDS, replace(_OPTIONAL, name="se", aliases=("cpue_se",))),
    one_of=("cpue",),
    hint="If the file has a column for each index, set wide = true.",
)
SURVEY = Layout(
    "a survey file",
    (
        *(field for field in _INDEX_FIELDS if field.name != "cpue"),
        replace(_OPTIONAL, name="biomass", type="mass", required=True),
        replace(_OPTIONAL, name="se", type="mass", aliases=("biomass_se",)),
    ),
)

# Parts that are printed rounded may miss their total by this share of it.
_ROUNDING = 0.02
# No index is measured this well, so a smaller `se` over its value is likely an error of the logarithm.
_LEAST_CV = 0.005


def read_catch(folder: Path, source: CatchFile, unit: str) -> pl.DataFrame:
    """`year, catch, cv, unreported, row`, for every year in order. `catch` is the total, in `unit`."""
    return read_catch_and_species(folder, source, unit)[0]


def read_catch_and_species(
    folder: Path, source: CatchFile, unit: str
) -> tuple[pl.DataFrame, pl.DataFrame | None]:
    """The yearly catch and, if the file has species, their `year, species, catch, unreported, as_written, row`."""
    source = small(source)
    table = _read_fleets(folder, source, unit) if source.fleets else _read(folder, source, CATCH, unit)
    table = _chosen_species(table, source)
    table.require_unique(_key(table), "Keep one row for each year, with that year's whole catch.")
    _require_every_year(table)
    catch = _with_unreported(folder, source, table).with_columns(cv=cv_of("catch"))
    exact = catch.filter(pl.col("cv").is_null(), pl.col("catch") > 0)
    if table.has("cv") and source.cv is None and exact.height:
        problem = f"The error is empty in {spans(exact['year'].unique())}, so that catch is taken as exact"
        table.doubt(
            problem, "Fill it in, or set `cv` beside the file name: 0 if it is exact.", "cv", exact["row"][0]
        )
    catch = catch.with_columns(pl.col("cv").fill_null(source.cv or 0.0))
    if not table.has("species"):
        return catch.select("year", "catch", "cv", "unreported", "row").sort("year"), None
    # The species' errors are taken as independent.
    spread = (pl.col("cv") * pl.col("catch")).pow(2).sum().sqrt() / pl.col("catch").sum()
    yearly = (
        catch.sort("year", "species")
        .group_by("year", maintain_order=True)
        .agg(
            pl.col("catch").sum(),
            cv=spread.fill_nan(0.0) if table.has("cv") else pl.col("cv").first(),
            unreported=pl.when(pl.col("unreported").count() > 0).then(pl.col("unreported").sum()),
            row=pl.col("row").min(),
        )
    )
    return yearly, catch.select("year", "species", "catch", "unreported", "as_written", "row")


def _read(folder: Path, source: CatchFile, layout: Layout, unit: str) -> SourceTable:
    settled_by = "For an exact catch, set cv = 0."
    only = _rows_of_species(source)
    table = read_with_cv(folder, source, layout, unit, stated_cv=source.cv, settled_by=settled_by, only=only)
    for name in () if table.has("cv") or source.cv is not None else table.unread:
        if "cv" in words(name) and not names_an_index(name):
            remedy = (
                f'Write columns = {{ cv = "{name}" }} if it holds fractions, or cv = 0 for an exact catch.'
            )
            raise table.error(
                "This may be the catch's CV, which is named `cv`", remedy, table.header_row, name
            )
    return table


def _rows_of_species(source: CatchFile, *, needs_each: bool = True) -> RowChoice | None:
    def wanted(names: pl.Series) -> pl.Series:
        plain = pl.Series([squashed(name) for name in names], dtype=pl.String)
        for name in source.species or ():
            if needs_each and squashed(name) not in plain:
                remedy = f"Choose from: {', '.join(plain.unique().sort()[:30])}."
                raise DataError(f"No row has the species '{name}'", remedy, file=source.file)
        return plain.is_in([*map(squashed, source.species or ())])

    return ("species", wanted) if source.species else None


def _key(table: SourceTable) -> tuple[str, ...]:
    return ("year", "species") if table.has("species") else ("year",)


def _read_fleets(folder: Path, source: CatchFile, unit: str) -> SourceTable:
    """JABBA's layout, with a column for each fleet."""
    fleets = {f"fleet_{number}": name for number, name in enumerate(dict.fromkeys(source.fleets or ()))}
    layout = Layout(CATCH.name, (SERIES_YEAR, CV, *(Field(name, "mass", minimum=0) for name in fleets)))
    table = _read(folder, source.model_copy(update={"columns": source.columns | fleets}), layout, unit)
    frame = table.frame.select("year", "cv", "se", "row", catch=pl.sum_horizontal(*fleets))
    return replace(table, frame=frame, headers=table.headers | {"catch": " + ".join(fleets.values())})


def _chosen_species(table: SourceTable, source: CatchFile) -> SourceTable:
    if not table.has("species"):
        if source.species:
            remedy = "Remove `species` from the settings, or add the column."
            raise table.error("The column `species` is missing", remedy, table.header_row)
        return table
    table = _with_plain_species(table)
    table.require(
        ~pl.col("species").is_in(["total", "all", "sum"]) | pl.lit(source.species is not None),
        "species",
        "{value} would be added to the species that it sums",
        "Delete these rows, or list the ones to use under `species`.",
    )
    return table


def _with_plain_species(table: SourceTable) -> SourceTable:
    plain = pl.Series("species", [name and squashed(name) for name in table.frame["species"]], pl.String)
    return replace(table, frame=table.frame.with_columns(plain, as_written="species"))


def _require_every_year(table: SourceTable) -> None:
    ordered = table.frame.sort("year", "row").with_columns(before=pl.col("year").shift())
    gaps = ordered.filter(pl.col("year") - pl.col("before") > 1)
    if gaps.height:
        missing = [
            str(a + 1) if b - a == 2 else f"{a + 1}-{b - 1}" for a, b in gaps["before", "year"].iter_rows()
        ]
        raise table.error(
            f"There is a gap in the years before this row: {', '.join(missing[:10])} missing",
            "Add a row for each missing year, with 0 if nothing was caught.",
            gaps["row"][0],
            "year",
        )


def _with_unreported(folder: Path, source: CatchFile, table: SourceTable) -> pl.DataFrame:
    """The table with the total as `catch`, and `unreported` where any part is."""
    frame = table.frame
    if source.unreported_ratios:
        if table.has("unreported") or table.has("unreported_ratio"):
            remedy = "Remove `unreported_ratios` from the settings, or that column from the file."
            raise table.error(
                "The file gives unreported catch, and so do the settings", remedy, table.header_row
            )
        ratios = read_table(
            folder, small(source.unreported_ratios), RATIOS, only=_rows_of_species(source, needs_each=False)
        )
        frame = _with_ratios(table, _with_plain_species(ratios))
    reported, total = pl.col("reported"), pl.col("catch")
    by_ratio = source.unreported_ratios is not None or table.has("unreported_ratio")
    if not table.has("reported") and (by_ratio or table.has("unreported")):
        raise table.error(
            "With unreported catch it is not clear whether this column is the reported catch or the total",
            "Give the reported catch in a column named `reported_catch_<unit>`, or map one to `reported`.",
            table.header_row,
            "catch",
        )
    if not table.has("reported"):
        return frame.with_columns(unreported=pl.lit(None, pl.Float64))
    if not table.has("unreported") and by_ratio:
        frame = frame.with_columns(unreported=reported * pl.col("unreported_ratio"))
    elif not table.has("unreported"):
        table.require(total >= reported, "catch", "The total is less than the reported catch", "Correct one.")
        frame = frame.with_columns(unreported=total - reported)
    parts = reported + pl.col("unreported").fill_null(0.0)
    replace(table, frame=frame).require(
        (total - parts).abs() <= _ROUNDING * pl.max_horizontal(total, total.median()),
        "catch",
        "The total is not the sum of reported and unreported catch",
        "Correct one of them, or delete the column of totals.",
    )
    return frame.with_columns(catch=parts)


def _with_ratios(table: SourceTable, ratios: SourceTable) -> pl.DataFrame:
    key = _key(ratios)
    ratios.require_unique(key, "Keep one ratio for each year and species.")
    if ratios.has("species") and not table.has("species"):
        remedy = "Give the reported catch by species too, or one ratio for each year."
        raise ratios.error(f"The ratios are by species, but {table.file} is not", remedy, ratios.header_row)
    frame = table.frame.select(pl.exclude("unreported_ratio")).join(
        ratios.frame.select(*key, "unreported_ratio"), on=list(key), how="left", maintain_order="left"
    )
    replace(table, frame=frame).require(
        pl.col("unreported_ratio").is_not_null(),
        "year",
        f"{ratios.file} has no ratio for this row's {' and '.join(key)}",
        "Add it there, as 0 if all catch was reported.",
    )
    return frame


def read_index(
    folder: Path, source: IndexFile, unit: str, default_name: str = "cpue", *, has_other_error: bool = False
) -> pl.DataFrame:
    """`index, year, cpue, log_se, rel_cv, file, row`. A year whose value is empty has no observation.

    A survey's biomass comes as `cpue`, in `unit`. A catch rate is relative, and stays as it is written.
    A file with no column of errors has a `log_se` of 0, which is in doubt unless the model `has_other_error`.
    """
    is_wide = source.wide or source.se_file is not None
    if is_wide:
        frame, has_errors = read_wide(folder, source), source.se_file is not None
    else:
        frame, has_errors = _read_long(folder, small(source), unit, default_name)
    frame = _chosen_indices(frame, source)
    if source.select is None and frame["index"].n_unique() > 1:
        for name, row in frame.filter(pl.col("index").is_unique()).select("index", "row").iter_rows():
            problem = f"The index {name[:60]!r} has only this value, which says nothing of a trend"
            remedy = "Correct its name if it belongs to another index, or list the indices under `select`."
            doubt(problem, remedy, file=source.file, row=row)
    if source.name is not None:
        if frame["index"].n_unique() > 1:
            remedy = "Remove `name`, or choose one index with `select`."
            raise DataError("The file holds several indices, but has one `name`", remedy, file=source.file)
        frame = frame.with_columns(index=pl.lit(source.name))
    log_se = source.log_se
    if log_se is None and not has_errors:
        log_se, fact = 0.0, "The file gives no errors, so the index has only the error that the model adds"
        if has_other_error:
            mention(fact, file=source.file)
        else:
            remedy = (
                "Add a column `log_se` or `cv`, or set `log_se` beside the file name: 0 if that is meant."
            )
            doubt(fact, remedy, file=source.file)
    frame = frame.with_columns(pl.col("log_se").fill_null(pl.lit(log_se, pl.Float64)))
    table = SourceTable(frame, source.file, INDEX, {}, {})
    table.require(
        pl.col("cpue") > 0,
        None,
        "An index of zero has no logarithm, so it cannot be fitted",
        "Correct it, delete the row, or list the year under `drop_years` beside the file name.",
    )
    table.require(
        pl.col("log_se").is_not_null() | pl.col("rel_cv").is_not_null(),
        "log_se",
        f"The standard error is missing{f' from {source.se_file.file}' if source.se_file else ''}",
        "Give it in a column `log_se`, `cv`, `se` or `rel_cv`, or set `log_se` beside the file name.",
    )
    columns = ("index", "year", "cpue", "log_se", "rel_cv", pl.lit(source.file).alias("file"), "row")
    return frame.select(*columns).sort("index", "year")


def _read_long(folder: Path, source: IndexFile, unit: str, default_name: str) -> tuple[pl.DataFrame, bool]:
    """The rows, and whether the file has a column of errors."""
    header = read_header(folder, source, [INDEX, SURVEY])
    is_survey = SURVEY.matches(header, source.columns) and not INDEX.matches(header, source.columns)
    layout = SURVEY if is_survey else INDEX
    table = _with_index_names(read_table(folder, source, layout, unit, _rows_of_indices(source)))
    table.require_unique(
        ("index", "year") if table.frame["index"].count() else ("year",),
        "Keep one row for each year. A file with several indices names them in a column `index`.",
    )
    value = pl.col("biomass" if is_survey else "cpue")
    remedy = "Fill it in, or delete the row if the year has no observation."
    without_error = pl.all_horizontal(pl.col(_ERRORS).is_null()) | pl.col("year").is_in(source.drop_years)
    table.require(
        value.is_not_null() | without_error, value.meta.output_name(), "The value is missing", remedy
    )
    for name in ("cv", "log_se"):
        remedy = "Write a CV as a fraction, and name a standard error on the natural scale `se`."
        table.require(pl.col(name) <= MAX_ERROR, name, "An error of {value} is not credible", remedy)
    cv = pl.coalesce("cv", pl.col("se") / value)
    _question_errors(table, source, value)
    log_se = pl.coalesce("log_se", cv.pow(2).log1p().sqrt())
    frame = table.frame.with_columns(pl.col("index").fill_null(default_name), cpue=value, log_se=log_se)
    return frame, any(map(table.has, _ERRORS))


def _rows_of_indices(source: IndexFile) -> RowChoice | None:
    def wanted(names: pl.Series) -> pl.Series:
        """Every row if a name is not there, so that the message can list the file's."""
        names, selected = in_one_spelling(names), list(source.select or ())
        return names.is_in(selected) | any(name not in names for name in selected)

    return ("index", wanted) if source.select else None


def _question_errors(table: SourceTable, source: IndexFile, value: pl.Expr) -> None:
    mention_unread(table, "the index")
    given = [name for name in _ERRORS if table.has(name)]
    for name in filter(looks_like_an_error, () if given or source.log_se is not None else table.unread):
        if "catch" not in words(name):
            remedy = (
                f'Write columns = {{ log_se = "{name}" }} if it is the error of the logarithm; in place of '
                "`log_se`, write `cv` for fractions or `se` for the index's own unit. Or set `log_se`."
            )
            table.doubt("This looks like the index's error, but is not read", remedy, name)
    is_tiny = table.frame.select((pl.col("se") / value).median().is_between(0, _LEAST_CV, "none")).item()
    if given == ["se"] and is_tiny and table.headers["se"] not in source.columns.values():
        name = table.headers["se"]
        remedy = f'Write columns = {{ log_se = "{name}" }} if it is of the logarithm, or {{ se = "{name}" }} if not.'
        problem = f"This is read as an error in the index's own unit, which makes a CV under {_LEAST_CV:.1%}"
        table.doubt(problem, remedy, "se")


def _with_index_names(table: SourceTable) -> SourceTable:
    """A mistyped name, or a column `index` that holds no names, would give each row its own catchability."""
    names = table.frame["index"]
    if counts_rows(names):
        names = names.clear(len(names))
    elif names.n_unique() > max(2, len(names) / 2) and not names.str.contains(r"\p{L}").any():
        remedy = 'Rename or delete it, or write columns = { cpue = "index" } if these are the values to fit.'
        raise table.error(
            "This column must name the indices, but holds figures", remedy, table.header_row, "index"
        )
    return replace(table, frame=table.frame.with_columns(in_one_spelling(names)))


def _chosen_indices(frame: pl.DataFrame, source: IndexFile) -> pl.DataFrame:
    known = frame["index"].unique(maintain_order=True).to_list()
    for name in source.select or ():
        if name not in known:
            raise DataError(
                f"No row has the index '{name}'", f"Select from: {', '.join(known)}.", file=source.file
            )
    first, last = source.years or (YEAR.minimum, YEAR.maximum)
    frame = frame.filter(
        pl.col("index").is_in(source.select or known),
        pl.col("year").is_between(first, last),
        ~pl.col("year").is_in(source.drop_years),
        pl.col("cpue").is_not_null(),
    )
    for name in source.select or known:
        if name not in frame["index"]:
            remedy = "Give it values, widen `years`, or leave it out with `select`."
            raise DataError(
                f"The index '{name}' has no value in the years that are kept", remedy, file=source.file
            )
    return frame
