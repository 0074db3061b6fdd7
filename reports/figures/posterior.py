"""The draws: against their priors, along their chains, and two at a time."""

import itertools
from collections.abc import Iterator

import numpy as np
import polars as pl

from ...schemas.formats import number, short_number, with_unit
from ...schemas.report.charts import (
    BLUE,
    COLOURS,
    INK,
    PALE,
    SKY,
    VERMILION,
    Axis,
    Band,
    Bars,
    Cloud,
    Figure,
    Line,
    Mark,
    Note,
    Panel,
    Rule,
    amount,
)
from ...schemas.report.data import ReportData
from ...schemas.report.marks import evenly, groups, in_order

_TRACE_DRAWS = 150
_TRACE_CHAINS = 4
_PAIR_DRAWS = 300
_MOST_PAIRED = 7
_HISTOGRAM_BINS = 30


def _label(stock: ReportData, name: str) -> str:
    return with_unit(stock.name_of(name), stock.parameters.get(name, {}).get("unit"))


def _varying(stock: ReportData) -> list[str]:
    draws = stock.draws
    scalars = (name for name in draws.values if name not in draws.years and name in stock.parameters)
    return stock.in_reading_order(
        name for name in scalars if draws.values[name].size and np.ptp(draws.values[name])
    )


def _derived(stock: ReportData) -> set[str]:
    return {*stock.presentation.reference_points, *stock.presentation.derived}


def _sampled(stock: ReportData) -> list[str]:
    """The parameters that MCMC estimated; none for a fit by another method."""
    if stock.table("convergence").is_empty():
        return []
    hidden = {*_derived(stock), *stock.presentation.other_forms(stock)}
    return [name for name in _varying(stock) if name not in hidden]


def priors_and_posteriors(stock: ReportData) -> Iterator[Figure]:
    densities = stock.table("prior_posterior_density")
    table = in_order(densities, "parameter", stock.in_reading_order(densities["parameter"].unique()))
    summaries = {row["parameter"]: row for row in stock.table("prior_posterior").iter_rows(named=True)}
    panels = []
    for name, rows in groups(table, "parameter"):
        marks = [
            Band(rows["value"], np.zeros(rows.height), rows["posterior"]),
            Line(rows["value"], rows["prior"], "Prior", VERMILION, "--", 1.1),
            Line(rows["value"], rows["posterior"], "Posterior", width=1.1),
        ]
        prior, posterior = (
            number(summaries.get(name, {}).get(f"{side}_median")) for side in ("prior", "posterior")
        )
        alt = f"Densities of {name}. The prior's median is {prior}, and the posterior's {posterior}."
        panels.append(Panel(name, Axis(_label(stock, name)), amount("Density (per unit)"), marks, alt))
    if panels:
        caption = "Where the two curves nearly agree, the estimate comes from the prior rather than the data."
        yield Figure("priors_and_posteriors", "Priors against posteriors", caption, table, panels, "small")


def _without_priors(stock: ReportData) -> list[str]:
    """What is worth a histogram, and is not drawn against its prior."""
    varying, drawn = _varying(stock), set(stock.table("prior_posterior_density")["parameter"])
    if stock.presentation.histograms is not None:
        return [name for name in stock.presentation.histograms if name in varying]
    sampled = _sampled(stock)
    return [
        name
        for name in varying
        if name not in drawn and (not sampled or name in {*sampled, *_derived(stock)})
    ]


def distributions(stock: ReportData) -> Iterator[Figure]:
    parts, panels = [], []
    for name in _without_priors(stock):
        draws, estimate = stock.draws.pooled(name), stock.parameters[name]["estimate"]
        lower, upper = np.quantile(draws, [0.005, 0.99])
        counts, edges = np.histogram(draws, _HISTOGRAM_BINS, (lower, upper) if upper > lower else None)
        middles, shares = (edges[1:] + edges[:-1]) / 2, counts / draws.size
        parts.append(
            pl.DataFrame({"parameter": name, "value": middles, "share": shares, "estimate": estimate})
        )
        marks = [
            Bars(middles, 0, shares, "Draws", SKY, width=edges[1] - edges[0]),
            Rule(estimate, "Median", INK, "-", vertical=True),
        ]
        span = f"{number(edges[0])} to {number(edges[-1])}"
        alt = f"Histogram of {stock.name_of(name)}, from {span}, with median {number(estimate)}."
        y = Axis("Share of draws", "percent", from_zero=True)
        panels.append(Panel(stock.name_of(name), Axis(_label(stock, name)), y, marks, alt))
    if panels:
        caption = "The draws of each estimate, less the lowest 0.5% and the highest 1%."
        caption += " Those that have a prior are in the diagnostics." * bool(_sampled(stock))
        yield Figure(
            "distributions", "Uncertainty of the estimates", caption, pl.concat(parts), panels, "small"
        )


