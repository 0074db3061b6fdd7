"""The control file: its sections in order, with fishing mortality, catchability and the weights of the data."""

from dataclasses import dataclass
from typing import Any

from ...schemas.age_structure import AGE, LENGTH, in_season, of_fleet, yearly_f
from .control_biology import read_biology
from .control_recruitment import read_recruitment
from .control_selectivity import read_selectivity
from .data import DataFile
from .parameter_rows import CATCHABILITY, SELECTIVITY, ParameterRows
from .tokens import CannotFollow, Tokens

Keys = dict[str, Any]
_POPE, _PARAMETERS, _HYBRID, _BY_FLEET = 1, 2, 3, 4
_STAYS_HYBRID = 99
_USUAL_ITERATIONS = 4
# Lines of the catchability links that are refused.
_LINK_LINES = {1: 1, 2: 1, 3: 2, 4: 2, 5: 2, 6: 3}
# Weights of what is refused where it is used, or of what Onaga has no need for, such as the crash penalty.
_IDLE_LAMBDAS = (7, 12, 13, 14, 15, 16, 17, 18)


@dataclass(frozen=True)
class Control:
    """`model` is as it would stand in a stock file, and `structure` holds the keys of a `Structure`."""

    model: Keys
    structure: Keys
    fixed_prior_nll: float


def read_control(tokens: Tokens, rows: ParameterRows, data: DataFile, has_forecast: bool) -> Control:
    biology = read_biology(tokens, rows, data)
    recruitment, recruits = read_recruitment(tokens, rows, data, has_forecast)
    structure = {"life": biology.forms, "recruits": recruits, "f_starts": {}}
    fishery = _read_fishing(tokens, rows, data, structure["f_starts"])
    _read_catchability(tokens, rows, data)
    read_selectivity(tokens, rows, data)
    _read_thetas(rows, data)
    rows.close_section("")
    tokens.layout_option("two-dimensional selectivity deviations (2D AR1)", 0)
    tokens.layout_option("tagging parameters", 0)
    _read_variance_adjustments(tokens, data)
    _read_lambdas(tokens, rows, data, structure)
    if tokens.integer("the option for extra standard errors", 0, 2):
        tokens.pass_over("extra standard errors of selectivity, growth and numbers at age")
        while tokens.number("the closing 999") != 999:
            pass
    else:
        tokens.end()
    if rows.par:
        rows.par.require_used()
    model = {
        "life_history": biology.life,
        "recruitment": recruitment,
        "fishery": fishery,
        "parameters": rows.parameters,
    }
    return Control(model, structure | {"blocks": rows.blocks, "phases": rows.phases}, rows.fixed_prior_nll)


def _read_fishing(tokens: Tokens, rows: ParameterRows, data: DataFile, starts: dict[str, float]) -> Keys:
    tokens.skip("the ballpark F")
    if tokens.number("the ballpark F's year") >= 0:
        tokens.refuse("a ballpark F penalty (supported: a negative year)")
    method = tokens.option("F method (1 is Pope's)", _PARAMETERS, _HYBRID, _BY_FLEET)
    max_f, fisheries = tokens.number("the maximum F"), [fleet for fleet in data.fleets if fleet["fishes"]]
    if method == _PARAMETERS:
        start, phase = tokens.numbers("the starting F and its phase", 2)
        for fleet in fisheries:
            _estimate_f(tokens, rows, fleet, start, phase)
        if details := tokens.count("the number of starting Fs"):
            tokens.refuse("starting values, errors and phases of single Fs")
            tokens.numbers("a year's starting F", 6 * details)
    for number, start, phase in (
        tokens.rows("the list of fleets' F options", 3) if method == _BY_FLEET else ()
    ):
        if phase != _STAYS_HYBRID:
            _estimate_f(tokens, rows, data.fleet(tokens, "an F option", number), start, phase)
    iterations = tokens.count("the hybrid iterations") if method > _PARAMETERS else _USUAL_ITERATIONS
    for season in range(1, data.seasons + 1):
        for fleet in fisheries:
            if any(season == row[0] for row in fleet["equilibrium"]):
                name = of_fleet("initial_f", fleet["name"], len(data.fleets))
                rows.free(in_season(name, season, data.seasons), short=True)
    for fleet in fisheries:
        if rows.par and "start_f" in fleet:
            for (name, year, season), (catch, _) in sorted(data.catch.items()):
                if name == fleet["name"] and catch > 0:
                    starts[yearly_f(name, year, season, data.seasons)] = rows.par.take("F_rate")
    rows.close_section(CATCHABILITY)
    return {"max_f": max_f, "hybrid_iterations": iterations}


