"""The life histories that a stock file can name."""

import difflib
import tomllib
from functools import cache
from importlib.resources import files
from typing import Any

from ...schemas.errors import SettingsError
from ...schemas.settings.life_history import LifeHistory

_STEPWISE_SUPPLIES = ("linf_mm", "k", "a0", "longevity", "lmat_mm")


@cache
def _lookup() -> dict[str, dict[str, Any]]:
    return tomllib.loads(files(__package__ or "").joinpath("guam_reef_fish.toml").read_text(encoding="utf-8"))


def species_names() -> list[str]:
    return sorted(_lookup())


def _entry(species: str) -> dict[str, Any]:
    wanted = " ".join(species.replace("_", " ").split()).capitalize()
    if wanted in _lookup():
        return _lookup()[wanted]
    nearest = difflib.get_close_matches(wanted, species_names(), n=1, cutoff=0.75)
    hint = f"Did you mean '{nearest[0]}'?" if nearest else f"The lookup holds {', '.join(species_names())}."
    raise SettingsError(
        f"life_history.species: there is no life history for '{species}'",
        f"{hint} For any other species, state the values or use `stepwise`.",
    )


def resolved(stated: LifeHistory) -> LifeHistory:
    """The named species' values with the stated ones in their place. `stepwise` replaces a whole study."""
    if stated.species is None:
        return stated
    replaced = _STEPWISE_SUPPLIES if stated.stepwise else ()
    printed = {name: value for name, value in _entry(stated.species).items() if name not in replaced}
    return LifeHistory.model_validate(printed | stated.model_dump(exclude_none=True, exclude={"species"}))
