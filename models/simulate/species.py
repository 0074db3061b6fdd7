"""The invented species, the groups under which clerks sometimes record them, and who catches them."""

from dataclasses import dataclass
from typing import Literal

import polars as pl

Method = Literal["troll", "bottom", "night_light", "spear", "deep_bottom"]


@dataclass(frozen=True)
class Species:
    code: int
    name: str
    share: float  # of its assemblage's catch
    typical_kg: float
    groups: tuple[int, ...] = ()


@dataclass(frozen=True)
class Assemblage:
    """Species that are caught together. Without `typical_catch_kg` it is the population of that name."""

    name: str
    method: Method
    species: tuple[Species, ...]
    typical_catch_kg: float | None = None
    shore_share: float = 0


GROUPS = {9900: "Simulated bottomfishes", 9910: "Simulated emperors", 9920: "Simulated deep snappers"}

ASSEMBLAGES = (
    Assemblage(
        "pelagics",
        "troll",
        (Species(9041, "Simulated tuna", 0.65, 4), Species(9042, "Simulated mahi", 0.35, 6)),
        90_000,
    ),
    Assemblage(
        "bottomfish",
        "bottom",
        (
            Species(9001, "Simulated red snapper", 0.45, 2, (9900,)),
            Species(9002, "Simulated redgill emperor", 0.35, 0.6, (9900, 9910)),
            Species(9003, "Simulated grouper", 0.2, 1.2, (9900,)),
        ),
    ),
    Assemblage(
        "other_bottomfish",
        "bottom",
        (
            Species(9031, "Simulated grey emperor", 0.5, 0.5, (9900, 9910)),
            Species(9032, "Simulated jack", 0.5, 2.5, (9900,)),
        ),
        9_000,
    ),
    Assemblage("scads", "night_light", (Species(9061, "Simulated scad", 1, 0.15),), 4_000),
    Assemblage("parrotfish", "spear", (Species(9021, "Simulated parrotfish", 1, 0.7),), shore_share=0.3),
    Assemblage(
        "other_reef_fish", "spear", (Species(9051, "Simulated surgeonfish", 1, 0.4),), 7_000, shore_share=0.4
    ),
    Assemblage("snapper", "deep_bottom", (Species(9011, "Simulated deep snapper", 1, 1.8, (9920,)),)),
    Assemblage(
        "other_deep_fish",
        "deep_bottom",
        (
            Species(9012, "Simulated banded snapper", 0.6, 0.9, (9920,)),
            Species(9013, "Simulated amberjack", 0.4, 4),
        ),
        5_000,
    ),
)

SPECIES = {species.code: species for assemblage in ASSEMBLAGES for species in assemblage.species}
NAMES = {code: species.name for code, species in SPECIES.items()} | GROUPS


def codes_of(assemblage: str) -> list[int]:
    return [species.code for one in ASSEMBLAGES if one.name == assemblage for species in one.species]


def species_key() -> pl.DataFrame:
    """The territory's list of codes. The three species of the surplus population form the complex `bmus`."""
    managed = codes_of("bottomfish")
    rows = [
        (code, one.name, "bmus" if code in managed else None, " ".join(map(str, one.groups)) or None)
        for code, one in SPECIES.items()
    ]
    rows += [(code, name, "group", None) for code, name in GROUPS.items()]
    return pl.DataFrame(sorted(rows), schema=["SPECIES_FK", "name", "role", "member_of"], orient="row")