def _estimate_f(tokens: Tokens, rows: ParameterRows, fleet: Keys, start: float, phase: float) -> None:
    if phase < 0:
        tokens.refuse("F as parameters that are not estimated")
    fleet["start_f"] = max(start, 0)


def _read_catchability(tokens: Tokens, rows: ParameterRows, data: DataFile) -> None:
    setups = {}
    for number, link, _, extra_sd, bias, floats in tokens.rows("the list of catchability options", 6):
        fleet = data.fleet(tokens, "a catchability", number)
        if not tokens.require("catchability link (1 is proportional)", link, [1]) and link not in _LINK_LINES:
            raise CannotFollow
        if number in setups:
            raise tokens.error(f"{fleet['name']} has two rows of catchability options", "Give it one.")
        floats = bool(tokens.whole("the flag for a floating q", floats, 0, 1))
        fleet["index"] |= {"floats": floats, "bias_adjusted": floats and bool(bias)}
        setups[number] = fleet, _LINK_LINES[int(link)], tokens.whole("the extra SD flag", extra_sd, 0, 1)
    for number, fleet in enumerate(data.fleets, 1):
        if "measure" in fleet["index"] and number not in setups:
            raise tokens.error(
                f"{fleet['name']} has an index and no row of catchability options", "Give it one."
            )
    for _, (fleet, lines, has_extra_sd) in sorted(setups.items()):
        log_q, extra_sd = (of_fleet(name, fleet["name"], len(data.fleets)) for name in ("log_q", "extra_sd"))
        (rows.floating if fleet["index"]["floats"] else rows.free)(log_q)
        for _ in range(lines - 1):
            rows.read("a catchability's link")
        if has_extra_sd:
            rows.free(extra_sd)
    rows.close_section(SELECTIVITY)
    for fleet, _, _ in setups.values():
        log_q = of_fleet("log_q", fleet["name"], len(data.fleets))
        if fleet["index"]["floats"] and any(block["parameter"] == log_q for block in rows.blocks):
            tokens.refuse("time blocks in a floating catchability")


def _read_thetas(rows: ParameterRows, data: DataFile) -> None:
    count = data.compositions.thetas
    for number in range(1, count + 1):
        rows.free(of_fleet("log_theta", str(number), count))
    for fleet in data.fleets:
        for options in fleet["samples"].values():
            if "theta" in options:
                options["theta"] = of_fleet("log_theta", str(options["theta"]), count)


def _samples_of(fleet: Keys, kind: str) -> list[Keys]:
    return [options for name, options in fleet["samples"].items() if f"{name} ".startswith(f"{kind} ")]


def _read_variance_adjustments(tokens: Tokens, data: DataFile) -> None:
    """The first three kinds are added, and the others multiply."""
    for factor, number, value in tokens.rows("the list of variance adjustments", 3):
        fleet = data.fleet(tokens, "a variance adjustment", number)
        factor = tokens.whole("the kind of a variance adjustment", factor, 1, 7)
        if factor > 3 and value < 0:
            raise tokens.error(f"sample sizes are to be multiplied by {value:g}", "Give zero or more.")
        if factor in (1, 2):
            fleet["index" if factor == 1 else "discards"]["added_se"] = value
        elif factor == 3:
            fleet["mean_size_added_cv"] = value
        for options in _samples_of(fleet, {4: LENGTH, 5: AGE, 7: "size"}.get(factor, "")):
            options["size_factor"] = value


def _read_lambdas(tokens: Tokens, rows: ParameterRows, data: DataFile, structure: Keys) -> None:
    """Each holds from its phase on, and the fit is that of the last phase."""
    last_phase = min(
        tokens.integer("the last phase of likelihood weights"), max(rows.phases.values(), default=1)
    )
    structure["counts_log_sd"] = bool(tokens.integer("sd_offset", 0, 1))
    for code, number, phase, weight, method in tokens.rows("the list of likelihood weights", 5):
        code = tokens.whole("the component of a likelihood weight", code, 1, max(_IDLE_LAMBDAS))
        if weight < 0:
            raise tokens.error(f"a likelihood weight is {weight:g}", "Give zero or more.")
        if phase > max(last_phase, 1) or code in _IDLE_LAMBDAS:
            continue
        if code == 10:
            structure["recruits"]["weight"] = weight
        elif code == 11:
            structure["prior_weight"] = weight
        elif number <= len(data.fleets):
            fleet = data.fleet(tokens, "a likelihood weight", number)
            if key := {3: "mean_size_weight", 8: "catch_weight", 9: "equilibrium_weight"}.get(code):
                fleet[key] = weight
            kind = {4: LENGTH, 5: AGE, 6: f"size {method:g}"}.get(code, "")
            for options in {1: [fleet["index"]], 2: [fleet["discards"]]}.get(code) or _samples_of(
                fleet, kind
            ):
                options["weight"] = weight
