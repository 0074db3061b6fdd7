"""The data file: dimensions, fleets, catch, indices, discards and mean sizes."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from ...schemas.age_structure import AT_THAT_MOMENT
from .compositions import Compositions
from .tokens import OutsideRows, Tokens

EQUILIBRIUM_YEAR = -999
_FISHERY, _BYCATCH, _PREDATOR = 1, 2, 4
_INDEX_UNITS = {
    1: "biomass",
    0: "numbers",
    2: "f",
    30: "ssb",
    31: "deviation",
    33: "recruits",
    34: "depletion",
}
_DISCARD_UNITS = {1: "catch", 2: "share", 3: "numbers"}
_DISCARD_ERRORS = {-1: "sd", 0: "cv", -2: "lognormal"}
_MOST_BINS = 2000


@dataclass
class DataFile:
    """Filled as it is read, so that the control file can be checked even if this one is refused.

    `fleets` holds the keys of each `Fleet`, to which the control file adds.
    """

    first_year: int = 0
    last_year: int = 0
    sexes: int = 0
    max_age: int = 0
    areas: int = 1
    calendar: dict[str, Any] = field(default_factory=dict)
    fleets: list[dict[str, Any]] = field(default_factory=list)
    catch: dict[tuple[str, int, int], tuple[float, float]] = field(
        default_factory=dict
    )  # fleet, year, season
    index: list[dict[str, Any]] = field(default_factory=list)
    amounts: list[dict[str, Any]] = field(default_factory=list)  # discards and mean sizes
    mean_size_degrees: float = 30.0
    length_edges: list[float] = field(default_factory=list)  # the population's
    compositions: Compositions = field(default_factory=Compositions)
    has_dimensions: bool = False

    @property
    def seasons(self) -> int:
        return len(self.calendar["season_months"])

    def fleet(self, tokens: Tokens, what: str, number: float) -> dict[str, Any]:
        return self.fleets[tokens.whole(f"the fleet of {what}", number, 1, len(self.fleets)) - 1]


def read_data(tokens: Tokens, data: DataFile) -> None:
    _read_dimensions(tokens, data)
    _read_fleets(tokens, data)
    outside = OutsideRows(range(data.first_year, data.last_year + 1))
    _read_catch(tokens, data, outside)
    data.has_dimensions = True
    _read_index(tokens, data, outside)
    _read_discards(tokens, data, outside)
    _read_mean_sizes(tokens, data, outside)
    data.length_edges = _read_population_bins(tokens)
    rows = data.compositions = Compositions(data.fleets, abs(data.sexes), outside)
    data.length_edges = rows.read_lengths(tokens, data.length_edges)
    rows.read_ages(tokens, data.length_edges, data.max_age)
    if tokens.count("the number of environmental variables"):
        list(tokens.rows("the list of environmental data", 3))  # a link to one is refused where it is made
    rows.read_sizes(tokens)
    for feature in ("tagging data", "morph compositions", "selectivity priors in the data file"):
        tokens.layout_option(feature, 0)
    tokens.end()
    remedy = (
        "Correct the start or end year, or the rows. If they are meant to be left out, put # before them."
    )
    outside.warn(tokens.file, f"the model's years, {data.first_year} to {data.last_year}", remedy)


def _read_dimensions(tokens: Tokens, data: DataFile) -> None:
    data.first_year = tokens.integer("the start year", 1800, 2300)
    data.last_year = tokens.integer("the end year", data.first_year + 1, 2300)
    months = tokens.numbers("the months in a season", tokens.integer("the number of seasons", 1, 12))
    if min(months) <= 0:
        raise tokens.error("a season has no months", "Give each a length above zero.")
    if abs(sum(months) - 12) > 0.1:
        tokens.refuse(f"seasons that add up to {sum(months):g} months (supported: 12)")
    data.calendar = {
        "season_months": [12 * each / sum(months) for each in months],
        "sub_seasons": tokens.integer("the number of sub-seasons", 2, 24),
        "spawning_month": tokens.number("the spawning month"),
    }
    if data.calendar["sub_seasons"] % 2 or not 1 <= data.calendar["spawning_month"] < 13:
        raise tokens.error(
            "the sub-seasons should be even in number, and the spawning month from 1 to under 13"
        )
    data.sexes = tokens.layout_option("number of sexes", -1, 1, 2)
    data.max_age = tokens.integer("the oldest age", 3, 200)
    data.areas = tokens.count("the number of areas", 1)
    tokens.require("number of areas", data.areas, [1])


def _read_fleets(tokens: Tokens, data: DataFile) -> None:
    bycatch_fleets = 0
    for number in range(1, tokens.count("the number of fleets", 1) + 1):
        kind, timing, area, units, multiplier = tokens.numbers("a fleet's definition", 5)
        name = tokens.word("a fleet's name")
        tokens.whole("a fleet's type", kind, 1, 99)
        tokens.whole("a fleet's area", area, 1, data.areas)
        if kind == _PREDATOR:
            raise tokens.stop("a predator fleet")
        if kind == _BYCATCH:
            tokens.refuse("a bycatch fleet")
            bycatch_fleets += 1
        fishes = kind in (_FISHERY, _BYCATCH)
        tokens.require("catch multiplier", multiplier, [0])
        data.fleets.append(
            {
                "name": f"{name} ({number})" if any(name == each["name"] for each in data.fleets) else name,
                "fishes": fishes,
                "timed": not fishes or timing >= 0,
                "in_numbers": fishes and tokens.whole("a fleet's catch units", units, 1, 2) == 2,
                "equilibrium": [],
                "index": {},
                "discards": {},
                "samples": {},
            }
        )
    tokens.numbers("a bycatch fleet's options", 6 * bycatch_fleets)
    if not any(fleet["fishes"] for fleet in data.fleets):
        raise tokens.error("no fleet has type 1, a fishery", "Without catch, nothing tells the stock's size.")


def _read_catch(tokens: Tokens, data: DataFile, outside: OutsideRows) -> None:
    """Repeated rows add up, and a season beyond the last is the last."""
    for year, season, number, catch, se in tokens.rows("the list of catches", 5):
        fleet = data.fleet(tokens, "a catch", number)
        if year != EQUILIBRIUM_YEAR and not outside.admits(tokens, "catches", year):
            continue
        if catch < 0 or (catch > 0 and not 0 < se <= 5):
            remedy = "Give a catch of zero or more, and a standard error above 0 and at most 5."
            raise tokens.error(f"the catch of {year:g} is {catch:g}, with standard error {se:g}", remedy)
        if not fleet["fishes"]:
            if catch:
                tokens.pass_over(f"catches listed for the survey {fleet['name']}, which removes no fish")
            continue
        key = fleet["name"], int(year), min(tokens.whole("the season of a catch", season, 1), data.seasons)
        before, se_before = data.catch.get(key, (0.0, 0.0))
        if before and catch:
            outside.repeated[tokens.line] = int(year)
        data.catch[key] = min(before + catch, 1e100), max(se, 0) if catch or not before else se_before
    for fleet in data.fleets:
        for season in range(1, data.seasons + 1):
            catch, se = data.catch.pop((fleet["name"], EQUILIBRIUM_YEAR, season), (0, 0))
            if catch > 0:
                fleet["equilibrium"].append((season, catch, se))


def _dated(tokens: Tokens, what: str, year: float, month: float, fleet: float) -> dict[str, Any]:
    """A negative fleet is how the file says to predict a row and not to fit it."""
    if month < 0:
        tokens.refuse(f"a super-period in {what}")
    elif not 1 <= month % AT_THAT_MOMENT < 13:
        raise tokens.error(f"a row of {what} has the month {month:g}", "Give one from 1 to under 13.")
    return {"year": int(year), "month": month, "fitted": fleet > 0}


def _read_index(tokens: Tokens, data: DataFile, outside: OutsideRows) -> None:
    options = []
    for _ in data.fleets:
        number, units, error, _ = tokens.numbers("an index's units and error type", 4)
        data.fleet(tokens, "an index", number)
        options.append((units, error, tokens.line))
    for year, month, number, observed, se in tokens.rows("the list of index values", 5):
        fleet = data.fleet(tokens, "an index value", abs(number))
        if not outside.admits(tokens, "index values", year):
            continue
        units, error, line = options[abs(int(number)) - 1]
        with tokens.back_at(line):
            fleet["index"]["measure"] = tokens.meaning("index units", units, _INDEX_UNITS)
            is_lognormal = tokens.require("index error type (0 is lognormal)", error, [0])
        if min(observed, se) <= 0:
            if number < 0 or not is_lognormal:
                continue
            problem = f"the index of {year:g} is {observed:g}, with standard error {se:g}"
            raise tokens.error(problem, "A lognormal index and its error are above zero.")
        row = {"index": fleet["name"], "position": abs(int(number)) - 1, "cpue": observed, "log_se": se}
        data.index.append(row | _dated(tokens, "the index", year, month, number))


def _read_discards(tokens: Tokens, data: DataFile, outside: OutsideRows) -> None:
    fleets = tokens.count("the number of fleets with discards")
    for _ in range(fleets):
        number, units, error = tokens.numbers("a discard fleet's units", 3)
        data.fleet(tokens, "discards", number)["discards"] = {
            "measure": tokens.meaning("discard units", units, _DISCARD_UNITS),
            "error": "t" if error > 0 else tokens.meaning("discard error type", error, _DISCARD_ERRORS),
            "degrees": max(error, 1),
        }
    for year, month, number, observed, se in tokens.rows("the list of discards", 5) if fleets else ():
        fleet = data.fleet(tokens, "a discard", abs(number))
        if not outside.admits(tokens, "discards", year) or observed < 0:
            continue
        if not (fleet["fishes"] and fleet["discards"]):
            raise tokens.error(f"{fleet['name']} has discards", "List it among the fisheries that have them.")
        if se <= 0 or (observed == 0 and fleet["discards"]["error"] != "sd"):
            raise tokens.error(
                f"the discards of {year:g} are {observed:g}, with error {se:g}", "Correct them."
            )
        row = {"kind": "discards", "fleet": fleet["name"], "partition": 1, "observed": observed, "se": se}
        data.amounts.append(row | _dated(tokens, "the discards", year, month, number))


def _read_mean_sizes(tokens: Tokens, data: DataFile, outside: OutsideRows) -> None:
    if not tokens.integer("the option to use mean body size", 0, 1):
        return
    data.mean_size_degrees = tokens.integer("the degrees of freedom of mean body size", 1)
    for year, month, number, partition, kind, observed, cv in tokens.rows("the list of mean body sizes", 7):
        fleet = data.fleet(tokens, "a mean body size", abs(number))
        if not outside.admits(tokens, "mean body sizes", year) or observed <= 0:
            continue
        if cv <= 0:
            raise tokens.error(f"the mean body size of {year:g} has a CV of {cv:g}", "Give one above zero.")
        row = {
            "kind": tokens.meaning("type of mean body size", kind, {1: "mean_length", 2: "mean_weight"}),
            "fleet": fleet["name"],
            "partition": tokens.whole("the partition of a mean body size", partition, 0, 2),
            "observed": observed,
            "se": cv,
        }
        data.amounts.append(row | _dated(tokens, "the mean body sizes", year, month, number))


def _read_population_bins(tokens: Tokens) -> list[float]:
    """None are listed if they are those of the length data."""
    method = tokens.integer("the population length bin method", 1, 3)
    if method == 1:
        return []
    if method == 3:
        edges = tokens.numbers("a population length bin", tokens.count("the number of population bins", 3))
        if edges[0] < 0 or any(after <= before for before, after in pairwise(edges)):
            raise tokens.error(
                "the population's length bins are out of order", "List them from the smallest."
            )
        return edges
    width, first, last = tokens.numbers("the population length bins' width and range", 3)
    if not (width > 0 and 0 <= first < last and 2 <= (last - first) / width <= _MOST_BINS):
        problem = f"the population's length bins run from {first:g} to {last:g} in steps of {width:g}"
        raise tokens.error(
            problem, f"Give a width, the smallest and the largest size, for 3 to {_MOST_BINS} bins."
        )
    return [first + width * step for step in range(int((last - first) / width + 1e-9) + 1)]
