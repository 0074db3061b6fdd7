"""Pacific Islands fishery data to stock status and catch limits.

    project = onaga.open("my-project")                          # what the command line does
    fit = onaga.fit_production(catch, index, unit="t", ...)     # one stock, with no project

`fit_age_structured` and `fit_length_based` are called likewise, and all three give an `Assessment`.
"""

# This folder is installed as the package itself, so in a clone its imports name folders that lie beside it.
# pyright: reportMissingImports=false

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .schemas.errors import DataError, FitError, OnagaError, SettingsError, UnavailableError

__all__ = [
    "Assessment",
    "DataError",
    "FitError",
    "OnagaError",
    "OnagaWarning",
    "Plot",
    "Project",
    "SettingsError",
    "UnavailableError",
    "fit_age_structured",
    "fit_length_based",
    "fit_production",
    "open",
]

if TYPE_CHECKING:
    from .orchestration.library import (
        Assessment,
        OnagaWarning,
        Plot,
        Project,
        fit_age_structured,
        fit_length_based,
        fit_production,
        open,
    )

    __version__: str
else:
    # Every command imports this file first, so it loads the rest only when it is asked for.
    def __getattr__(name: str) -> Any:
        if name == "__version__":
            return import_module("importlib.metadata").version(__name__)
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(".orchestration.library", __name__), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
