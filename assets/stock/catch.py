"""A stock's annual catch: finished series from its own files, and series made from its territory's sources."""

from collections import defaultdict
from collections.abc import Sequence

import polars as pl

from ...models.catch.annual import NamedCatch, TerritoryCatch, annual_catch
from ...models.catch.losses import (
    absent_species,
    left_out,
    unsplit_groups,
    unsurveyed_years,
    without_history,
)
from ...models.catch.species import species_codes
from ...models.catch.splitting import as_one_species, interview_catch
from ...schemas.checks import Check, verdict_on
from ...schemas.codes import spans
from ...schemas.digests import rounded
from ...schemas.errors import OnagaError, SettingsError
from ...schemas.findings import Finding
from ...schemas.fits import Results
from ...schemas.keys import BASE
from ...schemas.project import Project
from ...schemas.settings.catch import CatchSettings
from ...schemas.settings.survey import HISTORICAL, PURCHASES
from ...schemas.tables import catch as tables
from ...schemas.units import mass_factor
from ..step import Context, Recipe, Step
from ..territory import expansion
from ..territory.source_kinds import KINDS

_RECORDED = ("corrected_catch", "species_proportions", "unsplit_catch", "group_members")
_FOR_JOINT_VARIANCE = (*expansion.BOOTSTRAP_NEEDS, "corrected_lines")
Findings = list[str | Finding]
_REMEDIES = {
    tables.CATCH_YEARS_WHOLE: "A model needs every year. Add the missing surveys, or set the catch's `years`.",
    tables.CATCH_ACCOUNTED: (
        "See `catch_by_source`, `catch_fills` and `unsplit_catch`, and the catch's `missing_years`. "
        "A [[corrections]] rule gives a recoded species its weight back."
    ),
    tables.CATCH_HAS_CV: "Such a year is taken as exact. Set the catch's `cv` to give it one.",
}


def _nothing_to_resample(file: str) -> SettingsError:
    problem = 'variance = "joint" needs a source that is expanded here, with `bootstraps` above 0'
    return SettingsError(problem, "Remove it, or give the survey its raw tables.", file=file)


def _sources(project: Project, key: str, catch: CatchSettings) -> tuple[str, ...]:
    """Those that the series names; by default all of the territory's that its rule's report used."""
    territory, file = project.territory(key), project.settings_file(key)
    offered = (*territory.recorded_sources(), *territory.other_sources())
    reports = tuple(name for name in territory.records() if KINDS[name].catch)
    if not offered + reports:
        remedy = f'Give it file = "...", or describe a survey in {project.settings_file(key.split(".")[0])}.'
        raise SettingsError(
            "The catch names no file, and the territory has no source of catch", remedy, file=file
        )
    usual = tuple(name for name in offered if name != PURCHASES or catch.rule == "yearly")
    sources = catch.sources or (reports if not territory.named_surveys() else ()) or usual or offered
    if unknown := set(sources) - {*offered, *reports}:
        remedy = f"Choose from: {', '.join(offered + reports)}."
        raise SettingsError(f"The territory has no source named '{min(unknown)}'", remedy, file=file)
    if (whole := set(reports) & set(sources)) and len(sources) > 1:
        problem = f"The source '{min(whole)}' runs by years of its own and cannot be added to other sources"
        raise SettingsError(problem, "List it alone in the catch's `sources`.", file=file)
    if catch.rule == "period" and territory.species_key and not territory.proportions.periods:
        remedy = "Add `periods` under [proportions] in the territory's file."
        raise SettingsError("The period rule has no periods", remedy, file=file)
    if catch.variance == "joint" and not set(sources) & set(expansion.bootstrap_settings(project, key)):
        raise _nothing_to_resample(file)
    return sources


