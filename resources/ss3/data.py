"""The data file: dimensions, catch, the index and lengths."""

from dataclasses import dataclass, field

from .length_rows import LengthRows, read_lengths
from .tokens import OutsideRows, Tokens

EQUILIBRIUM_YEAR = -999
_INDEX_UNITS = {0: "an index in numbers", 2: "an effort index", 34: "a depletion index"}


@dataclass
class DataFile:
    """Filled as it is read, so that the control file can be checked even if this one is refused."""

    first_year: int = 0
    last_year: int = 0
    sexes: int = 0
    max_age: int = 0
    fleets: int = 0
    fleet_name: str = ""
    equilibrium: dict[tuple[float, float], tuple[float, float]] = field(default_factory=dict)
    catch: dict[int, tuple[float, float]] = field(default_factory=dict)
    index: dict[int, tuple[float, float]] = field(default_factory=dict)
    population_bins: tuple[float, float, float] = (0, 0, 0)  # width, first and last lower edge
    lengths: LengthRows = field(default_factory=LengthRows)
    has_dimensions: bool = False


def read_data(tokens: Tokens, data: DataFile) -> None:
    _read_dimensions(tokens, data)
    _read_fleets(tokens, data)
    outside = OutsideRows(range(data.first_year, data.last_year + 1))
    _read_catch(tokens, data, outside)
    data.has_dimensions = True
    _read_index(tokens, data, outside)
    _read_discards_and_weights(tokens)
    _read_population_bins(tokens, data)
    if tokens.integer("the option to use length compositions", 0, 1):
        read_lengths(tokens, data.lengths, outside, data.fleets, abs(data.sexes), data.population_bins)
    else:
        tokens.refuse("a model without length compositions")
    _read_ages(tokens, data)
    for feature in ("environmental data", "size-frequency data", "tagging data", "morph compositions"):
        tokens.layout_option(feature, 0)
    tokens.layout_option("selectivity priors in the data file", 0)
    tokens.end()
    remedy = (
        "Correct the start or end year, or the rows. If they are meant to be left out, put # before them."
    )
    outside.warn(tokens.file, f"the model's years, {data.first_year} to {data.last_year}", remedy)


def _read_dimensions(tokens: Tokens, data: DataFile) -> None:
    data.first_year = tokens.integer("the start year", 1800, 2300)
    data.last_year = tokens.integer("the end year", data.first_year + 1, 2300)
    seasons = tokens.count("the number of seasons", 1)
    tokens.require("number of seasons", seasons, [1])
    tokens.require("months in the year", sum(tokens.numbers("the months in a season", seasons)), [12])
    tokens.option("number of sub-seasons", 2)
    tokens.option("spawning month", 1)
    data.sexes = tokens.layout_option("number of sexes", -1, 1, 2)
    data.max_age = tokens.integer("the oldest age", 3, 200)
    tokens.option("number of areas", 1)


def _read_fleets(tokens: Tokens, data: DataFile) -> None:
    data.fleets = tokens.count("the number of fleets", 1)
    if data.fleets > 1:
        tokens.refuse(f"{data.fleets} fleets and surveys (supported: one fleet)")
    for _ in range(data.fleets):
        kind, timing, area, units, multiplier = tokens.numbers("a fleet's definition", 5)
        data.fleet_name = tokens.word("a fleet's name")
        if kind == 2:
            raise tokens.stop("a bycatch fleet")
        if tokens.require("fleet type (3 is a survey)", kind, [1]):
            tokens.require("fleet timing", timing, [-1])
            tokens.require("fleet area", area, [1])
            tokens.require("catch units (2 is catch in numbers)", units, [1])
            tokens.require("catch multiplier", multiplier, [0])


