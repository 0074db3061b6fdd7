"""A territory's catch by species: corrections, the proportions of groups, fisher reports and older catch."""

import polars as pl

from ...models.catch.corrections import Effort, Records, correct
from ...models.catch.history import reconstruct, with_key_codes
from ...models.catch.losses import unknown_species
from ...models.catch.proportions import species_proportions
from ...models.catch.purchases import local_first_sales
from ...models.catch.species import with_codes_for_names
from ...models.catch.splitting import unsplit_catch
from ...models.catch.sums import BY_SPECIES
from ...resources.surveys.other_catch import read_history, read_other_catch
from ...schemas.checks import Verdict, verdict_on
from ...schemas.codes import spans
from ...schemas.fits import Results
from ...schemas.project import Project
from ...schemas.settings.survey import HISTORICAL, PURCHASES
from ...schemas.tables import catch as tables
from ..step import Context, Recipe, Step
from .expansion import GATES
from .surveys import stacked

_RECORDS = ("expanded_catch", "bootstrap_variance", "interviews", "catch_lines", "purchases", "species_key")
_EFFORT = ("expansion_strata", "stratum_catch")
_FOR_PROPORTIONS = ("corrected_catch", "corrected_lines", "species_key", "group_members")


def _corrections_recipe(project: Project, key: str) -> Recipe | None:
    territory = project.territory(key)
    if not territory.recorded_sources():
        return None
    carries_rates = any(rule.rates_from for rule in territory.corrections)
    return Recipe({"corrections": territory.corrections}, needs=_RECORDS + _EFFORT * carries_rates)


def _expanded(context: Context) -> pl.DataFrame:
    """With bootstrap variances for the surveys that have them."""
    drawn = context.table("bootstrap_variance").rename({"variance_kg2": "drawn"})
    is_drawn = pl.col("source").is_in(drawn["source"].unique().implode())
    variance = pl.when(is_drawn).then(pl.col("drawn").fill_null(0.0)).otherwise("variance_kg2")
    catch = context.table("expanded_catch").join(drawn, on=BY_SPECIES, how="left")
    return catch.with_columns(variance_kg2=variance).drop("drawn")


def _lines(context: Context) -> pl.DataFrame:
    trips = context.table("interviews").select("source", "interview_id", "region", "method")
    lines = context.table("catch_lines").drop_nulls("species_code").join(trips, on=["source", "interview_id"])
    return lines.select(list(tables.CORRECTED_LINES.dtypes)).with_columns(pl.col("catch_kg").fill_null(0.0))


def _categories_verdicts(catch: pl.DataFrame, key: pl.DataFrame) -> tuple[Verdict, ...]:
    known = {*key["species_code"], *catch.filter(pl.col("source") != PURCHASES)["species_code"].unique()}
    remedy = "No stock gets this weight. Add them to the species key, or recode them with a correction."
    bought = catch.filter(source=PURCHASES)
    if not (known and bought.height):
        return ()
    return (verdict_on(tables.CATEGORIES_KNOWN, unknown_species(bought, known), remedy),)


def _correct(context: Context) -> Results:
    rules, key = context.project.territory(context.key).corrections, context.table("species_key")
    bought, left_out = local_first_sales(with_codes_for_names(context.table("purchases"), key))
    effort = Effort(*map(context.table, _EFFORT)) if any(rule.rates_from for rule in rules) else None
    done = correct(Records(pl.concat([_expanded(context), bought]), _lines(context)), rules, key, effort)
    frames = {
        tables.CORRECTED_CATCH.name: done.catch,
        tables.CORRECTED_LINES.name: done.lines,
        tables.CORRECTION_WEIGHTS.name: pl.concat([left_out, done.weights]),
    }
    findings = [f"the correction {doubt}" for doubt in done.doubts]
    verdict = verdict_on(tables.CORRECTIONS_APPLY, findings, "Check its codes, years, regions and sources.")
    weights = done.weights.filter(applied_to="catch")
    headline = {
        f"{kind} (kg)": round(float(weights[f"{kind}_kg"].sum())) for kind in ("moved", "lost", "added")
    }
    return Results(frames, ((verdict,) if rules else ()) + _categories_verdicts(done.catch, key), headline)


