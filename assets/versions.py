"""The version of a step, worked out from its code and lookup tables, so that no one has to remember to raise it."""

from typing import Any

from ..models import families
from ..models.family import Family, report_module
from ..resources.code_digests import Place, classes_of, code_digest, members_of, places_of
from ..schemas.digests import digest_of
from ..schemas.keys import Stage
from ..schemas.project import Project
from ..schemas.tables.report import REPORT
from .scenario.fitting import FIT
from .step import Step

# A stock's steps run the code of its own family, and of no other.
_EVERY_FAMILY: Place = (families.__name__, "FAMILIES")
# A fit is given `model_inputs` and nothing else, so the classes of the other settings cannot change it.
_EVERY_SETTING = (Project.__module__, Project.__name__)


def code_behind(step: Step, family: Family[Any] | None) -> tuple[list[Place], list[Place]]:
    """The definitions to start from, and those not to follow."""
    places, without = places_of(step.build), [_EVERY_FAMILY]
    if step.name == FIT.name:
        without.append(_EVERY_SETTING)
        places += members_of(family, "fit") if family else []
    elif family and step.stage in (Stage.SCENARIO, Stage.SUMMARY):
        places += classes_of(family)
    if family and step.name == REPORT.name and (own := report_module(family)):
        places.append((own.__name__, ""))
    return places, without


def version_of(step: Step, family: Family[Any] | None = None) -> str:
    """Without a `family`, the version of what all stocks share."""
    columns = {table.name: list(table.dtypes) for table in step.all_tables}
    return digest_of([step.version, columns, code_digest(*code_behind(step, family))])[:16]
