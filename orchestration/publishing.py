"""The end of every update: alerts about the project as a whole, the analysts' copy, and the front page."""

import polars as pl

from ..assets.registry import MAKER
from ..resources import ledger
from ..resources.files import remove, write_whole
from ..schemas.digests import digest_of
from ..schemas.fits import Progress
from ..schemas.project import Project
from ..schemas.tables.history import FIT_NAMES
from .engine import alerting
from .engine.evaluator import Evaluator, snapshot
from .engine.planner import State
from .queries.status import status_table

PUBLISHED = "results.duckdb"
_FRESHNESS = {
    "asset": pl.String,
    "key": pl.String,
    "current": pl.Boolean,
    "reason": pl.String,
    "built_at": pl.String,
}


def finish(project: Project, progress: Progress, *, patiently: bool = False) -> None:
    """It reads the ledger afresh, since another run may have stored results too."""
    try:
        with snapshot(project) as evaluator:
            with evaluator.warehouse.session() as session:
                alerting.raise_for_project(session, evaluator.planner)
                raised = session.rows("SELECT count(*) FROM alerts"), session.read(FIT_NAMES).height
            _publish(evaluator, raised)
    finally:
        if project.settings.alerts.channels:
            from ..resources import notifier  # It loads the libraries of mail and TLS.

            notifier.deliver(project, progress, patiently=patiently)


def _publish(evaluator: Evaluator, raised: object) -> None:
    """`raised` stands for what the copy holds besides the ledger's tables: the alerts and the names of fits."""
    project, planner, entries = evaluator.project, evaluator.planner, evaluator.ledger.entries
    if not entries:
        return
    hidden = planner.retired()
    rows = []
    for slot in sorted(entries.keys() - hidden):
        standing = planner.standing(MAKER[slot[0]], slot[1]) if slot[0] in MAKER else None
        current = standing is not None and standing.state is State.CURRENT
        rows.append(
            (
                *slot,
                current,
                standing.reason if standing else "its settings do not load",
                entries[slot].built_at,
            )
        )
    edition = digest_of(
        [rows, [entries[slot].digests for slot in sorted(entries)], raised, project.settings.title]
    )
    stamp, copy = project.working_folder / "published", project.results_folder / PUBLISHED
    if copy.exists() and stamp.exists() and stamp.read_text() == edition:
        return
    with evaluator.warehouse.publishing(copy) as session:
        for slot in hidden:
            ledger.forget(session, slot, MAKER[slot[0]].all_tables)
        session.rows(
            "CREATE TABLE freshness (asset VARCHAR, key VARCHAR, current BOOLEAN, reason VARCHAR, built_at VARCHAR)"
        )
        session.append("freshness", pl.DataFrame(rows, schema=_FRESHNESS, orient="row"))
    remove(project.results_folder, (name for slot in hidden for name in entries[slot].files))
    _write_front_page(evaluator)
    write_whole(stamp, edition.encode())


def _write_front_page(evaluator: Evaluator) -> None:
    from ..reports.pages.front_page import front_page

    folder, status = evaluator.project.results_folder / "reports", status_table(evaluator)
    links = [f"{key}.html" if (folder / f"{key}.html").exists() else None for key in status["key"]]
    reports = (evaluator.planner.standing(MAKER["report"], key) for key in status["key"])
    status = status.with_columns(
        report=pl.Series(links, dtype=pl.String),
        report_current=pl.Series([bool(r and r.state is State.CURRENT) for r in reports], dtype=pl.Boolean),
    )
    write_whole(folder / "index.html", front_page(evaluator.project.settings.title, status).encode())
