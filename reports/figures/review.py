"""Other scenarios beside base: sensitivities, retrospective peels and hindcasts."""

from collections.abc import Iterator, Mapping

import polars as pl

from ...schemas.formats import number, with_unit
from ...schemas.keys import BASE
from ...schemas.report.charts import (
    BLUE,
    COLOURS,
    GREY,
    INK,
    VERMILION,
    YEARS,
    Axis,
    Figure,
    Line,
    Mark,
    Panel,
    Points,
    Rule,
    amount,
    strokes,
)
from ...schemas.report.data import ReportData
from ...schemas.report.marks import every_year, file_name, groups, in_order
from .indices import index_label

_HINDCAST_YEARS = 15
_ROWS_IN_A_PANEL = 36


def compared_quantities(stock: ReportData) -> list[str]:
    """The two status ratios and the catch limits, under their names in `sensitivities`."""
    known = stock.table("sensitivities")["quantity"].drop_nulls().unique().sort().to_list()
    ratios = [name for name in stock.status_quantities if name in known]
    return ratios + [name for name in known if name.startswith("catch_limit")]


def _dots(stock: ReportData, rows: pl.DataFrame, names: list[str]) -> Panel:
    quantity, unit, base = rows["quantity"][0], rows["unit"][0], rows["base"][0]
    rows = rows.with_columns(place=pl.col("sensitivity").replace_strict({n: i for i, n in enumerate(names)}))
    marks: list[Mark] = [] if base is None else [Rule(base, "Base", INK, "-", vertical=True)]
    if not unit:
        limits = {
            stock.status_quantities[0]: stock.status["biomass_limit"],
            **stock.presentation.ratio_limits,
        }
        marks.append(Rule(limits.get(quantity) or 1, "Limit", VERMILION, vertical=True))
    sound, changed = pl.col("state") == "current", pl.col("status_changed").fill_null(False)
    for chosen, *style in (
        (sound & ~changed, "Same status", BLUE, "o"),
        (sound & changed, "Status changes", VERMILION, "D"),
        (~sound, "Failed a check", GREY, "x"),
    ):
        if (own := rows.filter(chosen)).height:
            marks.append(Points(own["value"], own["place"], *style, size=4.5))
    title = stock.name_of(quantity)
    return Panel(title, Axis(with_unit(title, unit, "ratio")), Axis("", names=tuple(names)), marks)


