"""forecast.ss: how MSY is defined, and any catches fixed for the years after the data."""

from dataclasses import dataclass, field

from .tokens import OutsideRows, Tokens

_AVERAGING_LIST = -12345


@dataclass
class Forecast:
    """With no forecast (method -1), Stock Synthesis has no recruitment deviations after the main ones."""

    is_on: bool = True
    catches: dict[int, float] = field(default_factory=dict)  # fixed, in tonnes by year


def read_forecast(tokens: Tokens, into: Forecast, last_year: int | None) -> None:
    """`last_year` is None if the data file could not be read."""
    benchmarks = tokens.option("benchmarks (F0.1 or a limit biomass)", 0, 1)
    if tokens.option("MSY method", 2) == 5:
        raise tokens.stop("maximum economic yield")
    tokens.skip("the SPR target", "the biomass target")
    if benchmarks == 3:
        tokens.skip("the limit biomass")
    # Nothing varies with time, so every range of years gives the same biology and selectivity.
    tokens.numbers("the benchmark years", 10)
    tokens.skip("the basis of relative F in benchmarks")
    method = tokens.option("forecast method", -1, 0, 2)
    into.is_on = method >= 0
    if method <= 0:  # 0 is a forecast of one year. The rest of the file is not read for either.
        return
    years = tokens.count("the number of forecast years")
    tokens.skip("the forecast's F multiplier")
    if tokens.number("the forecast's averaging years") == _AVERAGING_LIST:
        list(tokens.rows("the list of forecast averaging years", 4))
    else:
        tokens.numbers("the forecast's averaging years", 5)
        tokens.skip("the forecast selectivity option")
    _read_policy(tokens)
    _read_allocation(tokens)
    into.catches = _read_catches(tokens, last_year, years)
    tokens.end()


def _read_policy(tokens: Tokens) -> None:
    tokens.option("forecast harvest control rule", 0)
    tokens.skip("the top of the control rule", "the bottom of the control rule")
    if tokens.number("the control rule's buffer") < 0:
        tokens.refuse("a forecast buffer that changes by year")
        list(tokens.rows("the list of forecast buffers", 2))
    tokens.skip("the number of forecast loops", "the first stochastic forecast loop")
    recruitment = tokens.option("forecast recruitment option", 0, 1)
    multiplier = tokens.number("the forecast recruitment multiplier")
    if recruitment == 1:
        tokens.require("forecast recruitment multiplier", multiplier, [1])
    tokens.skip("the fifth forecast loop control", "the first year of caps")
    tokens.option("forecast implementation error", 0)
    tokens.option("rebuilder output", 0)
    tokens.skip("the rebuilder's first year", "the rebuilder's current year")


def _read_allocation(tokens: Tokens) -> None:
    relative_f = tokens.option("forecast relative F by fleet", 1)
    tokens.option("basis of forecast catch tuning", 2)
    if relative_f == 2:
        list(tokens.rows("the list of relative Fs", 3))
    for feature in ("forecast catch caps by fleet", "forecast catch caps by area"):
        for _, cap in tokens.rows(feature, 2):
            if cap >= 0:
                tokens.refuse(feature)
    if groups := [group for _, group in tokens.rows("the forecast allocation groups", 2)]:
        tokens.refuse("forecast allocation groups")
        if count := tokens.whole("an allocation group", max(groups), 0, 1000):
            list(tokens.rows("the list of allocations", 1 + count))


def _read_catches(tokens: Tokens, last_year: int | None, years: int) -> dict[int, float]:
    basis = tokens.option("basis of forecast catches", 2)
    catches: dict[int, float] = {}
    outside = OutsideRows(
        range(1800, 2300) if last_year is None else range(last_year + 1, last_year + years + 1)
    )
    for year, season, fleet, catch, *_ in tokens.rows(
        "the list of forecast catches", 5 if basis == -1 else 4
    ):
        tokens.require("season of a forecast catch", season, [1])
        tokens.require("fleet of a forecast catch", fleet, [1])
        is_only_fleet = (season, fleet) == (1, 1)
        if not (outside.admits(tokens, "forecast catches", year) and is_only_fleet):
            continue
        year = int(year)
        if catch < 0 or year in catches:
            raise tokens.error(
                f"the forecast catch of {year} is negative or repeated", "Give one catch a year."
            )
        catches[year] = catch
    if catches and last_year is not None and max(catches) - last_year != len(catches):
        tokens.refuse("a forecast year without a fixed catch before one that has it")
    remedy = "Correct their years or the number of forecast years, or put # before them."
    outside.warn(tokens.file, "the forecast's years", remedy)
    return catches
