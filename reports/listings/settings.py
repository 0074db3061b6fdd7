"""The settings that the fit saw, and those that turn it into advice."""

from collections.abc import Iterator, Mapping
from typing import Any

from ...schemas.cells import flatten
from ...schemas.formats import as_written, number, unit_name
from ...schemas.report.data import ReportData
from ...schemas.report.listing import Listing, from_rows

_ADVICE_SETTINGS = ("status", "projection", "advice", "management", "rebuilding")


def seed_of(stock: ReportData) -> int | None:
    return next((value for name, value in flatten(stock.inputs.settings) if name.endswith(".seed")), None)


def priors(stock: ReportData) -> Iterator[Listing]:
    summaries = {row["parameter"]: row for row in stock.table("prior_posterior").iter_rows(named=True)}
    rows = []
    for name, words in stock.presentation.priors(stock):
        summary, unit = summaries.get(name, {}), unit_name(stock.parameters.get(name, {}).get("unit"))
        interval = " to ".join(
            filter(None, (number(summary.get(f"prior_{end}95")) for end in ("lower", "upper")))
        )
        rows.append((name, stock.meaning_of(name), unit, words, interval))
    if rows:
        header = ("Parameter", "Meaning", "Unit", "Prior", "Its 95% interval")
        yield from_rows("Priors that the fit used", header, rows)


def as_published(stock: ReportData) -> Iterator[Listing]:
    rows = [(setting, "base", effect) for setting, effect in stock.slips.items()]
    elsewhere: dict[tuple[str, str], list[str]] = {}
    for name, scenario in stock.scenarios.items():
        for slip in scenario.slips.items() - stock.slips.items():
            elsewhere.setdefault(slip, []).append(name)
    rows += [(setting, ", ".join(names), effect) for (setting, effect), names in sorted(elsewhere.items())]
    if rows:
        note = "Each repeats a choice of a published assessment, in place of the default method."
        yield from_rows(
            "Settings in force that are as published",
            ("Setting", "Scenario", "What it does"),
            rows,
            note=note,
        )


def _grouped(settings: Mapping[str, Any]) -> list[tuple[str, str]]:
    """A row for each table of settings, since a row for each setting would run to pages."""
    tables: dict[str, list[str]] = {}
    for name, value in flatten(settings):
        table, _, key = name.rpartition(".")
        if value not in (None, {}, []):
            tables.setdefault(table or key, []).append(f"{key} = " * bool(table) + as_written(value))
    return [(table, "; ".join(pairs)) for table, pairs in tables.items()]


def model_settings(stock: ReportData) -> Iterator[Listing]:
    for title, settings in (
        ("Settings that the fit saw", {k: v for k, v in stock.inputs.settings.items() if k != "priors"}),
        ("Settings of status and advice", {name: stock.settings.get(name) for name in _ADVICE_SETTINGS}),
    ):
        if rows := _grouped(settings):
            yield from_rows(title, ("Setting", "Value"), rows)
