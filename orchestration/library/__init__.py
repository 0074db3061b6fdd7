"""What `import onaga` offers. Like `commands/`, it is a way in to the engine, and computes nothing itself."""

from .assessment import Assessment, Plot
from .fits import fit_age_structured, fit_length_based, fit_production
from .project import OnagaWarning, Project, open

__all__ = [
    "Assessment",
    "OnagaWarning",
    "Plot",
    "Project",
    "fit_age_structured",
    "fit_length_based",
    "fit_production",
    "open",
]
