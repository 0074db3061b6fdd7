"""Scenarios beside base, and this fit beside earlier ones."""

from collections.abc import Iterator

import polars as pl

from ...schemas.formats import as_written, unit_name
from ...schemas.keys import BASE
from ...schemas.report.data import ReportData
from ...schemas.report.listing import Listing, from_rows, listing
from ...schemas.report.marks import groups
from ..figures.review import compared_quantities
from ..figures.waterfall import (
    DECIDED,
    HEADLINE,
    advised_risks,
    change_text,
    figure_text,
    in_reading_order,
    last_change,
    named,
)

STATES = {"current": "current", "unconverged": "FAILED a check", "failed": "FAILED", "absent": "not run"}


def _changes(stock: ReportData, name: str) -> str:
    changes = {} if name == BASE else stock.scenarios[name].changes
    return "; ".join(f"{setting} = {as_written(value)}" for setting, value in changes.items())


def scenarios(stock: ReportData) -> Iterator[Listing]:
    table, unrun = stock.table("sensitivities"), stock.unrun("sensitivities", "sensitivity")
    compared = {name: rows for name, rows in groups(table, "sensitivity") if name not in unrun}
    if len(compared) < 2:
        return
    quantities, units = compared_quantities(stock), dict(table.select("quantity", "unit").iter_rows())
    rows = []
    for name in (name for name in (BASE, *stock.scenarios) if name in compared):
        own = compared[name]
        values, state = dict(own.select("quantity", "value").iter_rows()), STATES[own["state"][0]]
        if state == "current" and name != BASE and stock.scenarios[name].projection_failed:
            state = "projection FAILED"
        changed = None if name == BASE else own["status_changed"][0]
        rows.append((name, _changes(stock, name), state, *map(values.get, quantities), changed))
    results = (stock.name_of(q) + f" ({unit_name(units[q])})" * bool(units[q]) for q in quantities)
    means = table.filter(pl.col("quantity").is_in(quantities), statistic="mean")
    averaged = ", ".join(map(stock.name_of, means["quantity"].unique().sort()))
    yield from_rows(
        "Scenarios",
        ("Scenario", "Differs from base in", "State", *results, "Status changes"),
        rows,
        marked=(pl.col("State") != "current") | pl.col("Status changes").cast(pl.Boolean),
        note=f"These are means of the draws, not medians: {averaged}." if averaged else "",
    )


def unrun_scenarios(stock: ReportData) -> Iterator[Listing]:
    if rows := [(name, _changes(stock, name)) for name in stock.unrun("sensitivities", "sensitivity")]:
        yield from_rows("Scenarios that have not been run", ("Scenario", "Differs from base in"), rows)


def retrospective(stock: ReportData) -> Iterator[Listing]:
    results = stock.table("retrospective").with_columns(pl.col("form").str.replace("_", " "))
    has_run = ~pl.col("name").is_in(stock.unrun("retrospective", "name"))
    if (left_out := results.filter(has_run, measure="left_out")).height:
        headers = {"name": "Peel", "form": "Form", "note": "Why it is left out"}
        yield listing("Peels with no usable result", left_out, headers, marked=pl.lit(True))
    rhos = results.filter(pl.col("measure").is_in(["rho_sum", "rho_mean"]))
    if rhos.height:
        wide = rhos.pivot("measure", index=["form", "quantity", "peels"], values="value")
        yield listing(
            "Mohn's rho",
            wide.with_columns(pl.Series("quantity", map(stock.name_of, wide["quantity"]), pl.String)),
            {"quantity": "Quantity", "form": "Form", "peels": "Peels", "rho_mean": "Mean", "rho_sum": "Sum"},
            note=f"Each peel's last-year estimate over that of the scenario {stock.reference}, less one.",
        )


def input_changes(differences: pl.DataFrame) -> Iterator[Listing]:
    if differences.height:
        headers = {"part": "Input", "item": "What differs", "before": "Before", "after": "After"}
        yield listing("What differs in data and settings", differences, headers)


def advice_steps(steps: pl.DataFrame) -> Iterator[Listing]:
    yield from _steps("The advice after each step", steps.filter(~DECIDED))
    yield from _steps("The specifications after each step", steps.filter(DECIDED))


def _steps(title: str, steps: pl.DataFrame) -> Iterator[Listing]:
    """A row for each step, and a column for each quantity."""
    if steps.is_empty():
        return
    first = steps.group_by("step").agg(pl.col("cause").first(), pl.col("passed_checks").all()).sort("step")
    table = first.with_columns(
        cause=pl.when("passed_checks").then("cause").otherwise(pl.format("{} (failed a check)", "cause"))
    )
    headers = {"cause": "Step"}
    for quantity, rows in groups(in_reading_order(steps), "quantity"):
        cells = {}
        for row in rows.iter_rows(named=True):
            change = change_text(row) + "*" * bool(row["change"] and row["beyond_error"] is False)
            cells[row["step"]] = figure_text(row["value"], quantity) + f" ({change})" * bool(change)
        table = table.with_columns(pl.col("step").replace_strict(cells, default="").alias(quantity))
        headers[quantity] = rows["label"][0] + f" ({unit_name(rows['unit'][0])})" * bool(rows["unit"][0])
    note = (
        "Each figure is after that step, with its change in brackets. * Within twice the Monte Carlo error."
    )
    yield listing(title, table, headers, note=note, marked=~pl.col("passed_checks"))


def since_last_fit(stock: ReportData) -> Iterator[Listing]:
    yield from advice_steps(last_change(stock))
    yield from input_changes(stock.table("input_changes"))


def history(stock: ReportData) -> Iterator[Listing]:
    fits, advice = stock.table("fit_history"), stock.table("fit_history_advice")
    if fits.height < 2:
        return
    rows, risks = [], advised_risks(stock)
    for fit in fits.sort("number", descending=True).iter_rows(named=True):
        own = named(advice.filter(HEADLINE, number=fit["number"]), risks[fit["number"]])
        figures = own.select("label", "value", "quantity", "unit").iter_rows()
        words = "; ".join(
            f"{label} {figure_text(value, name)} {unit_name(unit)}".strip()
            for label, value, name, unit in figures
        )
        rows.append((fit["number"], fit["fitted_at"][:10], fit["year"], words, fit["passed_checks"]))
    header = ("Fit", "Made on", "Status year", "Advice", "Passed its checks")
    yield from_rows("Every base fit", header, rows, marked=~pl.col("Passed its checks"))
