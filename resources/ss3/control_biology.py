"""The first part of a control file: platoons, settlement, mortality, growth, maturity and sex change."""

import math
from dataclasses import dataclass, field
from typing import Any

from ...schemas.age_structure import SEX_PARAMETERS
from .data import DataFile
from .parameter_rows import ParameterRows
from .tokens import Tokens

_USUAL_PLATOON_SHARES = [0.15, 0.7, 0.15]
_NO_SECOND_AGE = 999
_PLUS_GROUPS = {-999: "towards_linf", -998: "unadjusted"}
_SPREADS = {0: "cv_by_length", 1: "cv_by_age", 2: "sd_by_length", 3: "sd_by_age"}
_MATURITIES = {1: "length", 2: "age", 3: "given_by_age", 4: "given_fecundity", 6: "given_by_length"}
_FECUNDITIES = {1: "per_kg", 2: "length_power", 3: "weight_power", 4: "length_line", 5: "weight_line"}


@dataclass
class BiologyFile:
    """`life` is as it would stand under `[life_history]`, and `forms` holds the keys of a `LifeForms`."""

    life: dict[str, Any]
    forms: dict[str, Any] = field(default_factory=lambda: {"offsets": {}})
    values: dict[str, float] = field(default_factory=dict)
    extra_mortality_rows: int = 0


def read_biology(tokens: Tokens, rows: ParameterRows, data: DataFile) -> BiologyFile:
    tokens.option("weight-at-age file (wtatage.ss)", 0)
    tokens.layout_option("number of growth patterns", 1)
    into = BiologyFile({"max_age": data.max_age} | _read_platoons(tokens))
    method, events = _read_settlement(tokens, data)
    _read_time_variation(tokens, rows, data)
    _read_mortality_options(tokens, data, into)
    _read_growth_options(tokens, data, into)
    changes_sex = _read_sex_change_options(tokens, data)
    approach = tokens.integer("the parameter offset approach", 1, 3)

    female = _read_sex(tokens, rows, into, approach, male=False)
    into.life |= female
    _read_maturity(rows, into)
    if data.sexes == 2:
        # Only what differs is kept, so that a scenario's change to the females reaches like males too.
        male = _read_sex(tokens, rows, into, approach, male=True)
        into.life["male"] = {name: value for name, value in male.items() if value != female[name]}
    if changes_sex:
        parts = ("age", "sd", "asymptote")
        into.life["sex_change"] = {part: _value(rows, f"sex_change_{part}") for part in parts}
    for _ in range(2 * (method == 2)):
        rows.read("the recruitment distribution")
    for number in range(1, events + 1 if method != 4 else 0):
        if events > 1:
            rows.free(f"log_settlement[{number}]")
        else:
            rows.fixed("the recruitment distribution")
    tokens.require("cohort growth deviation", rows.fixed("the cohort growth deviation"), [1])
    if data.sexes == 1:
        rows.fixed("the fraction female of a stock with one sex")
    into.life["fraction_female"] = 1.0 if data.sexes == 1 else _value(rows, "fraction_female")
    rows.close_section("SR_parm")
    if any(tokens.numbers("the seasonal effects on biology", 10)):
        raise tokens.stop("seasonal effects on biology")
    return into


def _value(rows: ParameterRows, name: str, usual: float | None = None) -> float:
    """A value that has a key of its own, or is the `usual` one, is among the parameters only if it is estimated."""
    row = rows.read(name)
    if row.estimated or usual not in (None, row.start):
        rows.keep(name, row)
    return row.start


def _read_platoons(tokens: Tokens) -> dict[str, Any]:
    platoons = tokens.count("the number of platoons", 1)
    tokens.require("number of platoons", platoons, [1, 3])
    if platoons == 1:
        return {"platoons": 1}
    ratio = tokens.number("the platoons' SD ratio")
    if ratio < 0:
        raise tokens.stop("the platoons' SD ratio as a parameter")
    shares = tokens.numbers("the platoons' shares", platoons)
    shares = _USUAL_PLATOON_SHARES if shares[0] < 0 else shares
    return {"platoons": platoons, "platoon_sd_ratio": ratio, "platoon_shares": shares}