def traces(stock: ReportData) -> Iterator[Figure]:
    names = _sampled(stock)
    if not names:
        return
    all_chains, length = stock.draws.values[names[0]].shape
    chains, kept = min(all_chains, _TRACE_CHAINS), evenly(length, _TRACE_DRAWS)
    shown = {name: stock.draws.values[name][:chains, kept] for name in names}
    places = {"chain": np.repeat(np.arange(chains), kept.size), "draw": np.tile(kept, chains)}
    rhats = dict(stock.table("convergence").select("parameter", "rhat").iter_rows())
    panels = [
        Panel(
            name,
            Axis("Draw (number)", "count"),
            Axis(_label(stock, name)),
            [Line(kept, values[c], f"Chain {c}", COLOURS[c], width=0.5) for c in range(chains)],
            f"Trace of {name}, between {number(values.min())} and {number(values.max())}. "
            f"R-hat is {number(rhats.get(name), 4) or 'unknown'}.",
        )
        for name, values in shown.items()
    ]
    yield Figure(
        "traces",
        "Traces",
        f"{kept.size} evenly spaced draws of the {length:,} in each of {chains} chains"
        f"{f' out of {all_chains}' * (chains < all_chains)}. Chains that have mixed cannot be told apart.",
        pl.DataFrame(places | {name: values.ravel() for name, values in shown.items()}),
        panels,
        "small",
    )


def pairs(stock: ReportData) -> Iterator[Figure]:
    """The whole matrix is one pair of axes, with a unit square for each pair: far faster than axes for each."""
    sampled = _sampled(stock)
    names = sampled[:_MOST_PAIRED]
    if len(names) < 2:
        return
    pooled = np.array([stock.draws.pooled(name) for name in names])
    shown, count = pooled[:, evenly(pooled.shape[1], _PAIR_DRAWS)], len(names)
    correlations = np.corrcoef(pooled)
    lowest, highest = shown.min(axis=1), shown.max(axis=1)
    within = 0.06 + 0.88 * (shown - lowest[:, None]) / np.maximum(highest - lowest, 1e-300)[:, None]
    marks: list[Mark] = [
        Rule(edge, "", PALE, "-", vertical) for edge in range(1, count + 1) for vertical in (False, True)
    ]
    marks += [Note(place + 0.5, count - place - 0.5, _broken(name)) for place, name in enumerate(names)]
    cells = list(itertools.combinations(range(count), 2))
    marks += [Note(b + 0.5, count - a - 0.5, f"{correlations[a, b]:z.2f}") for a, b in cells]
    x, y = (
        np.concatenate(part)
        for part in zip(*((a + within[a], count - 1 - b + within[b]) for a, b in cells), strict=True)
    )
    marks.append(Cloud(x, y, colour=BLUE, size=1.2))
    ranges = [
        f"{short_number(low, 2)}\nto\n{short_number(high, 2)}"
        for low, high in zip(lowest, highest, strict=True)
    ]
    a, b = max(cells, key=lambda cell: abs(correlations[cell]))
    panel = Panel(
        "Draws and their correlations",
        Axis(
            "Range of the column's parameter, in its own unit",
            limits=(0, count),
            ticks=tuple((i + 0.5, r) for i, r in enumerate(ranges)),
        ),
        Axis(
            "Range of the row's parameter",
            limits=(0, count),
            ticks=tuple((count - i - 0.5, r) for i, r in enumerate(ranges)),
        ),
        marks,
        f"Scatter plots of each pair of {', '.join(names)}. The strongest correlation is "
        f"{correlations[a, b]:.2f}, between {names[a]} and {names[b]}.",
        ruled=False,
    )
    units = [_label(stock, name) for name in names if stock.parameters[name]["unit"]]
    caption = (
        f"Below the diagonal are {shown.shape[1]} evenly spaced draws of each pair; above it, the correlation "
        "over all draws."
    ) + (f" Units: {', '.join(units)}." if units else "")
    caption += f" Not shown: {', '.join(sampled[count:])}." * (len(sampled) > count)
    matrix = pl.DataFrame(
        {"row": [f"correlation with {name}" for name in names]} | dict(zip(names, correlations, strict=True))
    )
    draws = pl.DataFrame({"row": "draw"} | dict(zip(names, shown, strict=True)))
    yield Figure("pairs", "Pairs of parameters", caption, pl.concat([matrix, draws]), [panel], "square")


def _broken(name: str) -> str:
    """To fit a cell of the matrix."""
    words = [name] if len(name) <= 7 else name.replace("[", "_").rstrip("]").split("_")
    return "\n".join(word if len(word) <= 7 else word[:6] + "…" for word in words[:3])
