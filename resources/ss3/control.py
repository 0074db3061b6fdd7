"""The control file: recruitment, fishing mortality, catchability, selectivity and weights."""

import math
from typing import Any

from .control_biology import read_biology
from .data import DataFile
from .parameter_rows import ParameterRows
from .tokens import CannotFollow, Tokens

# Parameter lines of the selectivity patterns that are simple enough to read past.
_LINES_OF_PATTERN = {0: 0, 1: 2, 10: 0, 11: 2}


def read_control(tokens: Tokens, rows: ParameterRows, data: DataFile, has_forecast: bool) -> dict[str, Any]:
    """The model, as its settings would stand in a stock file."""
    life_history = read_biology(tokens, rows, data)
    parameters: dict[str, Any] = {}
    recruitment = _read_recruitment(tokens, rows, parameters) | _read_deviations(
        tokens, data, rows.last_phase, has_forecast
    )
    fishery = _read_fishing(tokens)
    for catch, _ in data.equilibrium.values():
        if catch > 0:
            parameters["initial_f"] = rows.free("the initial F", short=True)
    parameters |= _read_catchability(tokens, rows, data) | _read_selectivity(tokens, rows, data)
    for _ in range(data.lengths.thetas):
        parameters["log_theta"] = rows.free("ln theta", soft=True)
    _read_weights(tokens)
    tokens.end()
    return {
        "life_history": life_history,
        "recruitment": recruitment,
        "fishery": fishery,
        "parameters": parameters,
    }


def _read_recruitment(tokens: Tokens, rows: ParameterRows, parameters: dict[str, Any]) -> dict[str, Any]:
    tokens.layout_option("stock-recruitment function (3 is Beverton-Holt; 2, Ricker)", 3)
    tokens.option("steepness in the initial equilibrium", 0)
    tokens.option("sigmaR as a function of curvature", 0)
    parameters["log_r0"] = rows.free("ln R0")
    steepness, sigma_r = rows.fixed("steepness"), rows.fixed("sigmaR")
    tokens.require("recruitment regime shift", rows.fixed("the recruitment regime"), [0])
    tokens.require("recruitment autocorrelation", rows.fixed("the recruitment autocorrelation"), [0])
    return {"steepness": steepness, "sigma_r": sigma_r or None}


def _read_deviations(tokens: Tokens, data: DataFile, last_phase: int, has_forecast: bool) -> dict[str, Any]:
    """The options are in the file even when deviations are off."""
    used = tokens.option("recruitment deviation type", 0, 1) != 0
    first, last = (tokens.integer(f"the {end} year of recruitment deviations") for end in ("first", "last"))
    phase = tokens.integer("the phase of recruitment deviations")
    if used and not 0 < phase <= last_phase:
        tokens.refuse("recruitment deviations that are not estimated")
    if used and first < data.first_year:
        tokens.refuse("recruitment deviations before the start year")
    advanced = {}
    if tokens.integer("the advanced recruitment flag", 0, 1):
        has_late = used and has_forecast
        advanced = _read_advanced(tokens, used, has_late, last_phase if last < data.last_year else math.inf)
    keys = {"deviations": [first, min(last, data.last_year)], **advanced} if used else {}
    return keys if has_forecast else keys | {"late_deviations": False}


def _read_advanced(tokens: Tokens, used: bool, has_late: bool, last_phase: float) -> dict[str, Any]:
    early, _, late_phase, late_weight, *ramp, most_bias = tokens.numbers("an advanced recruitment option", 9)
    tokens.layout_option("recruitment cycles", 0)
    limits = tokens.numbers("the limits of recruitment deviations", 2)
    if given := tokens.count("the number of recruitment deviations to read"):
        tokens.refuse("recruitment deviations given in the control file")
        tokens.numbers("a recruitment deviation", 2 * given)
    if used:
        tokens.require("early recruitment deviations", early, [0])
        if most_bias < 0:
            tokens.refuse(f"a recruitment bias adjustment by code ({most_bias:g})")
    if has_late:
        tokens.require("weight of late recruitment deviations", late_weight, [1])
        if not 0 <= late_phase <= last_phase:  # 0 is a phase after all the others
            tokens.refuse("late recruitment deviations that are not estimated")
    return {"bias_ramp": ramp, "max_bias_adjustment": most_bias, "deviation_limits": limits}