def _read_settlement(tokens: Tokens, data: DataFile) -> tuple[int, int]:
    """Returns the method of distribution, and the number of settlements."""
    method = tokens.layout_option("recruitment distribution method", 2, 3, 4)
    tokens.option("stock-recruitment by area", 1)
    events = tokens.integer("the number of settlement events", 1, 24)
    tokens.option("recruitment interactions", 0)
    months = []
    for _ in range(events):
        pattern, month, area, age = tokens.numbers("a settlement event", 4)
        tokens.whole("the growth pattern of a settlement", pattern, 1, 1)
        tokens.whole("the area of a settlement", area, 1, data.areas)
        if age or not data.calendar["spawning_month"] <= month < 13:
            tokens.refuse("settlement in a later year than spawning (an age above 0, or an earlier month)")
        months.append(month)
    if data.areas > 1:
        raise tokens.stop("movement among areas")
    if len(set(months)) < events or (method == 4 and events > 1):
        raise tokens.error("the settlements share a month, or method 4 has several", "List each month once.")
    data.calendar["settlement_months"] = months
    return method, events


def _read_time_variation(tokens: Tokens, rows: ParameterRows, data: DataFile) -> None:
    designs = tokens.count("the number of block patterns")
    for blocks in [tokens.count("the number of blocks in a pattern") for _ in range(designs)]:
        spans = [
            (tokens.integer("a block's first year"), tokens.integer("a block's last year"))
            for _ in range(blocks)
        ]
        rows.designs.append([(first, data.last_year if last in (-1, -2) else last) for first, last in spans])
    rows.rescales_blocks = tokens.number("the bound check on time-varying parameters") == 2
    rows.generation = tokens.numbers("the options to generate time-varying parameters", 5)


def _read_mortality_options(tokens: Tokens, data: DataFile, into: BiologyFile) -> None:
    kind = tokens.option("natural mortality type", 0, 2, 3, 4)
    if kind == 1:
        into.extra_mortality_rows = tokens.count("the number of breaks in natural mortality", 1) - 1
        tokens.numbers("the age of a break in natural mortality", into.extra_mortality_rows + 1)
    elif kind == 2:
        into.forms["lorenzen_age"] = tokens.integer("the reference age of natural mortality", 0, data.max_age)
    elif kind in (3, 4):
        by_age = [
            tokens.numbers("natural mortality at age", data.max_age + 1) for _ in range(abs(data.sexes))
        ]
        if min(map(min, by_age)) < 0.001:
            raise tokens.error(
                "a natural mortality at age is under 0.001", "Give a yearly rate for every age."
            )
        into.forms["mortality_by_age"] = [[rate / rates[-1] for rate in rates] for rates in by_age]
        into.values |= dict(zip(("M", "M[male]"), (rates[-1] for rates in by_age), strict=False))
    elif kind:
        raise tokens.stop("the lines of this natural mortality type")
    if kind == 4 or (kind == 2 and data.seasons > 1):
        tokens.refuse("natural mortality that changes within the year")
    if kind == 2 and data.calendar["settlement_months"] != [1]:
        tokens.refuse("Lorenzen's natural mortality with settlement after January")


def _read_growth_options(tokens: Tokens, data: DataFile, into: BiologyFile) -> None:
    forms = into.forms
    tokens.layout_option("growth model (1 is von Bertalanffy)", 1)
    age_l1, age_l2, decay = tokens.numbers("the reference ages of growth and its decay in the plus group", 3)
    if not -100 < age_l1 < min(age_l2, data.max_age) or (decay < 0 and decay not in _PLUS_GROUPS):
        raise tokens.error(
            f"growth has the reference ages {age_l1:g} and {age_l2:g}, and the decay {decay:g}"
        )
    forms["age_l2"] = None if age_l2 == _NO_SECOND_AGE else age_l2
    forms["plus_group"] = _PLUS_GROUPS[int(decay)] if decay < 0 else decay
    tokens.option("placeholder growth feature", 0)
    forms["added_sd_cm"] = tokens.number("the SD added to length at age")
    forms["spread"] = tokens.choice("growth CV pattern", _SPREADS)
    forms["maturity"] = tokens.choice("maturity option", _MATURITIES)
    if forms["maturity"].startswith("given"):
        count = len(data.length_edges) if forms["maturity"] == "given_by_length" else data.max_age + 1
        forms["given_maturity"] = tokens.numbers("maturity or fecundity", count)
    into.life |= {"age_l1": age_l1, "first_mature_age": tokens.count("the first mature age")}
    forms["fecundity"] = tokens.choice("fecundity option", _FECUNDITIES)