def _recipe(project: Project, key: str) -> Recipe | None:
    stock, territory = project.stock(key).settings, project.territory(key)
    catches = stock.named_catches()
    made = {name: catch for name, catch in catches.items() if not catch.file}
    needs = ["catch_files", "catch_file_species"] if len(made) < len(catches) else []
    if not made:
        return Recipe(needs=tuple(needs)) if needs else None
    sources = {name: _sources(project, key, catch) for name, catch in made.items()}
    used = {source for listed in sources.values() for source in listed}
    settings = {"unit": stock.unit, "catch": made, "sources": sources}
    whole = {name: one for name, one in territory.records().items() if name in used and KINDS[name].catch}
    needs += [table for name in whole for table in KINDS[name].catch_needs]
    settings |= {name: one.model_dump(include=set(KINDS[name].later_settings)) for name, one in whole.items()}
    if used - whole.keys():
        needs += ["species_key", *(_RECORDED if used & set(territory.recorded_sources()) else ())]
        needs += ["other_catch"] if used & set(territory.other_sources()) else []
        settings |= {"fills": territory.fills, "surveys": list(territory.named_surveys())}
    if any(catch.variance == "joint" for catch in made.values()):
        needs += _FOR_JOINT_VARIANCE
        settings["bootstraps"] = expansion.bootstrap_settings(project, key)
    return Recipe(settings, needs=tuple(needs))


def _joint_variances(
    context: Context, codes: Sequence[str], sources: Sequence[str], rule: str
) -> pl.DataFrame:
    """The stock is resampled as if it were one species, so that its species' covariances count."""
    own = interview_catch(context.table("corrected_lines"), context.table("species_proportions"), codes, rule)
    is_used = pl.col("source").is_in(list(sources))
    lines = context.table("catch_lines").filter(is_used)
    if context.table("stratum_interviews").filter(is_used).is_empty():
        raise _nothing_to_resample(context.project.settings_file(context.key))
    return expansion.resampled_variances(context, as_one_species(lines, own, context.key))


def _from_surveys(context: Context, catch: CatchSettings, sources: Sequence[str]) -> NamedCatch:
    territory, key = context.project.territory(context.key), context.table("species_key")
    is_recorded, is_other = (
        bool(set(sources) & set(s)) for s in (territory.recorded_sources(), territory.other_sources())
    )
    recorded = context.table("corrected_catch") if is_recorded else tables.CORRECTED_CATCH.empty()
    proportions = context.table("species_proportions") if is_recorded else tables.SPECIES_PROPORTIONS.empty()
    other = context.table("other_catch") if is_other else tables.OTHER_CATCH.empty()
    codes = species_codes(
        catch.species or (), key, pl.concat([recorded["species_code"], other["species_code"]])
    )
    held = TerritoryCatch(list(territory.named_surveys()), recorded, proportions, other, territory.fills)
    joint = _joint_variances(context, codes, sources, catch.rule) if catch.variance == "joint" else None
    made = annual_catch(held, codes, sources, catch, joint)
    losses: Findings = [*without_history(other, codes)] if HISTORICAL in sources else []
    if is_recorded:
        losses += absent_species(made, recorded, key)
        losses += unsurveyed_years(recorded, [name for name in sources if name in held.surveys], catch)
        unsplit = context.table("unsplit_catch").filter(
            pl.col("source").is_in(list(sources)), rule=catch.rule
        )
        losses += unsplit_groups(
            unsplit.join(made.annual, on="year", how="semi"), context.table("group_members"), codes
        )
    return (
        made,
        dict(key.drop_nulls("name").select("species_code", "name").iter_rows()),
        [*losses, *left_out(made)],
    )