def _read_catch(tokens: Tokens, data: DataFile, outside: OutsideRows) -> None:
    for year, season, fleet, catch, se in tokens.rows("the list of catches", 5):
        tokens.whole("the fleet of a catch", fleet, 1, data.fleets)
        if year != EQUILIBRIUM_YEAR and not outside.admits(tokens, "catches", year):
            continue
        if season != 1:
            tokens.refuse("a catch in a season other than 1")
        if data.fleets == 1 and (catch < 0 or (catch > 0 and not 0 < se <= 5)):
            remedy = "Give a catch of zero or more, and a standard error above 0 and at most 5."
            raise tokens.error(f"the catch of {year:g} is {catch:g}, with standard error {se:g}", remedy)
        if year == EQUILIBRIUM_YEAR:
            rows, key = data.equilibrium, (season, fleet)
        else:
            rows, key = data.catch, int(year)
        if key in rows and (season, fleet) == (1, 1) and data.fleets == 1:
            raise tokens.error(f"{year:g} has a second catch", "Add them up in one row.")
        rows[key] = catch, max(se, 0)  # pyright: ignore[reportArgumentType]


def _read_index(tokens: Tokens, data: DataFile, outside: OutsideRows) -> None:
    for _ in range(data.fleets):
        fleet, units, error, _ = tokens.numbers("an index's units and error type", 4)
        tokens.whole("the fleet of an index", fleet, 1, data.fleets)
        if units != 1:
            tokens.refuse(f"{_INDEX_UNITS.get(int(units), 'a special index')} (index units = {units:g})")
        tokens.require("index error type (0 is lognormal)", error, [0])
    for year, month, fleet, observed, se in tokens.rows("the list of index values", 5):
        tokens.whole("the fleet of an index value", abs(fleet), 1, data.fleets)
        if not outside.admits(tokens, "index values", year):
            continue
        if month < 0:
            tokens.refuse("a super-period in the index")
        elif not 1 <= month < 13:
            tokens.refuse(f"an index timed apart from its fleet (month = {month:g})")
        # A negative fleet is how the file says to leave a row out of the fit.
        if fleet < 0 or data.fleets > 1:
            continue
        if observed <= 0 or se <= 0:
            problem = f"the index of {year:g} is {observed:g}, with standard error {se:g}"
            raise tokens.error(problem, "A lognormal index and its error are above zero.")
        if year in data.index:
            tokens.refuse("several index values in one year")
        data.index[int(year)] = observed, se


def _read_discards_and_weights(tokens: Tokens) -> None:
    if fleets := tokens.count("the number of fleets with discards"):
        tokens.refuse("discards")
        tokens.numbers("a discard fleet's units", 3 * fleets)
        list(tokens.rows("the list of discards", 5))
    if tokens.integer("the option to use mean body size", 0, 1):
        tokens.refuse("mean body size data")
        tokens.skip("the degrees of freedom of mean body size")
        list(tokens.rows("the list of mean body sizes", 7))


def _read_population_bins(tokens: Tokens, data: DataFile) -> None:
    method = tokens.integer("the population length bin method", 1, 3)
    tokens.require("population length bin method", method, [2])
    if method == 3:
        tokens.numbers("a population length bin", tokens.count("the number of population length bins"))
    if method == 2:
        width, first, last = tokens.numbers("the population length bins' width and range", 3)
        if first == 0:
            tokens.refuse("population length bins that start at 0")
        if not (width > 0 and 0 <= first < last):
            problem = f"the population's length bins run from {first:g} to {last:g} in steps of {width:g}"
            raise tokens.error(
                problem, "Give a width, then the smallest and the largest size, all above zero."
            )
        data.population_bins = width, first, last


def _read_ages(tokens: Tokens, data: DataFile) -> None:
    bins = tokens.count("the number of age bins")
    if bins:
        tokens.refuse("age compositions")
        tokens.numbers("an age bin", bins)
        if definitions := tokens.count("the number of ageing error definitions"):
            tokens.refuse("ageing error")
            tokens.numbers("the ageing error", 2 * definitions * (data.max_age + 1))
        tokens.numbers("the age compositions' options", 7 * data.fleets + 1)
        list(tokens.rows("the list of age compositions", 9 + bins * abs(data.sexes)))
    if tokens.integer("the option to use mean size at age", 0, 1):
        tokens.refuse("mean size at age data")
        list(tokens.rows("the list of mean sizes at age", 7 + 2 * bins * abs(data.sexes)))
