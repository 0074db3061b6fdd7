"""The selectivity and retention of a control file's fleets."""

from typing import Any

from ...schemas.age_structure import DISCARD_DEATH, RETENTION, Curve, curve_names, of_fleet
from .data import DataFile
from .parameter_rows import ParameterRows
from .tokens import CannotFollow, Tokens

_LENGTH_FORMS = {0: "flat", 1: "logistic", 5: "mirror", 15: "mirror", 24: "double_normal"}
_AGE_FORMS = {0: "flat", 10: "flat", 11: "flat", 12: "logistic", 15: "mirror", 20: "double_normal"}
_RETENTIONS = {0: "all", 1: "logistic", 2: "with_survival", 3: "none"}
_MIRROR_BETWEEN, _FROM_AGE_1, _BETWEEN_AGES = 5, 10, 11
_DOME_RETENTION = 4


def read_selectivity(tokens: Tokens, rows: ParameterRows, data: DataFile) -> None:
    setups = []
    for by_age in (False, True):
        for fleet in data.fleets:
            options = [tokens.integer("a selectivity option") for _ in range(4)]
            setups.append((fleet, by_age, options, _curve(tokens, data, fleet, by_age, options)))
    for fleet, by_age, (pattern, retention, sexes, special), curve in setups:
        if curve is None:
            for _ in range(_lines_of(pattern, retention, sexes, special, by_age, data.max_age)):
                rows.read("selectivity")
            continue
        own, other_sex = curve_names(Curve.model_validate(curve), by_age)
        kept = () if by_age else {1: RETENTION, 2: RETENTION + DISCARD_DEATH}.get(retention, ())
        if pattern == (_BETWEEN_AGES if by_age else _MIRROR_BETWEEN):
            curve["span"] = _read_span(tokens, rows, data, by_age)
        for name in (*own, *kept, *other_sex):
            rows.free(of_fleet(name, fleet["name"], len(data.fleets)))
        fleet["age_selectivity" if by_age else "selectivity"] = curve


def _curve(
    tokens: Tokens, data: DataFile, fleet: dict[str, Any], by_age: bool, options: list[int]
) -> dict[str, Any] | None:
    """None if it is refused."""
    pattern, retention, sexes, special = options
    kind, forms = ("age", _AGE_FORMS) if by_age else ("length", _LENGTH_FORMS)
    earlier = data.fleets[: data.fleets.index(fleet)]

    def copied(number: int) -> dict[str, Any]:
        return earlier[tokens.whole(f"the fleet that {fleet['name']} mirrors", number, 1, len(earlier)) - 1]

    is_known = tokens.require(f"{kind} selectivity pattern", pattern, forms)
    is_known &= tokens.require(f"retention by {kind}", max(retention, 0), [0] if by_age else _RETENTIONS)
    if not is_known:
        return None
    curve: dict[str, Any] = {"form": forms[pattern]}
    if curve["form"] == "mirror":
        curve["mirrors"] = copied(special)["name"]
    elif special and pattern:
        tokens.refuse(f"the special option of {kind} selectivity pattern {pattern}")
    if by_age and pattern == _FROM_AGE_1:
        curve["span"] = (1, data.max_age)
    if retention < 0 and not by_age:
        source = copied(-retention)
        fleet |= {
            "retention": source.get("retention", "all"),
            "retains_as": source.get("retains_as", source["name"]),
        }
    elif not by_age:
        fleet["retention"] = _RETENTIONS[retention]
    if tokens.whole("the male selectivity option", sexes, 0, 4):
        if data.sexes != 2 or curve["form"] in ("flat", "mirror"):
            tokens.refuse("male selectivity with one sex, or on a flat or mirrored curve")
            return None
        curve |= {
            "other_sex": "male" if sexes % 2 else "female",
            "differs_by": "dogleg" if sexes < 3 else "offsets",
        }
    return curve


def _read_span(tokens: Tokens, rows: ParameterRows, data: DataFile, by_age: bool) -> tuple[int, int] | None:
    """Ages count from 0 and length bins from 1, where 0 or less is that end."""
    first, last = (int(min(max(rows.fixed("an end of a range of selectivity"), -1), 1e6)) for _ in range(2))
    top = data.max_age if by_age else len(data.length_edges) - 1
    if not by_age:
        first, last = first - 1, last - 1 if last > 0 else top
    span = max(first, 0), min(last, top)
    if span[0] > span[1] and top >= 0:
        raise tokens.error("a range of selectivity runs backwards", "Give the lower end first.")
    return None if span == (0, top) else span


def _lines_of(pattern: int, retention: int, sexes: int, special: int, by_age: bool, max_age: int) -> int:
    """Of a curve that is refused, so that the rest of the file can still be judged."""
    lines = {0: 0, 11: 2, 15: 0, 27: 3 + 2 * special, 42: 5 + 2 * special}
    if by_age:
        steps = (abs(special) or max_age) + 1
        lines |= {
            10: 0,
            12: 2,
            13: 8,
            14: max_age + 1,
            16: 2,
            17: steps,
            18: 8,
            19: 6,
            20: 6,
            26: 3,
            41: 2 + steps,
        }
    else:
        lines |= {1: 2, 2: 6, 5: 2, 6: 2 + special, 8: 8, 9: 6, 22: 4, 23: 6, 24: 6, 25: 3, 43: 4 + special}
    if pattern not in lines or sexes > 2:
        raise CannotFollow
    return lines[pattern] + {1: 4, 2: 8, _DOME_RETENTION: 11}.get(retention, 0) + 4 * bool(sexes)
