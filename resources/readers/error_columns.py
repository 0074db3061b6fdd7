"""The error of a catch, under the names that it goes by, and columns of errors that go unread."""

import re
from dataclasses import replace
from pathlib import Path

import polars as pl

from ...schemas.doubts import doubt, mention
from ...schemas.settings.source import TableSource
from .layout import Field, Layout, squashed, words
from .table import RowChoice, SourceTable, read_header, read_table

MAX_ERROR = 5  # a larger CV or log-scale error is a percentage, or on another scale

CV = Field("cv", "number", ("catch_cv", "cv_catch"), required=False, nullable=True, minimum=0)
_LOG_SE = replace(CV, name="log_se", aliases=("catch_log_se", "se_log", "log_sd", "sd_log"))
_PERCENT = replace(CV, name="cv_percent", aliases=("catch_cv_percent", "pse", "catch_pse", "pse_percent"))
_SE = replace(CV, name="se", type="mass", aliases=("catch_se", "standard_error"))
_SPELT_OUT = "coefficient_of_variation"
_ERROR_WORD = re.compile(
    r"(?:log|ln|[pr])?(?:se|sd|cv)|std(?:err|dev)?|stdev|err(?:or)?|var|variance|variation|deviation|sigma"
    r"|uncertainty|[lu]?c[il](?:95)?|lower|upper"
)
_INDEX_WORDS = {"cpue", "lpue", "biomass", "abundance", "bt", "obsi"}
_LABEL_WORDS = {"note", "notes", "remarks", "comment", "comments", "source", "unit", "status", "stock", "x"}
_MOST_NAMED = 8


def looks_like_an_error(name: str) -> bool:
    return any(map(_ERROR_WORD.fullmatch, words(name)))


def names_an_index(name: str) -> bool:
    return bool(_INDEX_WORDS & set(words(name)))


def read_with_cv(
    folder: Path,
    source: TableSource,
    layout: Layout,
    unit: str = "kg",
    *,
    stated_cv: float | None = None,
    otherwise: str = "taken as exact",
    settled_by: str = "",
    only: RowChoice | None = None,
) -> SourceTable:
    """A table of catch, whose `layout` has `CV`. A standard error in `unit` is left as `se`, for `cv_of`.

    Without an error the catch is `otherwise`. A `stated_cv` comes from the settings, and answers that doubt.
    """
    header = read_header(folder, source, [layout])
    has_index = any(map(names_an_index, header))
    field = _error_field(header, source, layout, is_sure=stated_cv is None and not has_index)
    fields = tuple(each for each in layout.fields if each is not CV or field.name != "cv")
    table = read_table(folder, source, replace(layout, fields=(*fields, field)), unit, only)
    if table.has(field.name):
        table = _as_cv(table, field, source)
        if has_index and squashed(table.headers["cv"]) == "cv" and "cv" not in source.columns:
            remedy = (
                'Rename it `catch_cv` or `cpue_cv`, or write columns = { cv = "cv" } if it is the catch\'s.'
            )
            table.doubt("This is taken as the catch's CV, but the file holds an index too", remedy, "cv")
    elif stated_cv is None:
        for name in filter(looks_like_an_error, table.unread):
            is_the_indexs = names_an_index(name) or (has_index and "catch" not in words(name))
            if not is_the_indexs:
                _question(table, name, otherwise, settled_by)
    _question_rival_totals(table, source)
    mention_unread(table, "the catch")
    return (
        table if field is _SE else replace(table, frame=table.frame.with_columns(se=pl.lit(None, pl.Float64)))
    )


def cv_of(catch: str) -> pl.Expr:
    """Each row's CV, in a table from `read_with_cv`. It is null where the file gives none."""
    return pl.coalesce("cv", pl.when(pl.col(catch) > 0).then(pl.col("se") / pl.col(catch)))


def mention_unread(table: SourceTable, purpose: str) -> None:
    if names := [f"'{name[:40]}'" for name in table.unread]:
        more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
        subject = "The column {} is" if len(names) == 1 else "The columns {} are"
        mention(
            f"{subject.format(', '.join(names[:_MOST_NAMED]) + more)} not read for {purpose}", file=table.file
        )


def _error_field(header: tuple[str, ...], source: TableSource, layout: Layout, is_sure: bool) -> Field:
    """The one that `columns` maps; or else `cv`; or else another whose name leaves no doubt."""
    for field in (CV, _LOG_SE, _PERCENT, _SE):
        if any(field.recognise(ours) for ours in source.columns):
            return field
    found = layout.locate(header, source.columns)
    taken = {match.position for matches in found.values() for match in matches}
    free = [name for at, name in enumerate(header) if name and at not in taken]
    # Beside other figures, an error that does not name the catch may be theirs.
    if not (is_sure and all(looks_like_an_error(name) or _LABEL_WORDS & set(words(name)) for name in free)):
        free = [name for name in free if "catch" in words(name)]
    for field in () if "cv" in found else (replace(CV, aliases=(_SPELT_OUT,)), _LOG_SE, _PERCENT, _SE):
        # Stock Synthesis and JABBA write `se` for an error of the logarithm, so a unit must say otherwise.
        if any((spelling := field.recognise(name)) and (spelling[1] or not field.has_unit) for name in free):
            return field
    return CV


def _as_cv(table: SourceTable, field: Field, source: TableSource) -> SourceTable:
    value = pl.col(field.name)
    if field is _PERCENT:
        is_stated = any(map(field.recognise, source.columns))
        if not is_stated and table.frame.select(value.max().is_between(0, 1, "right")).item():
            name = table.headers[field.name]
            problem = "This is named as a percentage, but no value is above 1"
            remedy = (
                f'Write columns = {{ cv = "{name}" }} if it holds fractions, or {{ cv_percent = "{name}" }}.'
            )
            raise table.error(problem, remedy, table.header_row, name)
    elif field is not _SE:
        what = "A log-scale error" if field is _LOG_SE else "A CV"
        remedy = "Write it as a fraction: 0.2 for 20%. A column of percentages is named `cv_percent`."
        table.require(value <= MAX_ERROR, field.name, f"{what} of {{value}} is not credible", remedy)
    cv = {"log_se": (value.pow(2).exp() - 1).sqrt(), "cv_percent": value / 100}.get(field.name, pl.col("cv"))
    headers = table.headers | {"cv": table.headers[field.name]}
    return replace(table, frame=table.frame.with_columns(cv=cv), headers=headers)


def _question_rival_totals(table: SourceTable, source: TableSource) -> None:
    """Beside `catch_kg`, a `total_catch_kg` may well be the whole of it."""
    for field in (field for field in table.layout.fields if field.name == "catch" and table.has("catch")):
        rivals = [name for name in table.unread if (spelling := field.recognise(name)) and spelling[1]]
        if rivals and not any(map(field.recognise, source.columns)):
            remedy = f'Say which is meant beside the file name, as in columns = {{ catch = "{rivals[0]}" }}.'
            table.doubt(f"This is read as the catch, though '{rivals[0]}' could be too", remedy, "catch")


def _question(table: SourceTable, name: str, otherwise: str, settled_by: str) -> None:
    remedy = (
        f'Write columns = {{ cv = "{name}" }} if it holds fractions; in place of `cv`, write `cv_percent` for '
        f"percentages, `log_se` for errors of the logarithm, or `se_<unit>` for weights. {settled_by}"
    )
    problem = f"This looks like the catch's error, but is not read, so the catch is {otherwise}"
    doubt(problem, remedy.strip(), file=table.file, row=table.header_row, column=name)
