"""The first part of a control file: platoons, mortality, growth, maturity and sex change."""

from typing import Any

from .data import DataFile
from .parameter_rows import ParameterRows
from .tokens import Tokens

_USUAL_PLATOON_SHARES = [0.15, 0.7, 0.15]


def read_biology(tokens: Tokens, rows: ParameterRows, data: DataFile) -> dict[str, Any]:
    """As it would stand under `[life_history]`."""
    tokens.option("weight-at-age file (wtatage.ss)", 0)
    tokens.layout_option("number of growth patterns", 1)
    life: dict[str, Any] = {"max_age": data.max_age} | _read_platoons(tokens)
    distribution_rows = _read_recruit_distribution(tokens)
    _read_time_variation(tokens)
    life |= _read_growth_options(tokens)
    changes_sex = _read_sex_change_options(tokens, data)
    tokens.option("male parameters as offsets (parameter offset approach)", 1)

    female = _read_sex(tokens, rows, "female", {})
    life |= female | _read_maturity(tokens, rows)
    if data.sexes == 2:
        # Only what differs is kept, so that a scenario's change to the females reaches like males too.
        male = _read_sex(tokens, rows, "male", female)
        life["male"] = {name: value for name, value in male.items() if value != female[name]}
    if changes_sex:
        parts = ("age", "sd", "asymptote")
        life["sex_change"] = {part: rows.fixed(f"the sex change's {part}", "sex change") for part in parts}
    for _ in range(distribution_rows):
        rows.fixed("the recruitment distribution")
    tokens.require("cohort growth deviation", rows.fixed("the cohort growth deviation"), [1])
    fraction_female = rows.fixed("the fraction female")
    life["fraction_female"] = 1.0 if data.sexes == 1 else fraction_female
    if any(tokens.numbers("the seasonal effects on biology", 10)):
        raise tokens.stop("seasonal effects on biology")
    return life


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


def _read_recruit_distribution(tokens: Tokens) -> int:
    """Returns the number of parameter lines that the method adds."""
    method = tokens.option("recruitment distribution method", 4)
    tokens.option("stock-recruitment by area", 1)
    events = tokens.count("the number of settlement events", 1)
    tokens.require("number of settlement events", events, [1])
    tokens.option("recruitment interactions", 0)
    dates = set()
    for _ in range(events):
        pattern, month, area, age = tokens.numbers("a settlement event", 4)
        dates.add((month, age))
        if events == 1:
            for part, value, usual in (
                ("growth pattern", pattern, 1),
                ("month", month, 1),
                ("area", area, 1),
                ("age", age, 0),
            ):
                tokens.require(f"settlement {part}", value, [usual])
    return {2: 2 + len(dates), 3: events}.get(int(method), 0)


def _read_time_variation(tokens: Tokens) -> None:
    if patterns := tokens.count("the number of block patterns"):
        tokens.refuse("time blocks (block patterns)")
        blocks = sum(tokens.count("the number of blocks in a pattern") for _ in range(patterns))
        tokens.numbers("the years of a block", 2 * blocks)
    tokens.skip("the bound check on time-varying parameters")
    tokens.numbers("the options to generate time-varying parameters", 5)


def _read_growth_options(tokens: Tokens) -> dict[str, Any]:
    tokens.layout_option("natural mortality type (M by age)", 0)
    tokens.layout_option("growth model (1 is von Bertalanffy)", 1)
    age_l1 = tokens.number("the first reference age of growth")
    tokens.option("second reference age of growth", 999)
    tokens.option("decay of growth in the plus group", -999)
    tokens.option("placeholder growth feature", 0)
    tokens.option("SD added to length at age", 0)
    tokens.option("growth CV pattern", 0)
    if tokens.option("maturity option (1 is logistic in length)", 1) in (3, 4, 6):
        raise tokens.stop("maturity or fecundity read as a vector")
    first_mature_age = tokens.count("the first mature age")
    tokens.option("fecundity option", 1)
    return {"age_l1": age_l1, "first_mature_age": first_mature_age}


def _read_sex_change_options(tokens: Tokens, data: DataFile) -> bool:
    if not tokens.option("hermaphroditism option (-1 is male to female)", 0, 1):
        return False
    if data.sexes != 2:
        tokens.refuse("hermaphroditism with one sex")
    tokens.option("season of sex change", -1)
    tokens.option("males' share in spawning biomass", 0)
    return True


def _read_sex(tokens: Tokens, rows: ParameterRows, sex: str, female: dict[str, float]) -> dict[str, float]:
    """A male's mortality or growth given as 0 is the female's."""

    def value(name: str, label: str, group: str) -> float:
        return rows.fixed(f"{sex} {label}", group) or female.get(name, 0.0)

    values = {"natural_mortality": value("natural_mortality", "natural mortality", "natural mortality")}
    for name, label in (("l1_cm", "L1"), ("linf_cm", "Linf"), ("k", "K"), ("cv_length", "CV of young fish")):
        values[name] = value(name, label, "growth")
    if value("cv_length", "CV of old fish", "growth") != values["cv_length"]:
        tokens.refuse("different growth CVs for young and old fish")
    for name in ("weight_alpha", "weight_beta"):
        values[name] = rows.fixed(f"{sex} {name.replace('_', ' ')}", "weight at length")
    return values


def _read_maturity(tokens: Tokens, rows: ParameterRows) -> dict[str, float]:
    maturity = {
        "lmat_cm": rows.fixed("the length at maturity", "maturity"),
        "maturity_slope": rows.fixed("the maturity slope", "maturity"),
    }
    tokens.require("fecundity intercept (eggs per kg)", rows.fixed("the eggs per kg", "fecundity"), [1])
    tokens.require("fecundity slope (eggs per kg)", rows.fixed("the egg slope", "fecundity"), [0])
    return maturity
