"""forecast.ss: how fishing is split at MSY and in the future, and any catches fixed for the years after the data."""

from dataclasses import dataclass, field
from typing import Any

from .data import DataFile
from .tokens import OutsideRows, Tokens

_AVERAGING_LIST = -12345
_AVERAGED = {10: "selectivity_years", 11: "share_years"}
_DEAD_BIOMASS, _KEPT_BIOMASS = 2, 3


@dataclass
class Forecast:
    """With no forecast (method -1), Stock Synthesis has no recruitment deviations after the main ones.

    `at_msy` and `in_future` hold the keys of a `Fishing`.
    """

    is_on: bool = True
    at_msy: dict[str, Any] = field(default_factory=dict)
    in_future: dict[str, Any] = field(default_factory=dict)
    catches: dict[int, float] = field(default_factory=dict)  # fixed, in tonnes by year


def read_forecast(tokens: Tokens, into: Forecast, data: DataFile) -> None:
    benchmarks = tokens.integer("the benchmark option", 0, 3)
    if benchmarks > 1:
        tokens.pass_over("benchmarks at F0.1 or a limit biomass")
    method = tokens.integer("the MSY method", 0, 5)
    if method == 5:
        raise tokens.stop("maximum economic yield")
    if method != 2:
        tokens.pass_over(f"a proxy for MSY (MSY method = {method}): status is judged against MSY itself")
    tokens.skip("the SPR target", "the biomass target")
    if benchmarks == 3:
        tokens.skip("the limit biomass")
    # Biology and the recruitment curve do not vary with time, so their ranges of years make no difference.
    _, selectivity, shares, _, _ = (_years(tokens, "the benchmark years") for _ in range(5))
    into.at_msy = {"selectivity_years": selectivity, "share_years": shares}
    into.in_future = dict(into.at_msy)
    as_forecast = tokens.integer("the basis of relative F in benchmarks") == 2
    method = tokens.integer("the forecast method", -1, 5)
    into.is_on = method >= 0
    if method <= 0:  # 0 is a forecast of one year. The rest of the file is not read for either.
        return
    if method != 2:
        tokens.pass_over(f"the forecast's own F (forecast method = {method}; set [projection])")
    years = tokens.count("the number of forecast years")
    tokens.skip("the forecast's F multiplier")
    into.in_future = _read_averaging(tokens)
    _read_policy(tokens)
    if stated := _read_allocation(tokens, data):
        into.in_future["shares"] = stated
    if as_forecast:
        into.at_msy |= {"share_years": into.in_future.get("share_years", (0, 0)), "shares": stated}
    into.catches = _read_catches(tokens, data, years)
    tokens.end()


def _years(tokens: Tokens, what: str) -> tuple[int, int]:
    return tokens.integer(what), tokens.integer(what)


def _read_averaging(tokens: Tokens) -> dict[str, Any]:
    what = "the forecast's averaging years"
    if (first := tokens.integer(what)) == _AVERAGING_LIST:
        rows = tokens.rows("the list of forecast averaging years", 4)
        return {
            _AVERAGED[int(factor)]: [tokens.whole(what, year) for year in years]
            for factor, method, *years in rows
            if factor in _AVERAGED and method
        }
    selectivity, shares, _ = (first, tokens.integer(what)), _years(tokens, what), _years(tokens, what)
    # Option 1 goes on with each year's own selectivity, which is taken to be the last year's.
    is_yearly = tokens.number("the forecast selectivity option") == 1
    return {"selectivity_years": (0, 0) if is_yearly else selectivity, "share_years": shares}


