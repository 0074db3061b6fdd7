"""What all settings share: unknown keys are refused, and scenarios override them."""

from typing import Any, ClassVar

from pydantic import BaseModel, ConfigDict, Field, field_validator

_PATH_KEYS = ("file", "folder", "interviews", "sites", "ss3")
# Between double quotes TOML takes the \t of "data\trips.csv" for a tab, which no file's name holds.
_BACKSLASHES = str.maketrans({"\\": "/", "\b": "/b", "\f": "/f", "\n": "/n", "\r": "/r", "\t": "/t"})


class Settings(BaseModel):
    """A validator raises `ValueError` with the problem and its remedy; the loader adds the file and key."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, populate_by_name=True, defer_build=True
    )

    @field_validator(*_PATH_KEYS, check_fields=False)
    @classmethod
    def _with_forward_slashes(cls, path: Any) -> Any:
        return path.translate(_BACKSLASHES) if isinstance(path, str) else path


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

    use: Use = Use()
    peel: Peel = Peel()
    advice: Advice = Advice()

    @classmethod
    def overridden(cls, base: dict[str, Any], override: dict[str, Any]) -> dict[str, Any]:
        """The stock file's model keys with a scenario's applied, both as written."""
        return deep_merge(base, override)

    @property
    def limit_of(self) -> str:
        """What the catch limit limits."""
        return "catch"

    def published_slips(self) -> dict[str, str]:
        """Each setting in force that repeats a report's slip or unstated choice, and what it does."""
        return {}
