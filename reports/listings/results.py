"""Estimates, diagnostics and advice."""

from collections.abc import Iterator
from operator import itemgetter
from typing import Any

import polars as pl

from ...schemas.formats import short_number, unit_name
from ...schemas.report.data import ReportData
from ...schemas.report.listing import LISTED_RISKS, Listing, from_rows, listing
from ..figures.projections import shown_years
from ..figures.status import estimates_are
from ..wording.status import basis_name


def _estimates(
    title: str, stock: ReportData, rows: list[tuple[str, str, dict[str, Any]]]
) -> Iterator[Listing]:
    """Each row is a name, its meaning and its estimate."""
    figures = itemgetter("estimate", "mean", "lower95", "upper95")
    cells = [
        (name, meaning, unit_name(row["unit"]), *figures(row), row.get("sd")) for name, meaning, row in rows
    ]
    if cells:
        header = ("Name", "Meaning", "Unit", "Estimate", "Mean", "Lower 95%", "Upper 95%", "SD")
        yield from_rows(title, header, cells, note=f"Estimates are {estimates_are(stock)}.")


def _named(stock: ReportData, names: list[str]) -> list[tuple[str, str, dict[str, Any]]]:
    known = stock.parameters
    return [(name, stock.meaning_of(name), known[name]) for name in names if name in known]


def parameters(stock: ReportData) -> Iterator[Listing]:
    names = [name for name in stock.parameters if name not in stock.presentation.reference_points]
    return _estimates("Parameters", stock, _named(stock, stock.in_reading_order(names)))


def reference_points(stock: ReportData) -> Iterator[Listing]:
    rows = _named(stock, list(stock.presentation.reference_points))
    if rows:
        when = f" in {stock.status['year']}" if stock.status["year"] else ""
        for meaning, quantity in zip(("Stock size", "Fishing"), stock.status_quantities, strict=True):
            if row := stock.latest(quantity):
                rows.append(
                    (
                        stock.name_of(quantity),
                        stock.presentation.parameters.get(quantity, meaning) + when,
                        row,
                    )
                )
    return _estimates("Reference points, and the stock against them", stock, rows)


def years(stock: ReportData) -> Iterator[Listing]:
    trajectory = stock.table("trajectory")
    if trajectory.is_empty():
        return
    ratios, units = stock.status_quantities, dict(trajectory.select("quantity", "unit").iter_rows())
    wanted = (stock.levels[0], ratios[0], "p_overfished", stock.levels[1], ratios[1], "p_overfishing")
    headers = {
        name: stock.name_of(name) + f" ({unit_name(units[name])})" * bool(units[name])
        for name in wanted
        if name in units
    }
    wide = trajectory.pivot("quantity", index="year", values="estimate").sort("year")
    chances = ("p_overfished", "p_overfishing")
    status_year = pl.col("year") == stock.status["year"]
    headers = {"year": "Year"} | headers
    yield listing("The latest years", wide.tail(10), headers, percents=chances, chosen=status_year)


def convergence(stock: ReportData) -> Iterator[Listing]:
    scalars = stock.table("convergence").filter(pl.col("year").is_null())
    if scalars.height:
        yield listing(
            "Convergence of the chains",
            scalars.with_columns(pl.col("ess_bulk", "ess_tail").round()),
            {"parameter": "Parameter", "rhat": "R-hat", "ess_bulk": "Bulk ESS", "ess_tail": "Tail ESS"}
            | {"mcse_mean": "Monte Carlo error", "geweke_z": "Geweke z", "heidelberger_p": "Stationarity p"},
        )
    if (tests := stock.table("residual_tests")).height:
        headers = {"index": "Series", "years": "Years", "rmse": "RMSE", "runs_p": "Runs p"}
        headers |= {"normality_p": "Normality p", "trend": "Trend a year", "trend_p": "Trend p"}
        yield listing("Tests on the residuals", tests, headers)


def fit_measures(stock: ReportData) -> Iterator[Listing]:
    if metrics := [
        (name, short_number(value, 4)) for name, value in stock.table("fit_diagnostics").iter_rows()
    ]:
        yield from_rows("Every measure of the fit", ("Measure", "Value"), metrics, folded=True)


def catch_by_risk(stock: ReportData) -> Iterator[Listing]:
    by_risk, advised = stock.table("catch_by_risk"), stock.settings.get("advice", {}).get("risk")
    risk = pl.col("risk").round(2)
    shown = by_risk.with_columns(risk).filter(risk.is_in([*LISTED_RISKS, advised]))
    shown = shown.filter(
        pl.col("year").is_null() | pl.col("year").is_in(shown_years(stock, by_risk["year"], 8))
    )
    if shown["catch"].is_not_null().any():
        bases = {basis: "F" + basis_name(basis)[1:] for basis in shown["basis"]}
        column = pl.coalesce(pl.col("year").cast(pl.String), pl.col("basis").replace(bases))
        wide = shown.with_columns(column=column).pivot("column", index="risk", values="catch").sort("risk")
        yield listing(
            f"Yearly {stock.limit_of} at each risk of overfishing, in {stock.mass}",
            wide.filter(pl.any_horizontal(pl.exclude("risk").is_not_null())).rename({"risk": "Risk"}),
            percents=["Risk"],
            chosen=pl.col("Risk") == advised,
            note=f"The catch limit is set at {advised:.0%}. " * (advised < 0.5)
            + "The catch at 50% is the overfishing limit. `onaga export catch_by_risk` has every whole percent."
            + " An empty cell is a risk that no projected catch gives." * shown["catch"].has_nulls(),
        )
