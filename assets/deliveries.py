"""What the steps that watch a territory's and a stock's deliveries share. Each is the gate of those that read files."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import polars as pl

from ..models.deliveries.baseline import Source, judge
from ..resources.files import content_digest, files_under
from ..resources.ledger import now
from ..resources.text_outline import outline_of
from ..schemas.digests import digest_of
from ..schemas.doubts import listening
from ..schemas.errors import OnagaError
from ..schemas.fits import Results
from ..schemas.project import Project
from ..schemas.tables.spec import Table
from .step import Context, Recipe, Step


def gated(steps: Iterable[Step], gate: Step) -> tuple[Step, ...]:
    return gate, *(replace(s, gates=(*s.gates, gate.name)) if s.reads_files else s for s in steps)


def recipe_of_readers(steps: Iterable[Step], project: Project, key: str) -> Recipe | None:
    """Every file that these steps read, and the settings that they read it with."""
    settings: dict[str, Any] = {}
    files: list[str] = []
    for step in steps:
        with suppress(OnagaError):  # That step reports it.
            if step.reads_files and (recipe := step.recipe(project, key)) and recipe.files:
                settings[step.name] = recipe.settings
                files += recipe.files
    return Recipe(settings, tuple(dict.fromkeys(files))) if files else None


def series(
    context: Context, name: str, files: Sequence[str], read: Callable[[], pl.DataFrame], **more: Any
) -> Source:
    """`read` gives `kind`, `year` and `value`, and perhaps `part`, `error`, `count` and `row`."""
    paths = [context.project.folder / file for file in files]
    try:
        with listening():  # The step that uses the file voices its doubts.
            rows = read()
    except OnagaError:
        return Source(name, None)
    outline = outline_of(paths[0])
    labels = {"source": name, "file": files[0], "sha256": digest_of([*map(content_digest, paths)])}
    rows = rows.with_columns(
        **{column: pl.lit(text) for column, text in labels.items()},
        part=pl.col("part").fill_null("") if "part" in rows.columns else pl.lit(""),
        ends_line=pl.lit(outline and outline.ends_line, pl.Boolean),
    )
    return Source(name, rows, cut_row=outline and outline.cut_line, **more)


def _records(context: Context, names: Iterable[str]) -> Iterator[Source]:
    """Of any other text file only the length is known. A workbook or a packed file that is cut short is refused."""
    folder = context.project.folder
    for name in names:
        for path in files_under(folder / name):
            if outline := outline_of(path):
                file = (
                    name if path == folder / name else f"{name}/{path.relative_to(folder / name).as_posix()}"
                )
                rows = pl.DataFrame({"kind": "records", "count": float(outline.lines), "row": outline.lines})
                yield series(context, file, [file], lambda rows=rows: rows)


def judged(
    context: Context, table: Table, sources: list[Source], files: Iterable[str], stored: pl.DataFrame
) -> Results:
    """`files` are those that the `sources` cover; the step's other files are judged as records."""
    others = _records(context, sorted(context.provenance().keys() - set(files)))
    sources = [*sources, *{source.name: source for source in others}.values()]
    rows, verdicts = judge(sources, stored, context.key, now() if context.accepting else None)
    return Results({table.name: rows}, verdicts, {"files": rows.filter(delivery="latest")["file"].n_unique()})
