"""Numbers and names as a reader meets them: in the terminal, alerts, pages and the workbook."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from .settings.management import OFL_RISK
from .settings.priors import Prior
from .units import UNIT_NAMES

AS_ADOPTED = 7  # figures, so that a limit which is in force is never rounded
OVERAGE_FIGURES = 4  # since an overage can be a small part of its limit

QUANTITIES = {
    "biomass": "Biomass",
    "depletion": "B/K",
    "b_bmsy": "B/Bmsy",
    "catch": "Catch",
    "harvest_rate": "Harvest rate",
    "h_hmsy": "H/Hmsy",
    "h_hcr": "H/Hcr",
    "process_deviation": "Process deviation",
    "ssb": "Spawning biomass",
    "f": "Fishing mortality",
    "f_apical": "Apical F",
    "fitted_catch": "Fitted catch",
    "recruits": "Recruits",
    "recruitment_deviation": "Recruitment deviation",
    "ssb_ssbmsy": "SSB/SSBmsy",
    "ssb_msst": "SSB/MSST",
    "f_fmsy": "F/Fmsy",
    "f_fcr": "F/Fcr",
    "p_overfished": "Chance overfished",
    "p_overfishing": "Chance of overfishing",
    "catch_limit": "Catch limit",
    "catch_limit_from_msy": "Catch limit from MSY",
}


def unit_name(unit: str | None) -> str:
    return UNIT_NAMES.get(unit or "", unit or "")


def with_unit(name: str, unit: str | None, otherwise: str = "no unit") -> str:
    """An axis's label."""
    return f"{name} ({unit_name(unit) or otherwise})"


def number(value: float | None, figures: int = 3) -> str:
    if value is None or not math.isfinite(value):
        return ""
    if value and not 1e-4 <= abs(value) < 1e12:
        return _scientific(value, figures)
    decimals = max(0, figures - 1 - math.floor(math.log10(abs(value)))) if value else 0
    return f"{value + 0.0:,.{decimals}f}"


def short_number(value: float | None, figures: int = 3) -> str:
    """Without the zeros that end its decimals."""
    text = number(value, figures)
    return text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text


def _scientific(value: float, figures: int) -> str:
    mantissa, exponent = f"{value:.{figures - 1}e}".split("e")
    return f"{float(mantissa):g}e{int(exponent)}"


def ratio(value: float, limit: float | None) -> str:
    """With as many decimals as it takes not to be mistaken for its limit."""
    for decimals in range(2, 7):
        if limit is None or value == limit or (round(value, decimals) - limit) * (value - limit) > 1e-15:
            return f"{value:.{decimals}f}"
    return repr(value)


def percent(share: float | None) -> str:
    """Draws never show that something is impossible or certain."""
    if share is None:
        return ""
    if not 0.005 < share < 0.995:
        return "under 1%" if share < 0.5 else "over 99%"
    return f"{share:.0%}"


def mass(value: float, unit: str, figures: int = 3) -> str:
    return f"{short_number(value, figures)} {unit_name(unit)}"


def limit_name(risk: float, of: str | None = "catch") -> str:
    """What the catch at this risk of overfishing is called."""
    if risk < OFL_RISK:
        return f"{of or 'catch'} limit"
    return "overfishing limit" + f" of {of}" * (of not in (None, "catch"))


def at_risks(text: str, *risks: float) -> str:
    """Stored labels say "Catch limit" at any risk. A reader gets its own name if all these risks are 50%."""
    return text.replace("Catch limit", limit_name(min(risks)).capitalize())


def status_words(row: Mapping[str, Any]) -> str:
    """From the verdicts of `stock_status`, and `rebuilding` for a stock that has a plan."""
    words = {
        "overfished": ("not overfished", "overfished"),
        "overfishing": ("no overfishing", "overfishing"),
        "rebuilding": ("rebuilt", "rebuilding"),
    }
    return ", ".join(pair[row[name]] for name, pair in words.items() if row.get(name) is not None)


def tick_labels(places: Sequence[float]) -> list[str]:
    """Evenly spaced numbers, each with the decimals that their spacing needs."""
    if len(places) < 2:
        return [short_number(place) for place in places]
    step, largest = abs(places[1] - places[0]), max(map(abs, places))
    power = math.floor(math.log10(step) + 1e-9)
    if not 1e-3 <= largest < 1e7:
        figures = math.floor(math.log10(largest)) - power + 1
        return [_scientific(place, figures) if abs(place) > step / 2 else "0" for place in places]
    return [f"{round(place, -power) + 0.0:,.{max(0, -power)}f}" for place in places]


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def in_a_list(names: Sequence[str], most: int = 8) -> str:
    shown = [*names[:most], f"{len(names) - most} more"] if len(names) > most else list(names)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def period(first: int | None, last: int | None) -> str:
    return "" if first is None else str(first) if first == last else f"{first}–{last}"


def as_written(value: Any) -> str:
    """A setting's value, as a settings file has it."""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{name} = {as_written(inner)}" for name, inner in value.items()) + " }"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(as_written, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    return "none" if value is None else f"{value:.8g}" if isinstance(value, float) else str(value)


def prior_in_words(prior: Prior) -> str:
    if prior.fixed is not None:
        return f"fixed at {as_written(prior.fixed)}"
    stated = {name: value for name, value in prior.written().items() if name not in ("family", "on")}
    parts = [
        prior.family,
        *(f"{'CV' if name == 'cv' else name} {as_written(value)}" for name, value in stated.items()),
    ]
    return ", ".join(parts) + ", on its square root" * (prior.on == "sd")


def interval_words(estimate: Mapping[str, Any]) -> str:
    """`estimate` is a row of `trajectory` or `parameters`, or empty."""
    lower, upper = estimate.get("lower95"), estimate.get("upper95")
    if lower is None or upper is None or lower == upper:
        return ""
    written = short_number if estimate["unit"] else "{:.2f}".format
    return f" (95% interval {written(lower)} to {written(upper)})"
