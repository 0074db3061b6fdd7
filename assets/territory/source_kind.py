"""What a kind of source is: records that a territory delivers besides its creel surveys."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from ...models.catch.annual import NamedCatch
from ...resources.surveys.deliveries import Remarks
from ...schemas.checks import Check, verdict_on
from ...schemas.fits import Results
from ...schemas.project import Project
from ...schemas.settings.catch import CatchSettings
from ...schemas.settings.survey import Records
from ...schemas.tables.spec import Table
from ..step import Context, Recipe, Step


@dataclass(frozen=True)
class SourceKind:
    """Its `table` gives it its name, as a key of the territory's file and in a catch's `sources`."""

    table: Table
    settings: type[Records]
    read: Callable[[Path, Any, Remarks, Collection[str]], pl.DataFrame]  # the last are files to pass over
    read_whole: Check  # fails, with `remedy`, on any remark
    remedy: str
    later_settings: frozenset[str] = frozenset()  # those that reading does not use
    steps: tuple[Step, ...] = ()
    catch: Callable[[Context, CatchSettings], NamedCatch] | None = None  # if it gives a stock's whole catch
    catch_needs: tuple[str, ...] = ()

    def reading_step(self) -> Step:
        name, read = self.table.name, self.read  # Staleness follows the functions that `build` closes over.

        def recipe(project: Project, key: str) -> Recipe | None:
            territory = project.territory(key)
            if not (settings := territory.records().get(name)):
                return None
            used = settings.model_dump(mode="json", exclude=set(self.later_settings))
            return Recipe(used | {"other files": territory.other_files()}, settings.paths)

        def build(context: Context) -> Results:
            territory, remarks = context.project.territory(context.key), Remarks()
            rows = read(context.project.folder, territory.records()[name], remarks, territory.other_files())
            verdict = verdict_on(self.read_whole, remarks.flaws + remarks.repeats, self.remedy)
            return Results({name: rows.select(list(self.table.dtypes))}, (verdict,))

        checks = (self.read_whole,)
        return Step((self.table,), "surveys", recipe, build, checks=checks, cheap=True, reads_files=True)
