"""The settings that the fit saw, and those that turn it into advice."""

from collections.abc import Iterator, Mapping
from typing import Any

from ...schemas.cells import flatten
from ...schemas.formats import as_written, meaning_of, number, unit_name
from ...schemas.report.data import ReportData
from ...schemas.report.listing import Listing, from_rows
from ...schemas.settings.priors import Prior
from ...schemas.settings.production import ProductionPriors

_ADVICE_SETTINGS = ("status", "projection", "advice")


def seed_of(stock: ReportData) -> int | None:
    return next((value for name, value in flatten(stock.inputs.settings) if name.endswith(".seed")), None)


def _production_priors(stock: ReportData) -> Iterator[tuple[str, str]]:
    """Under the names that the parameters have in the results."""
    priors = ProductionPriors.model_validate(stock.inputs.settings["priors"])
    for name in ("r", "K", "m", "M", "psi", "P1", "sigma2", "MSY"):
        if prior := getattr(priors, name):
            yield name, prior_in_words(prior)
    indices = stock.fitted("index")["index"].unique().sort()
    for index in indices:
        own, ending = priors.of_index(index), f"_{index}" * (indices.len() > 1)
        if own.radius:
            yield (
                f"radius{ending}",
                f"{prior_in_words(own.radius)}; q is 1 at {as_written(own.reference_radius)}",
            )
        else:
            walk = f"; then a random walk with CV {own.q_walk_cv:g}" if own.q_walk_cv else ""
            yield f"q{ending}", (prior_in_words(own.q) if own.q else "flat, between wide bounds") + walk
        if own.tau2:
            yield f"tau2{ending}", prior_in_words(own.tau2)


def prior_in_words(prior: Prior) -> str:
    if prior.fixed is not None:
        return f"fixed at {as_written(prior.fixed)}"
    stated = {name: value for name, value in prior.written().items() if name not in ("family", "on")}
    parts = [
        prior.family,
        *(f"{'CV' if name == 'cv' else name} {as_written(value)}" for name, value in stated.items()),
    ]
    return ", ".join(parts) + ", on its square root" * (prior.on == "sd")


def priors(stock: ReportData) -> Iterator[Listing]:
    if stock.model == "production":
        stated = list(_production_priors(stock))
    else:
        written = stock.inputs.settings.get("priors", {})
        stated = [(name, prior_in_words(Prior.model_validate(prior))) for name, prior in written.items()]
        stated += [
            (name, f"normal, mean {as_written(prior['mean'])}, sd {as_written(prior['sd'])}")
            for name, parameter in stock.inputs.settings.get("parameters", {}).items()
            if (prior := parameter.get("prior")) and parameter["estimated"]
        ]
    summaries = {row["parameter"]: row for row in stock.table("prior_posterior").iter_rows(named=True)}
    rows = []
    for name, words in stated:
        summary, unit = summaries.get(name, {}), unit_name(stock.parameters.get(name, {}).get("unit"))
        interval = " to ".join(
            filter(None, (number(summary.get(f"prior_{end}95")) for end in ("lower", "upper")))
        )
        rows.append((name, meaning_of(name, stock.model), unit, words, interval))
    if rows:
        header = ("Parameter", "Meaning", "Unit", "Prior", "Its 95% interval")
        yield from_rows("Priors that the fit used", header, rows)


def slips(stock: ReportData) -> Iterator[Listing]:
    rows = [(setting, "base", effect) for setting, effect in stock.slips.items()]
    elsewhere: dict[tuple[str, str], list[str]] = {}
    for name, scenario in stock.scenarios.items():
        for slip in scenario.slips.items() - stock.slips.items():
            elsewhere.setdefault(slip, []).append(name)
    rows += [(setting, ", ".join(names), effect) for (setting, effect), names in sorted(elsewhere.items())]
    if rows:
        note = "Each repeats a slip or an unstated choice of a published assessment, in place of the default method."
        yield from_rows(
            "Published-slip settings in force", ("Setting", "Scenario", "What it does"), rows, note=note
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
