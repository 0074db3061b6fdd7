"""The stock-recruitment curve of a control file, and its deviations."""

from typing import Any

from .data import DataFile
from .parameter_rows import INITIAL_F, ParameterRows
from .tokens import CannotFollow, Tokens

Keys = dict[str, Any]
# Curves that are refused, but have Beverton and Holt's five lines, or one more.
_EXTRA_LINES = {2: 0, 3: 0, 4: 0, 6: 0, 5: 1, 7: 1, 8: 1, 9: 1}


def read_recruitment(
    tokens: Tokens, rows: ParameterRows, data: DataFile, has_forecast: bool
) -> tuple[Keys, Keys]:
    """The keys of `[recruitment]`, and those of a `RecruitForms`."""
    curve = tokens.option("stock-recruitment function (3 is Beverton-Holt; 2, Ricker)", 3)
    if curve not in _EXTRA_LINES:
        raise CannotFollow
    forms: Keys = {"steepness_at_start": bool(tokens.integer("steepness in the initial equilibrium", 0, 1))}
    tokens.integer("the unused option after it", 0, 1)
    rows.free("log_r0")
    keys = {}
    for name in ("steepness", *["a third parameter"] * _EXTRA_LINES[int(curve)], "sigma_r"):
        row = rows.read(name)
        keys[name] = (rows.keep(name, row) if row.estimated else row).start
    tokens.require("recruitment regime shift", rows.fixed("the recruitment regime"), [0])
    tokens.require("recruitment autocorrelation", rows.fixed("the recruitment autocorrelation"), [0])
    rows.close_section(INITIAL_F)
    keys["sigma_r"] = keys["sigma_r"] or None
    _read_deviations(tokens, rows, data, has_forecast, keys, forms)
    return keys, forms


def _read_deviations(
    tokens: Tokens, rows: ParameterRows, data: DataFile, has_forecast: bool, keys: Keys, forms: Keys
) -> None:
    """The options are in the file even when deviations are off."""
    kind = tokens.option("recruitment deviation type", 0, 1, 2, 3)
    first, last = (tokens.integer(f"the {end} year of recruitment deviations") for end in ("first", "last"))
    phases = {"main": tokens.integer("the phase of recruitment deviations"), "late": 0}
    earliest, last = data.first_year - data.max_age, min(last, data.last_year)
    first, early, given = max(first, earliest), 0, {}
    if tokens.integer("the advanced recruitment flag", 0, 1):
        early, phases["early"], phases["late"] = (
            tokens.integer("an advanced recruitment option") for _ in range(3)
        )
        late_weight, *ramp, most_bias = tokens.numbers("an advanced recruitment option", 6)
        tokens.layout_option("recruitment cycles", 0)
        limits = tokens.numbers("the limits of recruitment deviations", 2)
        for _ in range(tokens.count("the number of recruitment deviations to read")):
            year = tokens.integer("the year of a recruitment deviation")
            given[year] = tokens.number("a recruitment deviation")
        keys |= {"bias_ramp": ramp, "max_bias_adjustment": abs(most_bias), "deviation_limits": limits}
        if kind and most_bias < 0:
            tokens.require("recruitment bias adjustment by code", most_bias, [-1])
            forms["full_bias_adjustment"] = True
        elif most_bias < 0:
            keys["max_bias_adjustment"] = 1
        if kind and has_forecast and last < data.last_year:
            forms["late_weight"] = late_weight
    if not has_forecast:
        keys["late_deviations"] = False
    if not kind:
        return
    keys["deviations"] = [first, last]
    early = max(first + early if early < 0 else early, earliest) if early else first
    years = {"early": range(early, first), "main": range(first, last + 1)}
    years["late"] = range(last + 1, data.last_year + 1 if has_forecast else 0)
    if rows.par:
        blocks = {"early": ["recdev_early"], "main": ["recdev1", "recdev2"], "late": ["Fcast_recruitments"]}
        given = {year: rows.par.take(*blocks[era]) for era, span in years.items() for year in span}
    phases = {era: phase for era, phase in phases.items() if years[era]}
    # A late phase of 0 is one after all the others.
    free = [
        era for era, phase in phases.items() if rows.is_estimated(1 if (era, phase) == ("late", 0) else phase)
    ]
    rows.phases |= {f"{era} deviations": phases[era] or 99 for era in free}
    forms |= {
        "early_years": (early, first - 1) if years["early"] else None,
        "starts_before_catch": first < data.first_year,
        "sum_to_zero": kind == 1,
        "about_r0": kind == 3,
        "fixed_eras": [era for era in phases if era not in free],
        "unadjusted_eras": [era for era, phase in phases.items() if phase < 0],
        "starts": [(year, value) for year, value in given.items() if value],
    }
