"""The part of a family that has dynamics. It offers its catch record and its stock; the rest is done here."""

from abc import abstractmethod
from typing import Any, ClassVar

from ...schemas.checks import Check
from ...schemas.errors import SettingsError
from ...schemas.fits import Fit, FitInputs, Results
from ...schemas.settings.base import ModelSettings
from ...schemas.settings.projection import ProjectionSettings
from ...schemas.tables.advice import GRID_SPANS_RISKS, POLICY_PROJECTIONS, PROJECTION_FOLLOWS_DATA
from ..family import Family, S
from .pool import Member, Pool
from .stock import Stock
from .tables import project
from .timeline import CatchRecord, timeline_of


def projection_of(settings: ModelSettings) -> ProjectionSettings:
    projection = getattr(settings, "projection", None)
    if projection is None:
        raise SettingsError("there is no projection to make", "Add [projection], with its years.")
    return projection


class DynamicFamily(Family[S]):
    """Its settings have a `status`, and a `projection` that extends `ProjectionSettings`."""

    coverage_check: ClassVar[Check] = GRID_SPANS_RISKS
    has_ages: ClassVar[bool] = False  # whether its stock has a generation time
    projection_tables = (POLICY_PROJECTIONS,)
    projection_checks = (GRID_SPANS_RISKS, PROJECTION_FOLLOWS_DATA)

    @abstractmethod
    def catch_record(self, inputs: FitInputs, settings: S) -> CatchRecord:
        """Called when a project is checked, so it imports nothing slow."""

    @abstractmethod
    def stock(self, inputs: FitInputs, fit: Fit, settings: S) -> Stock[Any]: ...

    def projection_settings(self, settings: S) -> Any | None:
        stated = dict(settings)
        if stated["projection"] is None or settings.peel.years:
            return None
        return {name: stated[name] for name in ("projection", "status")}

    def member(self, inputs: FitInputs, fit: Fit, settings: S) -> Member:
        projection = projection_of(settings)
        timeline = timeline_of(self.catch_record(inputs, settings), projection)
        return Member(timeline.record.unit, self.stock(inputs, fit, settings), timeline)

    def project(self, inputs: FitInputs, fit: Fit, settings: S) -> Results:
        pool = Pool((self.member(inputs, fit, settings),))
        return project(pool, projection_of(settings), self.coverage_check)