def sensitivity_summary(stock: ReportData) -> Iterator[Figure]:
    others = stock.table("sensitivities").filter(pl.col("sensitivity") != BASE).drop_nulls("value")
    table = in_order(others, "quantity", compared_quantities(stock) if others.height else [])
    names = [name for name in stock.scenarios if name in table["sensitivity"]]
    pages = -(-len(names) // _ROWS_IN_A_PANEL)
    panels = [
        _dots(stock, shown, part)
        for _, rows in groups(table, "quantity")
        for part in (
            names[page * len(names) // pages : (page + 1) * len(names) // pages] for page in range(pages)
        )
        if (shown := rows.filter(pl.col("sensitivity").is_in(part))).height
    ]
    if panels:
        columns = (
            "sensitivity",
            "state",
            "quantity",
            "year",
            "unit",
            "statistic",
            "base",
            "value",
            "status_changed",
        )
        caption = (
            "Each scenario's result in the status year. One with no result is in the table of scenarios only."
        )
        yield Figure("sensitivities", "Sensitivity of the advice", caption, table.select(columns), panels)


def _courses(
    stock: ReportData, trajectories: Mapping[str, pl.DataFrame], statistics: pl.DataFrame
) -> pl.DataFrame:
    """Biomass and fishing by scenario, in the statistic that the comparison's own table uses."""
    means = statistics.filter(statistic="mean")["quantity"].unique().to_list()
    value = (
        pl.when(pl.col("quantity").is_in(means)).then(pl.coalesce("mean", "estimate")).otherwise("estimate")
    )
    return pl.concat(
        in_order(rows, "quantity", stock.levels).select(
            pl.lit(name).alias("scenario"), "quantity", "unit", "year", value=value
        )
        for name, rows in trajectories.items()
    )


def _lines(rows: pl.DataFrame, first: str, labels: Mapping[str, str]) -> list[Mark]:
    courses = dict(groups(rows, "scenario"))
    main = courses.pop(first)
    return [
        Line(main["year"], main["value"], first, INK, width=2),
        *(
            Line(own["year"], own["value"], labels.get(name, name), *stroke, 1.1)
            for (name, own), stroke in zip(courses.items(), strokes(), strict=False)
        ),
    ]


def _families(stock: ReportData, names: list[str]) -> Iterator[tuple[str, list[str]]]:
    """Scenarios that change the same settings go together, as many as there are colours."""
    families: dict[str, list[str]] = {}
    for name in names:
        paths = (setting.split(".") for setting in stock.scenarios[name].changes)
        changed = dict.fromkeys(".".join(path[: 4 if path[1:2] == ["index"] else 2]) for path in paths)
        families.setdefault(", ".join(changed), []).append(name)
    alone = [members[0] for members in families.values() if len(members) == 1]
    if len(alone) > 1:
        families = {title: members for title, members in families.items() if len(members) > 1} | {"": alone}
    for title, members in families.items():
        for start in range(0, len(members), len(COLOURS)):
            yield title or "other settings", members[start : start + len(COLOURS)]


def sensitivity_courses(stock: ReportData) -> Iterator[Figure]:
    compared = stock.table("sensitivities")
    states = dict(compared.select("sensitivity", "state").iter_rows())
    names = [
        name for name, scenario in stock.scenarios.items() if name in states and scenario.trajectory.height
    ]
    labels = {name: f"{name} (failed a check)" for name in names if states[name] != "current"}
    for title, members in _families(stock, names):
        trajectories = {name: stock.scenarios[name].trajectory for name in members}
        table = _courses(stock, {BASE: stock.table("trajectory")} | trajectories, compared)
        panels = [
            Panel(
                stock.name_of(quantity),
                YEARS,
                stock.axis_of(quantity, rows["unit"][0]),
                _lines(rows, BASE, labels),
            )
            for quantity, rows in groups(table, "quantity")
        ]
        caption = "The stock's course under each scenario, beside base."
        yield Figure(file_name("sensitivity", members[0]), f"Sensitivity to {title}", caption, table, panels)


def retrospective(stock: ReportData) -> Iterator[Figure]:
    reference = stock.reference
    for form, results in groups(stock.table("retrospective"), "form"):
        terms = in_order(results.filter(measure="term"), "quantity", stock.levels)
        if terms.is_empty():
            continue
        ends = dict(terms.select("name", "year").iter_rows())
        whole = stock.table("trajectory") if reference == BASE else stock.scenarios[reference].trajectory
        peels = {
            name: stock.scenarios[name].trajectory.filter(pl.col("year") <= end) for name, end in ends.items()
        }
        table = _courses(stock, {reference: whole} | peels, _statistics(terms, whole))
        rhos = dict(results.filter(measure="rho_mean").select("quantity", "value").iter_rows())
        panels = []
        for quantity, rows in groups(table, "quantity"):
            own = terms.filter(quantity=quantity)
            marks = _lines(rows, reference, {name: f"to {end}" for name, end in ends.items()})
            marks += [
                Points([year], [value], colour=colour, size=4)
                for (year, value), (colour, _) in zip(
                    own.select("year", "peel_value").iter_rows(), strokes(), strict=False
                )
            ]
            rho = f": mean rho {number(rhos[quantity], 2)}" if quantity in rhos else ""
            panels.append(
                Panel(stock.name_of(quantity) + rho, YEARS, stock.axis_of(quantity, rows["unit"][0]), marks)
            )
        left_out = " ".join(results.filter(measure="left_out")["note"])
        caption = (
            "Refits with the last years of observations withheld, each ending in a dot at its last year."
        )
        caption += f" Left out: {left_out}" if left_out else ""
        yield Figure(
            f"retrospective_{form}",
            f"Retrospective, with later {form.replace('_', ' ')}",
            caption,
            table,
            panels,
        )


def _statistics(terms: pl.DataFrame, reference: pl.DataFrame) -> pl.DataFrame:
    """Whether each quantity's terms compare medians or means."""
    is_median = (pl.col("reference_value") - pl.col("estimate")).abs() <= 1e-9 * pl.col("estimate").abs()
    statistic = pl.when(is_median).then(pl.lit("estimate")).otherwise(pl.lit("mean"))
    return terms.join(reference, on=("quantity", "year")).select("quantity", statistic=statistic)


def hindcasts(stock: ReportData) -> Iterator[Figure]:
    skills = {
        (row["form"], row["quantity"]): row["value"]
        for row in stock.table("retrospective").filter(measure="mase").iter_rows(named=True)
    }
    parts, panels = [], []
    for form, own in groups(stock.table("hindcasts").filter(horizon=1), "form"):
        for index, ahead in groups(own.sort("year"), "index"):
            seen = stock.table("index_fit").filter(index=index).drop_nulls("observed").tail(_HINDCAST_YEARS)
            observed = (
                pl.concat(rows.select("year", "observed") for rows in (seen, ahead))
                .unique("year")
                .sort("year")
            )
            rows = every_year(observed).join(
                ahead.select("year", "predicted", "naive"), on="year", how="left", maintain_order="left"
            )
            parts.append(rows.select(pl.lit(form).alias("form"), pl.lit(index).alias("index"), pl.all()))
            marks = [
                Line(rows["year"], rows["observed"], "Observed", INK, width=1),
                Points(rows["year"], rows["predicted"], "Predicted a year ahead", BLUE, "D", 4.5),
                Points(rows["year"], rows["naive"], "Last value seen", VERMILION, "s", 4, hollow=True),
            ]
            skill = (
                f": MASE {number(skills[form, index], 2)}" if skills.get((form, index)) is not None else ""
            )
            title = f"{index}, {form.replace('_', ' ')}{skill}"
            panels.append(Panel(title, YEARS, amount(index_label(stock, index)), marks))
    if panels:
        caption = (
            "Each peel's prediction of the first value that it did not see. A MASE under 1 beats carrying the "
            "last value forward."
        )
        yield Figure("hindcasts", "Hindcasts", caption, pl.concat(parts), panels)
