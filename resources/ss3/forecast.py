"""forecast.ss: how MSY is defined, and any catches fixed for the years after the data."""

from .tokens import Tokens

_LATER_FORMAT = -12345


def read_forecast(tokens: Tokens, last_year: int | None) -> dict[int, float]:
    """The fixed catches, in tonnes by year. `last_year` is None if the data file could not be read."""
    tokens.option("benchmarks (F0.1 or a limit biomass)", 0, 1)
    if tokens.option("MSY method", 2) == 5:
        raise tokens.stop("maximum economic yield")
    tokens.skip("the SPR target", "the biomass target")
    # Nothing varies with time, so every range of years gives the same biology and selectivity.
    tokens.numbers("the benchmark years", 10)
    tokens.skip("the basis of relative F in benchmarks")
    if tokens.option("forecast method", -1, 0, 2) <= 0:
        return {}
    years = tokens.count("the number of forecast years")
    tokens.skip("the forecast's F multiplier")
    if tokens.number("the forecast's averaging years") == _LATER_FORMAT:
        raise tokens.stop("the list of forecast averaging years of Stock Synthesis 3.30.22 and later")
    tokens.numbers("the forecast's averaging years", 5)
    tokens.skip("the forecast selectivity option")
    _read_policy(tokens)
    _read_allocation(tokens)
    catches = _read_catches(tokens, last_year, years)
    tokens.end()
    return catches


def _read_policy(tokens: Tokens) -> None:
    tokens.option("forecast harvest control rule", 0)
    tokens.skip("the top of the control rule", "the bottom of the control rule")
    if tokens.number("the control rule's buffer") < 0:
        raise tokens.stop("a forecast buffer that changes by year")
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
    tokens.layout_option("forecast relative F by fleet", 1)
    tokens.option("basis of forecast catch tuning", 2)
    for feature in ("forecast catch caps by fleet", "forecast catch caps by area"):
        for _, cap in tokens.rows(feature, 2):
            if cap >= 0:
                tokens.refuse(feature)
    for _ in tokens.rows("the forecast allocation groups", 2):
        raise tokens.stop("forecast allocation groups")


def _read_catches(tokens: Tokens, last_year: int | None, years: int) -> dict[int, float]:
    basis = tokens.option("basis of forecast catches", 2)
    catches: dict[int, float] = {}
    for year, season, fleet, catch, *_ in tokens.rows(
        "the list of forecast catches", 5 if basis == -1 else 4
    ):
        tokens.require("season of a forecast catch", season, [1])
        tokens.require("fleet of a forecast catch", fleet, [1])
        span = (1800, 2300) if last_year is None else (last_year + 1, last_year + years)
        year = tokens.whole("the year of a forecast catch", year, *span)
        if catch < 0 or year in catches:
            raise tokens.error(
                f"the forecast catch of {year} is negative or repeated", "Give one catch a year."
            )
        catches[year] = catch
    if catches and last_year is not None and max(catches) - last_year != len(catches):
        tokens.refuse("a forecast year without a fixed catch before one that has it")
    return catches
