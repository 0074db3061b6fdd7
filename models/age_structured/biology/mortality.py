"""Natural mortality by age, as a multiple of the parameter M."""

from typing import Any

from .growth import Growth


def lorenzen(growth: Growth, length: Any, reference_length: Any) -> Any:
    """Inversely proportional to length, over a year's growth (Lorenzen 2005), and 1 at the reference length."""
    xp = length.__array_namespace__()
    years_growth = growth.linf * xp.expm1(growth.k)
    return xp.log1p(years_growth / length) / xp.log1p(years_growth / reference_length)
