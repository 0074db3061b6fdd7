"""The length, age and size compositions of a data file, with their super-periods."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from ...schemas.age_structure import AGE, AT_THAT_MOMENT, BOTH_SEXES, FEMALES, LENGTH, MALES, POOLED
from ...schemas.doubts import doubt
from .tokens import OutsideRows, Tokens

_SMALLEST_SAMPLE = 0.001  # at 0 the likelihood is undefined
_ERRORS = {0: "multinomial", 1: "dirichlet", 2: "saturating"}
_SIZE_SCALES = {1: ("kg", 1.0), 2: ("kg", 0.4536), 3: ("cm", 1.0), 4: ("cm", 2.54)}


@dataclass(frozen=True)
class Row:
    """In a super-period only the row that is `fitted` holds fish; the others name their dates."""

    kind: str
    fleet: str
    year: int
    month: float
    fitted: bool
    sex: int
    partition: int
    sample_size: float
    counts: list[float]
    ageing: int | None = None
    lengths_cm: tuple[float, float] | None = None  # the first and last population bin of a conditional age


@dataclass
class Compositions:
    """Each of `samples` is one row, or the rows of a super-period."""

    fleets: list[dict[str, Any]] = field(default_factory=list)
    sexes: int = 1
    outside: OutsideRows = field(default_factory=lambda: OutsideRows(range(0)))
    bins: dict[str, dict[str, Any]] = field(default_factory=dict)
    ageing: list[tuple[list[float], list[float]]] = field(default_factory=list)
    samples: list[list[Row]] = field(default_factory=list)
    thetas: int = 0
    _open: list[Row] = field(default_factory=list)

    def read_lengths(self, tokens: Tokens, population: list[float]) -> list[float]:
        """Returns the population's bins, which may be the data's."""
        if not (use := tokens.integer("the option to use length compositions", 0, 2)):
            if not population:
                raise tokens.error(
                    "the population's length bins are those of the lengths, and there are none"
                )
            return population
        if use == 1:
            for fleet in self.fleets:
                self._set_options(tokens, [fleet], LENGTH, tokens.numbers("the length options", 7))
        else:
            self._read_listed_options(tokens)
        edges = _read_edges(tokens, "length", tokens.count("the number of length bins", 2))
        _check_against(tokens, edges, population or edges)
        self.bins[LENGTH] = {"edges": edges, "measure": LENGTH}
        for values in tokens.rows("the list of length samples", 6 + self.sexes * len(edges)):
            self._add(tokens, LENGTH, values[:5], values[5:])
        self._require_closed(tokens)
        return population or edges

    def _read_listed_options(self, tokens: Tokens) -> None:
        for number, partition, *options in tokens.rows("the list of length options", 9):
            number = tokens.whole("the fleet of a length option", number, -len(self.fleets), len(self.fleets))
            if partition:
                tokens.refuse("length options that differ by partition")
            # A negative fleet stands for that fleet and all after it, and 0 for all.
            fleets = self.fleets[max(abs(number) - 1, 0) : number if number > 0 else None]
            self._set_options(tokens, fleets, LENGTH, options)

    def read_ages(self, tokens: Tokens, population: list[float], max_age: int) -> None:
        if count := tokens.count("the number of age bins"):
            self.bins[AGE] = {"edges": _read_edges(tokens, "age", count), "measure": AGE}
            for _ in range(tokens.count("the number of ageing error definitions")):
                self._read_ageing(tokens, max_age)
            for fleet in self.fleets:
                self._set_options(tokens, [fleet], AGE, tokens.numbers("the age options", 7))
            method = tokens.integer("the method of length ranges in age samples", 1, 3)
            data_edges = self.bins.get(LENGTH, {"edges": population})["edges"]
            for values in tokens.rows("the list of age samples", 9 + count * self.sexes):
                if values[0] not in self.outside.years and values[1] > 0 and not self._open:
                    self.outside.admits(tokens, "age samples", values[0])
                    continue
                ageing = tokens.whole("the ageing error of a sample", values[5], 1, len(self.ageing)) - 1
                span = _length_range(
                    tokens, values[6:8], (population, data_edges, None)[method - 1], population
                )
                self._add(tokens, AGE, values[:5], values[8:], ageing=ageing, lengths_cm=span)
            self._require_closed(tokens)
        if tokens.integer("the option to use mean size at age", 0, 1):
            for year, _, fleet, *_ in tokens.rows(
                "the list of mean sizes at age", 7 + 2 * count * self.sexes
            ):
                is_fitted = year in self.outside.years and fleet > 0
                (tokens.refuse if is_fitted else tokens.pass_over)("mean size at age data")

    def _read_ageing(self, tokens: Tokens, max_age: int) -> None:
        means, sds = (tokens.numbers("the ageing error", max_age + 1) for _ in range(2))
        if sds[0] < 0:
            tokens.refuse("ageing error from parameters")
        elif min(sds) <= 0:
            raise tokens.error(
                "an ageing error has an SD of zero or less", "Give a small one, such as 0.001."
            )
        self.ageing.append(([age + 0.5 if mean == -1 else mean for age, mean in enumerate(means)], sds))

    def read_sizes(self, tokens: Tokens) -> None:
        methods = tokens.integer("the number of size-frequency methods", -1, 100)
        has_errors = methods < 0
        methods = tokens.count("the number of size-frequency methods") if has_errors else methods
        counts, units, scales, added, rows, *errors = (
            tokens.numbers("the size-frequency options", methods) for _ in range(7 if has_errors else 5)
        )
        for at in range(methods):
            kind = f"size {at + 1}"
            measure, factor = tokens.meaning("size-frequency scale", scales[at], _SIZE_SCALES)
            count = tokens.whole("the number of size bins", counts[at], 2, 1000)
            first = tokens.number("a size bin")
            edges = _in_order(tokens, "size", [abs(first), *tokens.numbers("a size bin", count - 1)])
            self.bins[kind] = {
                "edges": [factor * edge for edge in edges],
                "measure": measure,
                "of_biomass": tokens.whole("the size-frequency units", units[at], 1, 2) == 1,
                "keeps_smaller": first < 0,
            }
            error, theta = (row[at] for row in errors) if errors else (0, 0)
            self._set_options(tokens, self.fleets, kind, [-1, added[at], 0, 0, error, theta, 1])
        for _ in range(sum(tokens.whole("the number of size samples", each, 0, 1e5) for each in rows)):
            kind = f"size {tokens.integer('the method of a size sample', 1, methods)}"
            values = tokens.numbers("a size sample", 6 + self.sexes * len(self.bins[kind]["edges"]))
            self._add(tokens, kind, values[:5], values[5:])
        self._require_closed(tokens)

    def _set_options(
        self, tokens: Tokens, fleets: Iterable[dict[str, Any]], kind: str, values: list[float]
    ) -> None:
        tail, added, combined, compressed, error, theta, least = values
        options = {
            "error": tokens.meaning(f"{kind} composition error", error, _ERRORS),
            "added_constant": added,
            "tail_share": tail if tail >= 0 else -1,
            "combined_bins": tokens.whole("the bins in which sexes are combined", combined, 0, 1000)
            * (self.sexes == 2),
            "compressed_bins": tokens.whole("the number of bins to compress", compressed, 0, 1000),
        }
        if error:
            options["theta"] = tokens.whole("the Dirichlet parameter's number", theta, 1, 100)
            self.thetas = max(self.thetas, options["theta"])
        else:
            options["least_size"] = max(least, _SMALLEST_SAMPLE)
        for fleet in fleets:
            fleet["samples"][kind] = dict(options)

    def _add(self, tokens: Tokens, kind: str, head: list[float], rest: list[float], **more: Any) -> None:
        (year, month, number, sex, partition), (size, *counts) = head, rest
        is_within = self.outside.admits(tokens, f"{kind.split()[0]} samples", year)
        fleet = self.fleets[
            tokens.whole(f"the fleet of a {kind} sample", abs(number), 1, len(self.fleets)) - 1
        ]
        if year < 0 or not (is_within or self._open or month < 0):
            return
        if not 1 <= abs(month) % AT_THAT_MOMENT < 13:
            raise tokens.error(f"a {kind} sample of {year:g} has the month {month:g}")
        if size < 0 or min(counts) < 0:
            raise tokens.error(f"the {kind}s of {year:g} have a negative count or sample size", "Correct it.")
        if kind not in fleet["samples"]:
            raise tokens.error(f"{fleet['name']} has {kind} samples, and no options for them", "Add its row.")
        if not 0 < (added := fleet["samples"][kind]["added_constant"]) < 1:
            problem = f"the constant added to {fleet['name']}'s {kind} proportions is {added:g}"
            raise tokens.error(problem, "Give a small value above zero, such as 0.001, among its options.")
        sex = (
            tokens.whole(f"the sex of a {kind} sample", sex, POOLED, BOTH_SEXES)
            if self.sexes == 2
            else POOLED
        )
        # The columns of a sex that the sample is not of play no part.
        bins = len(counts) // self.sexes
        females, males = counts[:bins], counts[bins:]
        counts = {POOLED: females, FEMALES: females, MALES: [0.0] * bins + males}.get(sex, counts)
        partition = tokens.whole(f"the partition of a {kind} sample", partition, 0, 2)
        size = max(size, _SMALLEST_SAMPLE)
        row = Row(
            kind, fleet["name"], int(year), abs(month), number > 0, sex, partition, size, counts, **more
        )
        closes = month < 0 if self._open else month > 0
        self._open.append(row)
        if closes:
            rows, self._open = self._open, []
            self._keep(tokens, rows)

    def _require_closed(self, tokens: Tokens) -> None:
        if self._open:
            problem = f"the super-period that opens in {self._open[0].year} never closes"
            raise tokens.error(problem, "Give its last row a negative month.")

    def _keep(self, tokens: Tokens, rows: list[Row]) -> None:
        holders, years = [row for row in rows if row.fitted] if rows[1:] else rows, self.outside.years
        if len(holders) != 1:
            problem = f"the super-period from {rows[0].year} has {len(holders)} rows with a positive fleet"
            raise tokens.error(problem, "Give one row the pooled counts, and the others a negative fleet.")
        if len({(row.kind, row.fleet, row.ageing) for row in rows}) > 1:
            tokens.refuse("a super-period whose rows differ in fleet, method or ageing error")
        (holder,), within = holders, [row for row in rows if row.year in years]
        if 0 < len(within) < len(rows):
            _warn_of_straddle(tokens, rows, holder.year in years, years)
        if holder.year not in years or not (holder.fitted or any(holder.counts)):
            return
        if not any(holder.counts):
            raise tokens.error(f"the {holder.kind} sample of {holder.year} has no fish", "Remove it.")
        self.samples.append(within)


def _read_edges(tokens: Tokens, what: str, count: int) -> list[float]:
    return _in_order(tokens, what, tokens.numbers(f"a bin of {what}", count))


def _in_order(tokens: Tokens, what: str, edges: list[float]) -> list[float]:
    for before, after in pairwise(edges):
        if after <= before:
            problem = f"the {what} bins are out of order: {after:g} follows {before:g}"
            raise tokens.error(
                problem, "List the lower edges from smallest to largest, and the counts likewise."
            )
    return edges


def _check_against(tokens: Tokens, edges: list[float], population: list[float]) -> None:
    first, last = population[0], population[-1]
    if not first <= edges[0] <= edges[-1] <= last + 1e-9:
        problem = (
            f"the length bins run from {edges[0]:g} to {edges[-1]:g}, "
            f"outside the population's {first:g} to {last:g} cm"
        )
        in_mm = edges[-1] > 3 * last
        remedy = (
            "They look like mm: give them in cm." if in_mm else "Widen the population's bins or drop these."
        )
        raise tokens.error(problem, remedy)
    for before, after in pairwise(edges):
        if not any(before - 1e-9 <= edge <= after + 1e-9 for edge in population):
            tokens.refuse("length bins narrower than the population's")


def _length_range(
    tokens: Tokens, ends: list[float], numbered: list[float] | None, population: list[float]
) -> tuple[float, float] | None:
    """The ends are numbers of the bins in `numbered`, or else lengths. None is the whole range."""
    found = []
    for end, otherwise in zip(ends, (population[0], population[-1]), strict=True):
        if end > 0 and numbered:
            end = numbered[min(tokens.whole("the length bin of an age sample", end), len(numbered)) - 1]
        elif end <= 0:
            end = otherwise
        end = min(max(end, population[0]), population[-1])
        if not any(abs(edge - end) < 1e-6 for edge in population):
            problem = f"an age sample's range of lengths ends at {end:g} cm"
            raise tokens.error(problem, "Give the lower edge of one of the population's bins.")
        found.append(end)
    if found[0] > found[1]:
        raise tokens.error("an age sample's range of lengths runs backwards", "Give the lower end first.")
    return None if found == [population[0], population[-1]] else (found[0], found[1])


def _warn_of_straddle(tokens: Tokens, rows: list[Row], is_kept: bool, model_years: range) -> None:
    """A super-period is pooled already, so it stays or goes with the row that holds its fish."""
    years, what = [row.year for row in rows], f"{rows[0].kind.split()[0]}s"
    end = f"end year, {model_years[-1]}" if max(years) > model_years[-1] else f"start year, {model_years[0]}"
    fate = (
        "All its fish are fitted, as if they were measured within the model's years"
        if is_kept
        else "The row that holds its fish is outside, so it is left out whole"
    )
    doubt(
        f"the super-period of {what} {min(years)}-{max(years)} straddles the {end}. {fate}",
        f"Pool its {what} again from the years within the model, or put # before all its rows.",
        file=tokens.file,
        row=tokens.line,
    )
