"""Biomass from catch or from divers, and the catch that F30 would take of it."""

from collections.abc import Mapping

import numpy as np
import polars as pl
from scipy.special import expit

from ...schemas.settings.length_based import CatchEquation
from ...schemas.settings.life_history import Uncertain
from .groups import Fishing

_M2_PER_HA = 10_000
_BLOCK = 1000  # draws at a time, so that draws by sites stays small


def harvest_rate(f: np.ndarray, m: np.ndarray) -> np.ndarray:
    """Baranov: the share of the starting biomass that is caught in a year."""
    return -f / (f + m) * np.expm1(-(f + m))


def biomass_from_catch(
    catch: np.ndarray, f: np.ndarray, m: np.ndarray, equation: CatchEquation
) -> np.ndarray:
    if equation == "as_published":
        # The bracket around (1 - exp(-Z)) / Z is misplaced, so it multiplies where it should divide.
        return -catch / f * np.expm1(-(f + m)) / (f + m)
    return catch / harvest_rate(f, m)


def mean_catch(catches: pl.DataFrame) -> Uncertain:
    """The mean of some years of `annual_catch`, with its standard error.

    The spread between years already holds their sampling error, so the larger of the two is taken.
    """
    catch, cv = catches.sort("year").select("catch", "cv").to_numpy().T
    variance = max(catch.var(ddof=1) if catch.size > 1 else 0, np.mean((catch * cv) ** 2))
    return Uncertain(mean=float(catch.mean()), sd=float(np.sqrt(variance / catch.size)))


def _sectors(divers: pl.DataFrame, lengths_mm: np.ndarray) -> list[np.ndarray]:
    """For each sector, as (site, length), the fish that it would hold if it were all like that site."""
    sectors = []
    for _, rows in divers.sort("sector", "site", "length_mm").group_by("sector", maintain_order=True):
        sites, site = np.unique(rows["site"].to_numpy(), return_inverse=True)
        length = np.searchsorted(lengths_mm, rows["length_mm"].fill_null(0).to_numpy())
        fish = np.zeros((sites.size, lengths_mm.size))
        np.add.at(
            fish, (site, length), (rows["fish_per_m2"] * rows["sector_area_ha"]).to_numpy() * _M2_PER_HA
        )
        sectors.append(fish)
    return sectors


def diver_biomass_kg(
    divers: pl.DataFrame, fishing: Fishing, weight: Mapping[str, float], rng: np.random.Generator | None
) -> np.ndarray:
    """The biomass that each draw's gear selects. With `rng`, each draw resamples the sites of each sector.

    `divers` holds rows of `diver_counts` in which `site` tells every visit apart. `weight` has `alpha`
    and `beta`, for grams from mm.
    """
    lengths_mm = divers["length_mm"].drop_nulls().unique().sort().to_numpy()
    kg = weight["alpha"] * lengths_mm ** weight["beta"] / 1000
    sectors, blocks = _sectors(divers, lengths_mm), []
    for first in range(0, fishing.f.size, _BLOCK):
        ls50, ls95 = (values[first : first + _BLOCK, None] for values in (fishing.ls50, fishing.ls95))
        fish = np.zeros((len(ls50), lengths_mm.size))
        for sector in sectors:
            even = np.full(len(sector), 1 / len(sector))
            fish += (rng.multinomial(len(sector), even, len(ls50)) / len(sector) if rng else even) @ sector
        blocks.append((fish * expit(np.log(19) * (lengths_mm - ls50) / (ls95 - ls50)) * kg).sum(axis=1))
    return np.concatenate(blocks)
