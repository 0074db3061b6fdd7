"""The state-space surplus production model. `fit_production` fits it from two frames."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .library import ProductionFit, fit_production

__all__ = ["ProductionFit", "fit_production"]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from . import library

    return getattr(library, name)
