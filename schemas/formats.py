"""Numbers and names as a reader meets them."""

import math
from collections.abc import Sequence
from typing import Any

from .units import UNIT_NAMES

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
    "F_F30": "F/F30",
    "F_M": "F/M",
    "Bmsy_K": "Bmsy/K",
    "p_overfished": "Chance overfished",
    "p_overfishing": "Chance of overfishing",
    "catch_limit": "Catch limit",
    "catch_limit_from_catch": "Catch limit from catch",
    "catch_limit_from_divers": "Catch limit from divers",
    "catch_limit_from_msy": "Catch limit from MSY",
    "C30_from_catch": "C30 from catch",
    "C30_from_divers": "C30 from divers",
    "biomass_from_catch": "Biomass from catch",
    "biomass_from_divers": "Biomass from divers",
}

PARAMETERS = {
    "r": "Intrinsic growth rate",
    "K": "Carrying capacity",
    "m": "Shape of the production curve",
    "M": "Natural mortality",
    "psi": "First year's B/K, before process error",
    "P1": "First year's B/K",
    "q": "Catchability",
    "radius": "Radius that the survey samples",
    "sigma2": "Process error variance",
    "tau2": "Estimated observation error variance",
    "log_r0": "Logarithm of unfished recruitment",
    "log_q": "Logarithm of catchability",
    "extra_sd": "Extra error of the index",
    "sel_l50_cm": "Length at 50% selectivity",
    "sel_width_cm": "Length from 50% to 95% selectivity",
    "log_theta": "Logarithm of the lengths' weight",
    "initial_f": "Fishing mortality before the first year",
    "steepness": "Steepness of recruitment",
    "MSY": "Maximum sustainable yield",
    "Hmsy": "Harvest rate at MSY",
    "Bmsy": "Biomass at MSY",
    "Bmsy_K": "Bmsy as a share of K",
    "Fmsy": "Fishing mortality at MSY",
    "SSBmsy": "Spawning biomass at MSY",
    "SSB0": "Unfished spawning biomass",
    "MSST": "Minimum stock size threshold",
    "SPRmsy": "Spawning potential ratio at MSY",
    "SPR": "Spawning potential ratio",
    "F": "Fishing mortality",
    "LS50": "Length at 50% selectivity",
    "LS95": "Length at 95% selectivity",
    "F30": "Fishing mortality that leaves an SPR of 0.30",
    "Lc30": "Minimum size that leaves an SPR of 0.30",
    "F_F30": "F over F30",
    "F_M": "F over M",
    "Linf": "Asymptotic length",
    "CV_Linf": "Variation in Linf among fish",
    "Lmat": "Length at maturity",
    "longevity": "Longevity",
    "catch": "Mean yearly catch",
    "biomass_from_catch": "Biomass, from catch and F",
    "biomass_from_divers": "Biomass, from diver surveys",
    "C30_from_catch": "Catch at F30, from catch",
    "C30_from_divers": "Catch at F30, from diver surveys",
}
REFERENCE_POINTS = (
    *("MSY", "Bmsy", "Bmsy_K", "Hmsy", "SSBmsy", "SSB0", "MSST", "Fmsy", "SPRmsy"),
    *("F30", "Lc30", "C30_from_catch", "C30_from_divers"),
)
# A letter that means another thing in one family.
_OWN_MEANINGS = {
    ("production", "M"): "Shape of the curve, as m less 1",
    ("length-based", "K"): "Growth coefficient",
}


def meaning_of(parameter: str, model: str | None) -> str:
    """An index's own parameter, such as `q_early` or `log_q[survey]`, means what its stem does."""
    stems = (parameter, parameter.partition("[")[0], parameter.partition("_")[0])
    known = next((PARAMETERS[stem] for stem in stems if stem in PARAMETERS), "")
    return _OWN_MEANINGS.get((model or "", parameter), known)


def name_of(quantity: str) -> str:
    return QUANTITIES.get(quantity, quantity)


def quantity_of(measure: str) -> str:
    """The quantity of `trajectory`, or the parameter, that a measure of `stock_status` is."""
    return next((quantity for quantity, name in QUANTITIES.items() if name == measure), measure)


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


def mass(value: float, unit: str) -> str:
    return f"{short_number(value)} {unit_name(unit)}"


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