def _read_fishing(tokens: Tokens) -> dict[str, Any]:
    tokens.skip("the ballpark F")
    if tokens.number("the ballpark F's year") >= 0:
        tokens.refuse("a ballpark F penalty (supported: a negative year)")
    method, max_f = tokens.option("F method (3 is hybrid)", 3), tokens.number("the maximum F")
    if method == 2:
        tokens.skip("the starting F", "the phase of F")
        tokens.numbers("a year's starting F", 6 * tokens.count("the number of starting Fs"))
    if method == 4:
        list(tokens.rows("the list of fleets' F options", 3))
    iterations = tokens.count("the hybrid iterations") if method in (3, 4) else None
    return {"max_f": max_f, "hybrid_iterations": iterations}


def _read_catchability(tokens: Tokens, rows: ParameterRows, data: DataFile) -> dict[str, Any]:
    setups = []
    for fleet, link, _, extra_sd, bias, floats in tokens.rows("the list of catchability options", 6):
        tokens.whole("the fleet of a catchability", fleet, 1, data.fleets)
        tokens.require("catchability bias adjustment", bias, [0])
        tokens.require("floating catchability (q solved analytically)", floats, [0])
        if not tokens.require("catchability link (1 is proportional)", link, [1]):
            raise CannotFollow
        setups.append(tokens.whole("the extra SD flag", extra_sd, 0, 1))
    if data.fleets == 1 and (len(setups) > 1 or (data.index and not setups)):
        raise tokens.error(f"the fleet has {len(setups)} rows of catchability options", "Give it one.")
    parameters = {}
    for has_extra_sd in setups:
        parameters["log_q"] = rows.free("ln q")
        if has_extra_sd:
            parameters["extra_sd"] = rows.free("the index's extra SD")
    return parameters


def _read_selectivity(tokens: Tokens, rows: ParameterRows, data: DataFile) -> dict[str, Any]:
    patterns, can_follow = [], True
    for kind, supported in (("length", 1), ("age", 0)):
        for _ in range(data.fleets):
            patterns.append(pattern := tokens.option(f"{kind} selectivity pattern", supported))
            retention = tokens.option("retention or discard mortality", 0)
            male = tokens.option("male selectivity offsets", 0)
            tokens.option("special selectivity option", 0)
            can_follow &= pattern in _LINES_OF_PATTERN and not retention and not male
    if not can_follow:
        raise CannotFollow
    count = sum(_LINES_OF_PATTERN[int(pattern)] for pattern in patterns)
    names = ["the selectivity L50", "the selectivity width"] if count == 2 else ["selectivity"] * count
    return dict(
        zip(("sel_l50_cm", "sel_width_cm"), [rows.free(name, soft=True) for name in names], strict=False)
    )


def _read_weights(tokens: Tokens) -> None:
    tokens.layout_option("two-dimensional selectivity deviations (2D AR1)", 0)
    tokens.layout_option("tagging parameters", 0)
    for factor, _, value in tokens.rows("the list of variance adjustments", 3):
        # The first three kinds are added and the others multiply.
        if value != (0 if factor <= 3 else 1):
            tokens.refuse("variance adjustments")
    tokens.skip("the last phase of likelihood weights")
    tokens.option("sd_offset", 1)
    for _ in tokens.rows("the list of likelihood weights", 5):
        tokens.refuse("changed likelihood weights (lambdas)")
    tokens.layout_option("extra standard deviation reporting", 0)