def _read_policy(tokens: Tokens) -> None:
    if tokens.number("the forecast's control rule"):
        tokens.pass_over("the forecast's harvest control rule and its buffer (set projection.policies)")
    tokens.skip("the top of the control rule", "the bottom of the control rule")
    if tokens.number("the control rule's buffer") < 0:
        list(tokens.rows("the list of forecast buffers", 2))
    tokens.skip("the number of forecast loops", "the first stochastic forecast loop")
    recruitment, multiplier = tokens.numbers("the forecast recruitment option and its multiplier", 2)
    if recruitment > 1 or (recruitment == 1 and multiplier != 1):
        tokens.pass_over(
            "the forecast's recruitment multiplier or mean (projected recruits follow the curve)"
        )
    tokens.skip("the fifth forecast loop control", "the first year of caps")
    for feature in ("the forecast's implementation error", "output for the rebuilder"):
        if tokens.number(feature):
            tokens.pass_over(feature)
    tokens.skip("the rebuilder's first year", "the rebuilder's current year")


def _read_allocation(tokens: Tokens, data: DataFile) -> list[tuple[int, str, float]]:
    """Returns each fleet's relative F, if the file states them."""
    is_stated = tokens.integer("the option for the forecast's relative F", 1, 2) == 2
    tokens.skip("the basis of forecast caps and allocations")
    shares = []
    for season, number, share in tokens.rows("the list of relative Fs", 3) if is_stated else ():
        if (
            data.has_dimensions
            and share > 0
            and (fleet := data.fleet(tokens, "a relative F", number))["fishes"]
        ):
            shares.append(
                (tokens.whole("the season of a relative F", season, 1, data.seasons), fleet["name"], share)
            )
    for feature in ("forecast catch caps by fleet", "forecast catch caps by area"):
        for _, cap in tokens.rows(feature, 2):
            if cap >= 0:
                tokens.pass_over(feature)
    if groups := [group for _, group in tokens.rows("the forecast allocation groups", 2)]:
        tokens.pass_over("forecast allocation groups (fleets keep their relative F)")
        if count := tokens.whole("an allocation group", max(groups), 0, 1000):
            list(tokens.rows("the list of allocations", 1 + count))
    return shares


def _read_catches(tokens: Tokens, data: DataFile, years: int) -> dict[int, float]:
    """A year's catch is kept if it is fixed, as a weight, for every fleet and season that fished last year."""
    basis = tokens.number("the basis of forecast catches")
    rows = tokens.rows("the list of forecast catches", 5 if basis == -1 else 4)
    if not data.has_dimensions:
        list(rows)
        return {}
    fixed: dict[int, dict[tuple[str, float], float]] = {}
    outside = OutsideRows(range(data.last_year + 1, data.last_year + years + 1))
    weights = (_DEAD_BIOMASS,) if data.amounts else (_DEAD_BIOMASS, _KEPT_BIOMASS)
    for year, season, number, catch, *own_basis in rows:
        if not outside.admits(tokens, "forecast catches", year):
            continue
        fleet, parts = data.fleet(tokens, "a forecast catch", number), fixed.setdefault(int(year), {})
        if catch < 0 or (fleet["name"], season) in parts:
            raise tokens.error(
                f"the forecast catch of {year:g} is negative or repeated", "Give one catch a year."
            )
        if [*own_basis, basis][0] in weights and not fleet["in_numbers"]:
            parts[fleet["name"], season] = catch
    fishing = {
        (name, season) for (name, year, season), (c, _) in data.catch.items() if year == data.last_year and c
    }
    catches = {}
    for year in outside.years:
        if not fixed.get(year) or not fishing <= set(fixed[year]):
            break
        catches[year] = min(sum(fixed[year].values()), 1e100)
    if len(catches) < len(fixed):
        tokens.pass_over(
            "forecast catches that are not dead weight, leave out a fleet, or follow a year without a fixed catch"
        )
    if any(len(fixed[year]) > 1 for year in catches):
        tokens.pass_over("the split of fixed forecast catches (each year's total is split by relative F)")
    remedy = "Correct their years or the number of forecast years, or put # before them."
    outside.warn(tokens.file, "the forecast's years", remedy)
    return catches