def _read_sex_change_options(tokens: Tokens, data: DataFile) -> bool:
    if not tokens.option("hermaphroditism option (-1 is male to female)", 0, 1):
        return False
    if data.sexes != 2 or data.seasons > 1:
        tokens.refuse("hermaphroditism with one sex, or with seasons")
    tokens.option("season of sex change", -1, 1)
    tokens.option("males' share in spawning biomass", 0)
    return True


def _read_sex(
    tokens: Tokens, rows: ParameterRows, into: BiologyFile, approach: int, male: bool
) -> dict[str, float]:
    suffix, age_l2, values = "[male]" * male, into.forms["age_l2"], {}
    for key in SEX_PARAMETERS:
        own = "l2_cm" if key == "linf_cm" and age_l2 else key
        name = own + suffix
        if name not in into.values:
            parent = f"cv_length{suffix}" if key == "cv_old" and approach == 3 else own if male else None
            into.values[name] = _linked(
                rows, into, name, None if key.startswith("weight") else parent, approach
            )
        values[key] = into.values[name]
        for _ in range(into.extra_mortality_rows * (key == "M")):
            rows.read("natural mortality")
    # The old fish's spread has no key, so it is listed unless it simply is the young's.
    old, young = f"cv_old{suffix}", f"cv_length{suffix}"
    is_listed = old in rows.parameters or old in into.forms["offsets"]
    if not is_listed and (values["cv_old"] != values["cv_length"] or _varies(rows, into, young)):
        rows.parameters[old] = {"start": values["cv_old"], "estimated": False}
    if min(values["k"], values["cv_length"], values.pop("cv_old")) <= 0:
        raise tokens.error("K or the spread of length at age is zero or less", "Give values above zero.")
    if age_l2:
        grown = -math.expm1(-values["k"] * (age_l2 - into.life["age_l1"]))
        values["linf_cm"] = values["l1_cm"] + (values["linf_cm"] - values["l1_cm"]) / max(grown, 1e-9)
    return {"natural_mortality": values.pop("M")} | values


def _varies(rows: ParameterRows, into: BiologyFile, name: str) -> bool:
    return name in rows.phases or name in into.forms["offsets"]


def _linked(rows: ParameterRows, into: BiologyFile, name: str, parent: str | None, approach: int) -> float:
    """Under approach 1, only a fixed 0 follows its parent. Under the others, every value is an offset from it."""
    row = rows.read(name)
    if parent is None or (approach == 1 and (row.start or row.phase > 0)):
        if row.estimated:
            rows.keep(name, row)
        return row.start
    if row.estimated or _varies(rows, into, parent):
        into.forms["offsets"][name] = parent
        if row.estimated or row.start:
            rows.keep(f"offset_{name}", row)
    return into.values[parent] * math.exp(min(row.start, 50))


def _read_maturity(rows: ParameterRows, into: BiologyFile) -> None:
    into.life |= {name: _value(rows, name) for name in ("lmat_cm", "maturity_slope")}
    eggs = _value(rows, "eggs_a", usual=1), _value(rows, "eggs_b", usual=0)
    as_weight = {"per_kg": (1, 0), "weight_power": (1, 1), "weight_line": (0, 1)}.get(into.forms["fecundity"])
    as_weight = as_weight or (
        into.forms["fecundity"] == "length_power" and (into.life["weight_alpha"], into.life["weight_beta"])
    )
    into.forms["spawns_biomass"] = eggs == as_weight and into.forms["maturity"] != "given_fecundity"
