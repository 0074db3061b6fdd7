"""The result of a fit in a notebook, whatever its model."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from html import escape
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import polars as pl

from ...assets.registry import MAKER, TABLES
from ...assets.scenario.fitting import FIT
from ...assets.step import Need
from ...assets.summary.report_data import gather
from ...reports.drawing.images import data_uri
from ...resources.files import write_whole
from ...resources.toml_files import nearest
from ...schemas.checks import Verdict
from ...schemas.draws import one_row_a_draw, unpack
from ...schemas.errors import FitError, SettingsError, UnavailableError
from ...schemas.fits import Draws, Progress, Results, quiet
from ...schemas.keys import BASE
from ...schemas.tables.report import REPORT
from ...schemas.tables.results import CATCH_BY_RISK, PARAMETERS, POSTERIOR_DRAWS, STOCK_STATUS, TRAJECTORY
from ..commands.terminal import printable
from ..engine.in_memory import InMemory
from ..engine.planner import Standing
from .scratch import STOCK, Scratch

if TYPE_CHECKING:
    from ...reports.wording.opening import Summary

_REPORT_STEP = MAKER[REPORT.name]


@dataclass(frozen=True)
class Plot:
    """One of the report's figures. A notebook shows it."""

    title: str
    alt_text: str = field(repr=False)
    svg: str = field(repr=False)

    def save(self, path: str | PathLike[str]) -> Path:
        """Write it as an SVG file."""
        return _write(path, (".svg",), self.svg.encode())

    def _repr_html_(self) -> str:
        # As an image, since the ids of two drawings on one page would clash.
        return f'<img src="{data_uri(self.svg.encode(), "image/svg+xml")}" alt="{escape(self.alt_text)}">'

    def _repr_svg_(self) -> str:
        return self.svg


