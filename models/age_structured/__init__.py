"""An age-structured model fitted to catch, indices and lengths, as Stock Synthesis defines it."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .library import AgeStructuredFit, fit_age_structured

__all__ = ["AgeStructuredFit", "fit_age_structured"]


def __getattr__(name: str) -> Any:
    """JAX is imported only when a fit is asked for."""
    if name in __all__:
        from . import library

        return getattr(library, name)
    raise AttributeError(name)
