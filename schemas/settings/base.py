"""What all settings share: unknown keys are refused, and scenarios override them."""

from typing import Any, ClassVar, Literal

from pydantic import Field, field_validator

from .management import Management, Rebuilding, overridden_management
from .strict import Settings


def deep_merge(base: dict[str, Any], override: dict[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for name, value in override.items():
        both_tables = isinstance(value, dict) and isinstance(base.get(name), dict)
        merged[name] = deep_merge(base[name], value) if both_tables else value
    return merged


class Use(Settings):
    """Which of the stock's named series a scenario fits."""

    catch: str = "base"
    indices: tuple[str, ...] | None = None  # by default, every index not marked `alternative`


class Peel(Settings):
    """Withholds the last years of every observation and, with `remove_catch`, those years' catch too."""

    years: int = Field(default=0, ge=0)
    remove_catch: bool = False


class Advice(Settings):
    """Which catch is "the catch limit". The year defaults to the last one projected."""

    risk: float = Field(default=0.5, ge=0.01, le=0.5)
    year: int | None = None

    @field_validator("risk")
    @classmethod
    def _is_a_whole_percent(cls, risk: float) -> float:
        if abs(risk * 100 - round(risk * 100)) > 1e-9:
            raise ValueError(
                f"catch is tabled at whole percents of risk. Use {round(risk, 2)} or a neighbour."
            )
        return risk


class ModelSettings(Settings):
    """The part of a stock file that a scenario may override. Each model family extends it."""

    family: ClassVar[str]
    has_years: ClassVar[bool] = True  # or else it describes one equilibrium
    # The side of a length bin that holds a fish on its edge.
    bins_closed: ClassVar[Literal["lower", "upper"]] = "upper"
    counts_are_sample_sizes: ClassVar[bool] = False  # whether a year's lengths weigh as much as they sum to

    use: Use = Use()
    peel: Peel = Peel()
    advice: Advice = Advice()
    management: Management | None = None
    rebuilding: Rebuilding | None = None

    @classmethod
    def overridden(cls, base: dict[str, Any], override: dict[str, Any]) -> dict[str, Any]:
        """The stock file's model keys with a scenario's applied, both as written."""
        return overridden_management(deep_merge(base, override), override)

    @property
    def limit_of(self) -> str:
        """What the catch limit limits."""
        return "catch"

    @property
    def gives_index_error(self) -> bool:
        """Whether the settings give the indices an error, so that their files need none."""
        return False

    def published_slips(self) -> dict[str, str]:
        """Each setting in force that repeats a report's slip or unstated choice, and what it does."""
        return {}