def _proportions_recipe(project: Project, key: str) -> Recipe | None:
    territory = project.territory(key)
    applies = territory.species_key and territory.recorded_sources()
    return Recipe({"proportions": territory.proportions}, needs=_FOR_PROPORTIONS) if applies else None


def _proportions(context: Context) -> Results:
    settings = context.project.territory(context.key).proportions
    catch, lines, key, members = map(context.table, _FOR_PROPORTIONS)
    proportions = species_proportions(Records(catch, lines), key, members, settings)
    unsplit = unsplit_catch(catch, proportions, key, ["yearly", "period"] if settings.periods else ["yearly"])
    findings = [
        f"by the {rule} rule, {rows['catch_kg'].sum():,.0f} kg of the group {group} in '{source}' has no "
        f"identified member to go by ({spans(rows['year'])})"
        for (rule, source, group), rows in unsplit.sort(tables.UNSPLIT_CATCH.key).group_by(
            "rule", "source", "group_code", maintain_order=True
        )
    ]
    remedy = (
        "No species gets it; see `unsplit_catch`. Under [proportions], `borrow`, `merge` or widen `periods`."
    )
    frames = {tables.SPECIES_PROPORTIONS.name: proportions, tables.UNSPLIT_CATCH.name: unsplit}
    return Results(
        frames, (verdict_on(tables.GROUPS_SPLIT, findings, remedy),) if key["is_group"].any() else ()
    )


def _other_recipe(project: Project, key: str) -> Recipe | None:
    territory = project.territory(key)
    history, sources = territory.historical_catch, list(territory.other_catch.values())
    sources += [history.totals, *history.proportions] if history else []
    settings: dict[str, object] = {"historical_catch": history, "other_catch": territory.other_catch}
    settings["states cv"] = history is not None and "cv" in history.model_fields_set
    return Recipe(settings, tuple(source.file for source in sources), ("species_key",)) if sources else None


def _other(context: Context) -> Results:
    territory, folder = context.project.territory(context.key), context.project.folder
    key = context.table("species_key")
    found: dict[str, pl.DataFrame | None] = {
        name: with_key_codes(read_other_catch(folder, source), key, source.file)
        for name, source in territory.other_catch.items()
    }
    if history := territory.historical_catch:
        catch = reconstruct(*read_history(folder, history))
        found[HISTORICAL] = with_key_codes(catch, key, history.proportions[0].file)
    catch = stacked(tables.OTHER_CATCH, found)
    # A number may be a survey's code, which the key need not list.
    named = catch.filter(~pl.col("species_code").str.contains(r"^[0-9]+$"))
    remedy = "Correct the spelling, or add it to the species key as a `name` or an `abbreviation`."
    verdict = verdict_on(tables.NAMES_KNOWN, unknown_species(named, set(key["species_code"])), remedy)
    return Results({tables.OTHER_CATCH.name: catch}, (verdict,) if named.height and key.height else ())


STEPS = (
    Step(
        (tables.CORRECTED_CATCH,),
        "catch",
        _corrections_recipe,
        _correct,
        parents=_RECORDS + _EFFORT,
        details=(tables.CORRECTED_LINES, tables.CORRECTION_WEIGHTS),
        checks=(tables.CORRECTIONS_APPLY, tables.CATEGORIES_KNOWN),
        gates=GATES,
    ),
    Step(
        (tables.SPECIES_PROPORTIONS,),
        "catch",
        _proportions_recipe,
        _proportions,
        parents=_FOR_PROPORTIONS,
        details=(tables.UNSPLIT_CATCH,),
        checks=(tables.GROUPS_SPLIT,),
        gates=GATES,
    ),
    Step(
        (tables.OTHER_CATCH,),
        "catch",
        _other_recipe,
        _other,
        parents=("species_key",),
        checks=(tables.NAMES_KNOWN,),
        cheap=True,
        reads_files=True,
    ),
)
