"""Applying filters in order, with a count of what each removed."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches

import polars as pl

from ...schemas.codes import among
from ...schemas.errors import DataError
from ...schemas.people import names_people
from ...schemas.settings.index_filters import Filter
from .filter_doubts import about_gaps
from .interviews import has_value, recorded_columns

_BOUND_WORDS = {"minimum": "at least", "above": "above", "maximum": "at most", "below": "below"}
_COMPARISONS = {"minimum": pl.Expr.ge, "above": pl.Expr.gt, "maximum": pl.Expr.le, "below": pl.Expr.lt}

Needed = Callable[[Collection[str]], Collection[str]]


@dataclass
class FilterLog:
    """The steps so far, as the rows of `filter_steps`; and any heavy losses to missing values."""

    rows: list[dict[str, str | int]] = field(default_factory=list)
    gaps: list[str] = field(default_factory=list)

    def start(self, frame: pl.DataFrame, name: str, description: str, unit: str) -> None:
        """Begin counting another unit."""
        counts = {"left": frame.height, "vessels_left": _vessels(frame)}
        self.rows.append(
            {"name": name, "description": description, "unit": unit, "removed": 0, "vessels_removed": 0}
            | counts
        )

    def keep(
        self, frame: pl.DataFrame, name: str, description: str, rule: pl.Expr | pl.Series
    ) -> pl.DataFrame:
        kept, last = frame.filter(rule), self.rows[-1]
        if kept.is_empty():
            raise DataError(
                f"The filter '{name}' ({description}) removes all {frame.height} {last['unit']} that reach it",
                "Check that its codes are those of your data.",
            )
        self.start(kept, name, description, str(last["unit"]))
        self.rows[-1]["removed"] = frame.height - kept.height
        self.rows[-1]["vessels_removed"] = int(last["vessels_left"]) - int(self.rows[-1]["vessels_left"])
        return kept

    def table(self) -> pl.DataFrame:
        return pl.DataFrame(self.rows).with_row_index("step")


def _vessels(frame: pl.DataFrame) -> int:
    return frame["vessel"].drop_nulls().n_unique() if "vessel" in frame.columns else 0


def apply_filters(
    interviews: pl.DataFrame,
    filters: Sequence[Filter],
    needed: Needed,
    log: FilterLog,
    other_lines: pl.DataFrame | None = None,
) -> pl.DataFrame:
    """`needed` gives the models' covariates from the columns recorded. A `complete` step is added if there is none.

    `other_lines` are the catch lines of every species but the stock's, for the rule `species-composition`.
    """
    if all(step.rule != "complete" for step in filters):
        filters = [*filters, Filter(rule="complete")]
    for step in filters:
        if step.rule == "complete":
            interviews = _complete(interviews, step, needed, log)
        else:
            interviews = log.keep(interviews, step.label, *_rule(interviews, step, other_lines))
    return interviews


def _complete(interviews: pl.DataFrame, step: Filter, needed: Needed, log: FilterLog) -> pl.DataFrame:
    names = list(dict.fromkeys(["catch", "effort", *needed(recorded_columns(interviews)), *step.columns]))
    require_recorded(interviews, names)
    kept = log.keep(
        interviews, step.label, f"has {', '.join(names)}", pl.all_horizontal(map(has_value, names))
    )
    log.gaps += about_gaps(interviews, kept, names)
    return kept


def _rule(
    interviews: pl.DataFrame, step: Filter, other_lines: pl.DataFrame | None
) -> tuple[str, pl.Expr | pl.Series]:
    if step.rule == "species-composition":
        from .composition import likely_habitat

        return likely_habitat(interviews, other_lines)
    column = step.column or "vessel"
    if step.optional and column not in recorded_columns(interviews):
        return f"skipped, since {column} is not recorded", pl.lit(True)
    require_recorded(interviews, [column])
    if step.rule == "vessel-caught":
        # An unnamed vessel has no history to be judged on; `complete` removes it if the vessel is a term.
        caught = (pl.col("catch") > 0).any().over("vessel") | pl.col("vessel").is_null()
        return "the vessel has caught the stock at some time", caught
    description, matches = _condition(step, interviews[column])
    return (description, matches) if step.rule == "keep" else (f"not: {description}", ~matches)


def require_recorded(interviews: pl.DataFrame, names: Collection[str]) -> None:
    recorded = [name for name in recorded_columns(interviews) if name != "row"]
    for name in names:
        if name not in recorded:
            nearest = "".join(f" Did you mean '{match}'?" for match in get_close_matches(name, recorded, 1))
            raise DataError(
                f"No interview has a value of '{name}', which the filters or the models use",
                f"Remove it from the settings, or say under `columns` what your data call it.{nearest} "
                f"Recorded: {', '.join(recorded)}.",
            )


def _condition(step: Filter, column: pl.Series) -> tuple[str, pl.Expr]:
    words, matches = [], pl.lit(False)
    if step.values:
        shown = f"one of {len(step.values)} named" if names_people(column.name) else ", ".join(step.values)
        words.append(shown)
        matches = _among(column, step.values)
    if step.bounds:
        words.append(" and ".join(f"{_BOUND_WORDS[kind]} {bound:g}" for kind, bound in step.bounds.items()))
        number = _as_number(column, step)
        matches |= pl.all_horizontal(_COMPARISONS[kind](number, bound) for kind, bound in step.bounds.items())
    return f"{column.name} is {', or '.join(words)}", matches.fill_null(False)


def _among(column: pl.Series, values: Sequence[str]) -> pl.Expr:
    """Text is compared in any letter case, and numbers as numbers or with a range such as `101-159`."""
    text = pl.col(column.name).cast(pl.String).str.to_lowercase()
    if column.dtype == pl.Boolean:
        flags = {
            "t": "true",
            "y": "true",
            "yes": "true",
            "1": "true",
            "f": "false",
            "n": "false",
            "no": "false",
            "0": "false",
        }
        return text.is_in([flags.get(value.lower(), value.lower()) for value in values])
    numbers = pl.Series(values).cast(pl.Float64, strict=False).drop_nulls().to_list()
    same_number = text.cast(pl.Float64, strict=False).is_in(numbers).fill_null(False) if numbers else False
    return text.is_in([value.lower() for value in values]) | same_number | among(column.name, values)


def _as_number(column: pl.Series, step: Filter) -> pl.Expr:
    numbers = column.cast(pl.String).cast(pl.Float64, strict=False)
    if (unreadable := numbers.null_count() - column.null_count()) and not step.optional:
        raise DataError(
            f"The filter '{step.label}' sets a bound on '{column.name}', which is not a number in {unreadable} rows",
            "List `values` in place of the bound.",
        )
    return pl.lit(numbers)