def _series(context: Context, catch: CatchSettings) -> tuple[dict[str, pl.DataFrame], dict[Check, Findings]]:
    """One series' rows of each table, in the stock's unit, and the findings of each check."""
    sources = _sources(context.project, context.key, catch)
    reported = sources[0] in context.project.territory(context.key).records() and KINDS[sources[0]].catch
    made, names, losses = reported(context, catch) if reported else _from_surveys(context, catch, sources)
    years, unit = made.annual["year"].to_list(), context.project.stock(context.key).settings.unit
    gaps = set(range(years[0], years[-1])) - set(years)
    exact = made.annual.filter(pl.col("cv").is_null())["year"].to_list()
    findings: dict[Check, Findings] = {
        tables.CATCH_YEARS_WHOLE: [f"there is no catch estimate for {spans(gaps)}"] if gaps else [],
        tables.CATCH_ACCOUNTED: losses,
    }
    if not reported:
        findings[tables.CATCH_HAS_CV] = [f"the catch of {spans(exact)} has no variance"] if exact else []
    factor = mass_factor("kg", unit)
    annual = made.annual.with_columns(
        pl.col("catch", "unreported") * factor, pl.col("cv").fill_null(catch.cv or 0.0)
    )
    by_source = made.by_source.with_columns(
        pl.col("catch", *tables.CATCH_PARTS) * factor,
        species=pl.col("species_code").replace_strict(names, default=None, return_dtype=pl.String),
    )
    frames = {
        tables.ANNUAL_CATCH.name: annual.with_columns(unit=pl.lit(unit)),
        tables.CATCH_BY_SOURCE.name: by_source.with_columns(unit=pl.lit(unit)),
        tables.CATCH_FILLS.name: made.fills,
    }
    return frames, findings


def _build(context: Context) -> Results:
    stock = context.project.stock(context.key)
    catches = stock.settings.named_catches()
    parts = {
        table.name: [table.empty()]
        for table in (tables.ANNUAL_CATCH, tables.CATCH_BY_SOURCE, tables.CATCH_FILLS)
    }
    if any(catch.file for catch in catches.values()):
        parts[tables.ANNUAL_CATCH.name].append(context.table("catch_files"))
        parts[tables.CATCH_BY_SOURCE.name].append(context.table("catch_file_species"))
    findings: dict[Check, Findings] = defaultdict(list)
    for name, catch in catches.items():
        if not catch.file:
            try:
                frames, found = _series(context, catch)
            except OnagaError as error:
                error.file = error.file or stock.file
                raise
            for table, frame in frames.items():
                parts[table].append(rounded(frame).with_columns(series=pl.lit(name)))
            for check, sentences in found.items():
                findings[check] += [text if name == BASE else f"in '{name}', {text}" for text in sentences]
    stored = {table: pl.concat(frames, how="diagonal") for table, frames in parts.items()}
    verdicts = tuple(verdict_on(check, sentences, _REMEDIES[check]) for check, sentences in findings.items())
    return Results(stored, verdicts, _headline(stored))


def _headline(stored: dict[str, pl.DataFrame]) -> dict[str, float | str]:
    headline: dict[str, float | str] = {"years": spans(stored[tables.ANNUAL_CATCH.name]["year"])}
    counted = stored[tables.CATCH_BY_SOURCE.name].filter("counted", series=BASE)
    if whole := float(counted["catch"].sum()):
        for source, weight in (
            counted.group_by("source").agg(pl.col("catch").sum()).sort("source").iter_rows()
        ):
            headline[f"share from {source}"] = round(weight / whole, 3)
        headline["share from groups"] = round(float(counted["from_groups"].sum()) / whole, 3)
    return headline


STEPS = (
    Step(
        (tables.ANNUAL_CATCH,),
        "catch",
        _recipe,
        _build,
        parents=(
            "catch_files",
            "species_key",
            *_RECORDED,
            *_FOR_JOINT_VARIANCE,
            "other_catch",
            *(table for kind in KINDS.values() for table in kind.catch_needs),
        ),
        details=(tables.CATCH_BY_SOURCE, tables.CATCH_FILLS),
        checks=tables.ANNUAL_CATCH_CHECKS,
        cheap=True,
    ),
)
