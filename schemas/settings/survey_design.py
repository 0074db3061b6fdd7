"""How a creel survey samples its ports, and how it pools interviews. The defaults are Guam's."""

from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from ..codes import Code, Codes, Year
from .base import Settings


class Port(Settings):
    code: Code
    zone: Code  # by default, the port's code
    coverage: float = Field(default=1, gt=0, le=1)  # of non-charter trips, where the coverage table has none

    @model_validator(mode="before")
    @classmethod
    def _zone_of_its_own(cls, value: Any) -> Any:
        value = {"code": value} if isinstance(value, int | str) else value
        return {"zone": value["code"]} | value if isinstance(value, dict) and "code" in value else value


class Era(Settings):
    """From `first_year` to the next era. The stand-in ports' trips are scaled up to the unsampled ports."""

    first_year: Year = 1800
    sampled: Codes = Field(min_length=1)
    stand_ins: Codes = ()


class PoolingStep(Settings):
    """Widens the interviews of a stratum that has too few. Later steps keep what earlier ones added."""

    flag: str = ""
    for_zones: Codes | None = None
    for_methods: Codes | None = None
    ports: Codes | None = None  # in place of the ports so far
    all_ports: bool = False
    add_methods: Codes = ()
    both_day_types: bool = False
    earlier_years: bool = False  # a year at a time; no step is tried after this one

    @model_validator(mode="after")
    def _is_flagged(self) -> Self:
        if not (self.flag or self.earlier_years):
            raise ValueError('a pooling step needs a `flag` to mark the strata that use it. Add flag = "D".')
        return self


_BY_DAY_TYPE = {"flag": "D", "both_day_types": True}
_BY_YEAR = {"earlier_years": True}
_GUAM: dict[str, Any] = {
    "ports": [
        {"code": 1, "zone": 22, "coverage": 0.98},
        {"code": 2, "zone": 23, "coverage": 0.95},
        {"code": 3, "zone": 21, "coverage": 0.80},
    ],
    "eras": [
        {"sampled": [1], "stand_ins": [1]},
        {"first_year": 1989, "sampled": [1, 3], "stand_ins": [1, 3]},
        {"first_year": 1995, "sampled": [1, 2, 3], "stand_ins": [2, 3]},
    ],
    "unsampled_zone": 24,
    "pooling": [
        {"flag": "None", "for_zones": [24], "ports": [2, 3]},
        _BY_DAY_TYPE,
        {"flag": "S", "for_methods": [4], "add_methods": [5, 6]},
        {"flag": "P", "for_zones": [22, 23], "ports": [1, 2]},
        {"flag": "P", "for_zones": [24], "ports": [1, 2, 3]},
        {"flag": "Q", "for_zones": [21], "for_methods": [1, 3], "ports": [1, 2, 3]},
        {"for_zones": [21], "for_methods": [1, 3], "all_ports": True, "earlier_years": True},
        _BY_YEAR,
    ],
}


class Design(Settings):
    """With `ports` of its own, a survey samples them all, and pools by day type and then by year."""

    ports: tuple[Port, ...] = Field(default=(), min_length=1)
    eras: tuple[Era, ...] = ()
    unsampled_zone: Code = "unsampled"
    pooling: tuple[PoolingStep, ...] = ()  # false: a stratum with too few interviews takes reference values
    min_interviews: int = Field(default=3, ge=1)
    unknown_methods: Codes = ("0", "99")
    unsampled_days: Literal["as_published", "by_day_type"] = "as_published"
    unsampled_variance: Literal["as_published", "by_port"] = "as_published"

    @model_validator(mode="before")
    @classmethod
    def _with_defaults(cls, value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        defaults = {"pooling": [_BY_DAY_TYPE, _BY_YEAR]} if "ports" in value else _GUAM
        return defaults | {name: v for name, v in value.items() if not (name == "pooling" and v is True)}

    @field_validator("pooling", mode="before")
    @classmethod
    def _off(cls, value: Any) -> Any:
        return () if value is False else value

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        codes, zones = [port.code for port in self.ports], [port.zone for port in self.ports]
        if len(set(codes)) < len(codes) or len({*zones, self.unsampled_zone}) <= len(zones):
            raise ValueError(
                "two ports share a code or a zone. Give each port, and the unsampled zone, its own."
            )
        years = [era.first_year for era in self.eras]
        if years != sorted(set(years)):
            raise ValueError("the eras are out of order. Give each a later `first_year` than the one before.")
        for era in self.eras:
            if unknown := set(era.sampled) - set(codes):
                raise ValueError(f"an era samples the port {min(unknown)}. Add that port to `ports`.")
            if unsampled := set(era.stand_ins) - set(era.sampled):
                raise ValueError(
                    f"the stand-in port {min(unsampled)} is not sampled in its era. Add it to `sampled`."
                )
        for step in self.pooling:
            if unknown := set(step.for_zones or ()) - {*zones, self.unsampled_zone}:
                raise ValueError(
                    f"a pooling step is for the zone {min(unknown)}. Use one of {', '.join(zones)}."
                )
        return self

    @property
    def has_guam_ports(self) -> bool:
        return self.ports == tuple(map(Port.model_validate, _GUAM["ports"]))

    def era(self, year: int) -> Era | None:
        eras = self.eras or (Era(sampled=tuple(port.code for port in self.ports)),)
        return next((era for era in reversed(eras) if era.first_year <= year), None)
