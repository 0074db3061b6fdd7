"""The class that all settings extend."""

from typing import Any

from pydantic import BaseModel, ConfigDict, field_validator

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