class Assessment:
    """A fitted stock, from `fit_production`, `fit_age_structured` or `fit_length_based`.

    It is built by the steps that build a project, so its tables, checks and report are those of `onaga run`.
    It never changes: `project` and `revise` give a new one. Its properties are those of the base scenario.
    """

    def __init__(
        self, keys: Mapping[str, Any], progress: Progress = quiet, earlier: "Assessment | None" = None
    ) -> None:
        self._scratch: Scratch = Scratch(keys, earlier._scratch if earlier else None)
        self._engine: InMemory = InMemory(
            self._scratch.project, progress, earlier._engine if earlier else None
        )
        with self._scratch.in_the_callers_terms():
            self._engine.build_all(but=_REPORT_STEP)

    @property
    def usable(self) -> bool:
        """False if a check of severity `error` failed. The results must not be used then; `verdicts` says why."""
        return all(verdict.passed or verdict.severity != "error" for verdict in self.verdicts)

    @cached_property
    def verdicts(self) -> tuple[Verdict, ...]:
        """Every check of the data, the fit and the advice: `check`, `passed`, `severity`, `message` and `remedy`."""
        return tuple(verdict for one in self._built if one.outcome for verdict in one.outcome.verdicts)

    @property
    def status(self) -> dict[str, Any]:
        """The row of `stock_status`: `biomass_ratio`, `overfished`, `p_overfished`, the same of fishing, and `year`."""
        return self.table(STOCK_STATUS.name).row(0, named=True)

    @property
    def parameters(self) -> pl.DataFrame:
        """Each parameter and reference point, with its unit, estimate and 95% interval."""
        return self.table(PARAMETERS.name)

    @property
    def trajectory(self) -> pl.DataFrame:
        """Each quantity in each year, with its estimate and 95% interval."""
        return self.table(TRAJECTORY.name)

    @property
    def draws(self) -> Draws:
        """Arrays by name, as in `draws.values["K"]`, with the axes (chain, draw) or (chain, draw, year)."""
        return unpack(self._engine.table(Need(POSTERIOR_DRAWS.name, f"{STOCK}.{BASE}")))

    @property
    def tables(self) -> dict[str, pl.DataFrame]:
        """Every table that has rows, by name, but for the draws."""
        names = (table.name for one in self._built if one.step is not FIT for table in one.step.all_tables)
        return {name: frame for name in names if (frame := self.table(name)).height}

    @property
    def figures(self) -> list[str]:
        """The names that `plot` takes."""
        return self._report.tables[REPORT.name]["figure"].to_list()

    def table(self, name: str, scenario: str = BASE) -> pl.DataFrame:
        """One table, as `onaga export` gives it, less the columns of the key. It has no rows if it does not apply.

        Args:
            name: Such as "catch_limit", "catch_by_risk" or "retrospective".
            scenario: One that `scenarios`, `sensitivities` or `retrospective` defined.
        """
        scenarios = self._scratch.project.stock(STOCK).scenarios
        for word, kind, known in ((name, "table", TABLES), (scenario, "scenario", scenarios)):
            if word not in known:
                raise SettingsError(f"there is no {kind} '{word}'", nearest(word, known))
        if name == REPORT.name:
            return self._report.tables[name].clone()
        need = Need(name, TABLES[name].stage.key_of(f"{STOCK}.{scenario}"))
        if (source := self._engine.planner.source(need)) and source.cause:
            failure = self._engine.ledger.failures[source.cause]
            raise FitError(f"the scenario {scenario} failed: {failure.message}")
        frame = self._engine.table(need)
        return one_row_a_draw(frame) if name == POSTERIOR_DRAWS.name else frame.clone()

    def project(self, *, advice: Mapping[str, Any] | None = None, **projection: Any) -> "Assessment":
        """The same fit with a projection, and so with `catch_by_risk` and `catch_limit`. Nothing is fitted again.

        Args:
            advice: Which catch is the limit, as in `{"risk": 0.4, "year": 2029}`. By default, as before.
            **projection: The keys of `[projection]`, such as `years_ahead=6`. They replace any earlier projection.
                A length-based stock takes none, since its limits are those of an equilibrium.
        """
        is_projected = any(one.step is MAKER[CATCH_BY_RISK.name] for one in self._built)
        keys = {"projection": projection} if projection or not is_projected else {}
        return self.revise(**keys, **({} if advice is None else {"advice": advice}))

    def revise(self, **settings: Any) -> "Assessment":
        """The assessment with some keys of its stock file replaced. Only what they touch is worked out again.

        Args:
            **settings: Each replaces the whole of that key, and None removes it. Data are given as in a stock file,
                with a frame or a path as `file`.
        """
        if "model" in settings or "unit" in settings:
            raise SettingsError(
                "the other settings depend on `model` and `unit`", "Make a new fit to change them."
            )
        return Assessment(settings, self._engine.progress, self)

    def plot(self, name: str) -> Plot:
        """One figure of the report. The first call draws them all, which takes a few seconds.

        Args:
            name: One of `figures`, such as "kobe" or "trajectory".
        """
        for row in self._report.tables[REPORT.name].filter(pl.col("figure") == name).iter_rows(named=True):
            return Plot(row["title"], row["alt_text"], self._report.files[row["image_file"]].decode())
        raise SettingsError(
            f"this assessment has no figure '{name}'", f"Use one of: {', '.join(self.figures)}."
        )

    def report(self, path: str | PathLike[str]) -> Path:
        """Write the stock's report as one page that needs no other file.

        Args:
            path: The file to write, ending in `.html`.
        """
        return _write(path, (".html", ".htm"), self._report.files[f"reports/{STOCK}.html"])

    def to_arviz(self) -> Any:
        """The draws as the group `posterior` of an ArviZ object, with their chains and years. It needs ArviZ."""
        from ...resources.netcdf import write_netcdf

        try:
            import arviz
        except ImportError:
            raise UnavailableError("ArviZ is not installed", "Install it with `pip install arviz`.") from None
        with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            write_netcdf(self.draws, path := Path(folder, "draws.nc"), {})
            opened: Any = arviz.from_netcdf(str(path))
            return opened.load()

    @cached_property
    def _built(self) -> list[Standing]:
        """The base scenario's steps and the stock's."""
        standings = self._engine.planner.standings()
        own = (one for one in standings if one.key in (STOCK, f"{STOCK}.{BASE}"))
        return [one for one in own if one.step is not _REPORT_STEP]

    @cached_property
    def _unreported(self) -> Standing:
        return next(one for one in self._engine.planner.standings() if one.step is _REPORT_STEP)

    @cached_property
    def _report(self) -> Results:
        return self._engine.build(self._unreported).results

    @cached_property
    def _summary(self) -> "Summary":
        from ...reports.wording.opening import summarise

        return summarise(gather(self._engine.context(self._unreported)), ())

    @property
    def _title(self) -> str:
        return self._scratch.project.stock(STOCK).settings.title or STOCK

    def __repr__(self) -> str:
        summary = self._summary
        lines = [self._title, *([] if self.usable else ["DO NOT USE THESE RESULTS: a check failed."])]
        lines += [
            f"  {card.label}: {card.verdict}. {card.detail}" for card in (*summary.cards, *summary.decision)
        ]
        lines += [f"{v.severity}: {v.check}: {v.message}" for v in self.verdicts if not v.passed]
        return printable("\n".join(lines))

    def _repr_html_(self) -> str:
        from ...reports.pages.templating import render

        failed = [verdict for verdict in self.verdicts if not verdict.passed]
        return render(
            "notebook.html", title=self._title, summary=self._summary, usable=self.usable, failed=failed
        )


def _write(path: str | PathLike[str], suffixes: tuple[str, ...], content: bytes) -> Path:
    target = Path(path).expanduser()
    if target.suffix.lower() not in suffixes:
        raise SettingsError(
            f"'{target}' does not end in {suffixes[0]}", "That is the only format; change the name."
        )
    write_whole(target, content)
    return target
