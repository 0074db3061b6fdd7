"""Units of mass. A mass column's name ends in its unit, as in `catch_klb`."""

from typing import Literal

MassUnit = Literal["kg", "t", "lb", "klb", "mlb"]

KG_PER_LB = 0.45359237
KG_PER_UNIT: dict[str, float] = {
    "kg": 1.0,
    "t": 1e3,
    "lb": KG_PER_LB,
    "klb": KG_PER_LB * 1e3,
    "mlb": KG_PER_LB * 1e6,
}
UNIT_NAMES: dict[str, str] = {"kg": "kg", "t": "t", "lb": "lb", "klb": "thousand lb", "mlb": "million lb"}


def mass_factor(source: str, target: str) -> float:
    """What to multiply a mass in `source` units by to have it in `target` units."""
    return KG_PER_UNIT[source] / KG_PER_UNIT[target]
