"""The paragraphs of a report: what its figures and tables come to, in a sentence or two."""

from collections.abc import Iterator
from statistics import fmean

import numpy as np
import polars as pl

from ...schemas.formats import (
    counted,
    in_a_list,
    interval_words,
    mass,
    percent,
    period,
    short_number,
    unit_name,
)
from ...schemas.keys import BASE
from ...schemas.report.data import ReportData
from ...schemas.report.marks import groups, in_order
from ..figures.catch import fitted_catch
from ..figures.review import compared_quantities
from . import status as plain

_RECENT_YEARS = 3


def _paragraphs(text: str | None) -> Iterator[str]:
    return filter(None, (" ".join(paragraph.split()) for paragraph in (text or "").split("\n\n")))


def introduction(stock: ReportData) -> Iterator[str]:
    return _paragraphs(stock.introduction)


def discussion(stock: ReportData) -> Iterator[str]:
    return _paragraphs(stock.discussion)


def data(stock: ReportData) -> Iterator[str]:
    rows = fitted_catch(stock)
    if rows.height <= _RECENT_YEARS:
        return
    peak, recent = rows.sort("catch").row(-1, named=True), rows.tail(_RECENT_YEARS)
    yield (
        f"The total catch runs from {rows['year'][0]} to {rows['year'][-1]}. It peaked at "
        f"{mass(peak['catch'], stock.unit)} in {peak['year']}, and averaged "
        f"{mass(fmean(recent['catch']), stock.unit)} a year in "
        f"{period(recent['year'][0], recent['year'][-1])}."
    )


def method(stock: ReportData) -> Iterator[str]:
    if stock.model:
        words = stock.presentation.method or f"The {stock.model} model."
        yield words + ' No setting of the base scenario is "as published".' * (not stock.slips)


def results(stock: ReportData) -> Iterator[str]:
    quantity = stock.levels[0]
    if (now := stock.latest(quantity)).get("year"):
        course = stock.course(quantity).filter(pl.col("year") <= now["year"]).sort("estimate")
        lowest, highest = (course.row(place, named=True) for place in (0, -1))
        yield (
            f"{stock.name_of(quantity)} in {now['year']} was {mass(now['estimate'], now['unit'])}"
            f"{interval_words(now)}. It was highest in {highest['year']}, at "
            f"{mass(highest['estimate'], now['unit'])}, and lowest in {lowest['year']}, at "
            f"{mass(lowest['estimate'], now['unit'])}."
        )


def control_rule(stock: ReportData) -> Iterator[str]:
    if not (status := stock.status):
        return
    limit, fishing = status["biomass_limit"], status["fishing_measure"]
    words = f"Overfishing is occurring when {fishing} is above 1."
    if limit is not None:
        words = f"The stock is overfished when {status['biomass_measure']} is below {short_number(limit)}. {words}"
    if plain.has_sloped_rule(status):
        words += (
            f" The control rule's rate, {fishing.partition('/')[2]}, is the rate at MSY; below the biomass "
            "limit it falls in proportion to biomass."
        )
    yield words


def unrun_peels(stock: ReportData) -> Iterator[str]:
    if peels := stock.unrun("retrospective", "name"):
        yield f"Not run yet: {in_a_list(peels)}."


def sensitivities(stock: ReportData) -> Iterator[str]:
    sound = stock.table("sensitivities").filter(pl.col("sensitivity") != BASE, state="current")
    if sound.is_empty():
        return
    changing = sound.filter("status_changed")["sensitivity"].unique(maintain_order=True).to_list()
    usable = counted(sound["sensitivity"].n_unique(), "scenario")
    effect = (
        f"The status changes in {in_a_list(changing)}." if changing else "The status is the same throughout."
    )
    sentences = [f"{usable} gave a usable result. {effect}"]
    compared = in_order(sound.drop_nulls("value").sort("value"), "quantity", compared_quantities(stock))
    for quantity, rows in groups(compared, "quantity"):
        if rows.height > 1:
            ends = (
                f"{short_number(value)} {unit_name(unit)}".strip() + f" ({name})"
                for value, unit, name in rows[[0, -1]].select("value", "unit", "sensitivity").iter_rows()
            )
            sentences.append(f"{stock.name_of(quantity)} runs from {' to '.join(ends)}.")
    yield " ".join(sentences)


def projections(stock: ReportData) -> Iterator[str]:
    limits = stock.table("catch_limit").filter(basis="projection").drop_nulls("catch")
    for limit in limits.iter_rows(named=True):
        rows = stock.table("projections").filter(year=limit["year"]).drop_nulls("p_overfished")
        if rows.height and rows["catch"][0] <= limit["catch"] <= rows["catch"][-1]:
            chance = float(np.interp(limit["catch"], rows["catch"], rows["p_overfished"]))
            yield (
                f"If the {stock.limit_of} is {plain.limit_amount(limit)} in every year from "
                f"{stock.table('projections')['year'].min()}, the chance that the stock is overfished in "
                f"{limit['year']} is {percent(chance)}."
            )
