"""The length compositions of a data file, with their super-periods."""

from dataclasses import dataclass, field
from itertools import pairwise

from ...schemas.doubts import doubt
from .tokens import OutsideRows, Tokens

_LEADING_COLUMNS = 6
_SMALLEST_SAMPLE = 0.001  # at 0 the likelihood is undefined


@dataclass(frozen=True)
class Row:
    """`holds_fish` marks the row that is fitted: in a super-period the others only name their years."""

    year: int
    holds_fish: bool
    sample_size: float
    counts: list[float]


@dataclass
class LengthRows:
    added_constant: float = 0
    edges: list[float] = field(default_factory=list)
    samples: list[list[Row]] = field(default_factory=list)
    thetas: int = 0


def read_lengths(
    tokens: Tokens,
    into: LengthRows,
    outside: OutsideRows,
    fleets: int,
    sexes: int,
    population: tuple[float, float, float],
) -> None:
    for _ in range(fleets):
        _read_options(tokens, into)
    into.edges = _read_edges(tokens, *population)
    period: list[Row] | None = None
    is_refused = fleets > 1  # the rows are then read only for their features
    width = _LEADING_COLUMNS + sexes * len(into.edges)
    for year, month, fleet, sex, partition, size, *counts in tokens.rows("the list of length samples", width):
        is_within = outside.admits(tokens, "length samples", year)
        tokens.whole("the fleet of a length sample", abs(fleet), 1, fleets)
        if year < 0 or not (is_within or period or month < 0):
            continue
        tokens.require("sex of a length sample (lengths by sex)", sex, [0])
        tokens.require("partition of a length sample (discarded or retained fish)", partition, [0])
        if not 1 <= abs(month) < 13:
            tokens.refuse(f"a length sample timed apart from its fleet (month = {month:g})")
        if size < 0 or min(counts) < 0:
            raise tokens.error(f"the lengths of {year:g} have a negative count or sample size", "Correct it.")
        if is_refused := is_refused or bool(sex or partition):
            continue
        # With the sexes pooled, the male columns of a two-sex file play no part.
        row = Row(int(year), fleet > 0, max(size, _SMALLEST_SAMPLE), counts[: len(into.edges)])
        if period is not None:
            period.append(row)
            if month < 0:
                _add_sample(tokens, into, period, outside.years)
                period = None
        elif month < 0:
            period = [row]
        elif row.holds_fish:
            _add_sample(tokens, into, [row], outside.years)
    if period is not None and not is_refused:
        problem = f"the super-period that opens in {period[0].year} never closes"
        raise tokens.error(problem, "Give its last row a negative month.")
    if not into.samples and not is_refused:
        tokens.refuse("a model without length compositions")


def _read_options(tokens: Tokens, into: LengthRows) -> None:
    """One fleet's options. The last, a least sample size, applies to multinomial samples only."""
    tail, added, combine, compress, error, theta, _ = tokens.numbers("the length options", 7)
    if tail >= 0:
        tokens.refuse(f"tail compression of lengths = {tail:g} (supported: a negative value, for none)")
    tokens.require("combining of the sexes in small length bins", combine, [0])
    tokens.require("compression of length bins", compress, [0])
    if error == 0:
        tokens.refuse("multinomial length error (supported: 1, Dirichlet-multinomial)")
    elif tokens.require("length composition error", error, [1]):
        tokens.require("number of the Dirichlet-multinomial parameter", theta, [1])
    if not 0 < added < 1:
        problem = f"the constant added to length proportions is {added:g}"
        raise tokens.error(problem, "Give a small value above zero, such as 0.001.")
    into.added_constant = added
    into.thetas = max(
        into.thetas, tokens.whole("the Dirichlet parameter's number", theta, 0, 100) if error else 0
    )


def _read_edges(tokens: Tokens, width: float, first: float, last: float) -> list[float]:
    edges = tokens.numbers("a length bin", tokens.count("the number of length bins", 2))
    for before, after in pairwise(edges):
        if after <= before:
            problem = f"the length bins are out of order: {after:g} follows {before:g}"
            raise tokens.error(
                problem, "List the lower edges from smallest to largest, and the counts likewise."
            )
        if after - before < width - 1e-9:
            tokens.refuse("length bins narrower than the population's")
    if width and not first <= edges[0] <= edges[-1] <= last:
        problem = (
            f"the length bins run from {edges[0]:g} to {edges[-1]:g}, "
            f"outside the population's {first:g} to {last:g} cm"
        )
        in_mm = edges[-1] > 3 * last
        remedy = (
            "They look like mm: give them in cm." if in_mm else "Widen the population's bins or drop these."
        )
        raise tokens.error(problem, remedy)
    return edges


def _add_sample(tokens: Tokens, into: LengthRows, rows: list[Row], model_years: range) -> None:
    holders = [row for row in rows if row.holds_fish]
    if len(holders) != 1:
        problem = f"the super-period from {rows[0].year} has {len(holders)} rows with a positive fleet"
        raise tokens.error(problem, "Give one row the pooled counts, and the others a negative fleet.")
    within, is_kept = [row for row in rows if row.year in model_years], holders[0].year in model_years
    if 0 < len(within) < len(rows):
        _warn_of_straddle(tokens, rows, is_kept, model_years)
    if not is_kept:
        return
    if sum(holders[0].counts) <= 0:
        raise tokens.error(f"the length sample of {holders[0].year} has no fish", "Remove it.")
    years = [row.year for sample in (*into.samples, within) for row in sample]
    if len(set(years)) < len(years):
        tokens.refuse("several length samples in one year")
    into.samples.append(within)


def _warn_of_straddle(tokens: Tokens, rows: list[Row], is_kept: bool, model_years: range) -> None:
    """A super-period is pooled already, so it stays or goes with the row that holds its fish."""
    years = [row.year for row in rows]
    end = f"end year, {model_years[-1]}" if max(years) > model_years[-1] else f"start year, {model_years[0]}"
    fate = (
        "All its fish are fitted, as if they were measured within the model's years"
        if is_kept
        else "The row that holds its fish is outside, so it is left out whole"
    )
    doubt(
        f"the super-period of lengths {min(years)}-{max(years)} straddles the {end}. {fate}",
        "Pool its lengths again from the years within the model, or put # before all its rows.",
        file=tokens.file,
        row=tokens.line,
    )
