"""A stock's catch, index and length files against the last accepted ones."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import polars as pl

from ...models.deliveries.baseline import Source
from ...models.deliveries.species import new_codes, species_continue
from ...resources.readers.lengths import read_lengths
from ...resources.readers.series import read_catch_and_species, read_index
from ...schemas.codes import during, plain_name
from ...schemas.doubts import listening
from ...schemas.errors import OnagaError
from ...schemas.fits import Results
from ...schemas.project import Project
from ...schemas.settings.catch import CatchSettings
from ...schemas.settings.index import IndexSettings
from ...schemas.settings.lengths import LengthSource
from ...schemas.tables import deliveries as tables
from ...schemas.units import KG_PER_UNIT, UNIT_NAMES
from ..deliveries import judged, recipe_of_readers, series
from ..step import Context, Recipe, Step
from . import catch_files, index, lengths, ss3


def _recipe(project: Project, key: str) -> Recipe | None:
    return recipe_of_readers((*catch_files.STEPS, *index.STEPS, *lengths.STEPS, *ss3.STEPS), project, key)


def _catch(folder: Path, catch: CatchSettings) -> pl.DataFrame:
    yearly, species = read_catch_and_species(folder, catch, "kg")
    rows = yearly.select("year", "row", value="catch", error="cv")
    if species is not None:
        rows = species.select("year", "row", part=pl.first("as_written").over("species"), value="catch")
    return rows.filter(during(catch.years)).with_columns(kind=pl.lit("catch"))


def _index(folder: Path, name: str, entry: IndexSettings) -> pl.DataFrame:
    """A survey's biomass is absolute, so that a change of its unit is not harmless as a catch rate's is."""
    source = entry.index_file(entry.file or "")
    kind = "biomass" if index.unit_in_header(folder, source, "kg") == UNIT_NAMES["kg"] else "index"
    rows = read_index(folder, source, "kg", name, has_other_error=True)
    error = pl.coalesce("log_se", "rel_cv")
    return rows.select("year", "row", kind=pl.lit(kind), part="index", value="cpue", error=error)


def _lengths(folder: Path, source: LengthSource) -> pl.DataFrame:
    fish = read_lengths(folder, source, source.file or "").frame
    defaults = {"year": pl.lit(None, pl.Int64), "row": pl.lit(None, pl.Int64), "count": 1.0, "replicate": 0}
    fish = fish.with_columns(**{name: value for name, value in defaults.items() if name not in fish.columns})
    if source.species and "species" in fish.columns:
        listed = {plain_name(str(name)) for name in source.species}
        codes = [code for code in fish["species"].drop_nulls().unique() if plain_name(code) in listed]
        fish = fish.filter(pl.col("species").is_in(codes)) if codes else fish
    length = pl.col("length") if "length" in fish.columns else (pl.col("lower_mm") + pl.col("upper_mm")) / 2
    count = pl.col("count").cast(pl.Float64)
    return (
        fish.filter(length.is_not_null(), count > 0, during(source.years).fill_null(True), replicate=0)
        .group_by("year")
        .agg(
            pl.min("row"),
            kind=pl.lit("lengths"),
            value=(length * count).sum() / count.sum(),
            count=count.sum(),
        )
    )


def _of_ss3(folder: Path, name: str, kind: str) -> pl.DataFrame:
    from ...resources.ss3.folder import read_folder

    rows = read_folder(folder / name, name).frames[kind]
    if kind == "index":
        rows = rows.filter(rows.get_column("fitted", default=True)).with_columns(fleet="index")
        value = pl.col("cpue").mean()
    else:
        # A fleet's catch in thousands of fish is compared as fish.
        value = pl.sum_horizontal(pl.col("^catch_(t|thousands)$")).sum() * KG_PER_UNIT["t"]
    part = pl.col("fleet") if "fleet" in rows and rows["fleet"].n_unique() > 1 else pl.lit("")
    yearly = rows.group_by(part.alias("part"), "year", maintain_order=True).agg(
        value=value, error=pl.col("log_se").max()
    )
    return yearly.with_columns(kind=pl.lit(kind))


def _catch_source(context: Context, name: str, catch: CatchSettings) -> Source:
    folder = context.project.folder
    source = series(
        context, f"catch {name}", catch.files, partial(_catch, folder, catch), wanted=during(catch.years)
    )
    if not catch.species or source.rows is None:
        return source
    # The reader has made sure that each listed species has a row.
    wanted = source.wanted & pl.col("part").is_in([*source.rows["part"].unique(), ""])
    hint = ""
    with suppress(OnagaError), listening():  # The other species' rows need not be sound.
        hint = new_codes(source.rows, _catch(folder, catch.model_copy(update={"species": None})))
    return replace(source, wanted=wanted, has_listed_species=True, hint=hint)


def _sources(context: Context) -> Iterator[tuple[Source, tuple[str, ...]]]:
    """Each with the files that it covers."""
    stock, folder = context.project.stock(context.key).settings, context.project.folder
    for name, catch in stock.named_catches().items():
        if catch.file:
            yield _catch_source(context, name, catch), catch.files
    for name, entry in stock.named_indices().items():
        if entry.file:
            files, wanted = entry.index_file(entry.file).files, ~pl.col("year").is_in(list(entry.drop_years))
            wanted &= during(entry.years) & (
                pl.col("part").is_in([*entry.select, name]) if entry.select else True
            )
            yield (
                series(context, f"index {name}", files, partial(_index, folder, name, entry), wanted=wanted),
                files,
            )
    for one in stock.lengths:
        for place, source in enumerate(one.all_sources, 1):
            if source.file:
                read, wanted = partial(_lengths, folder, source), during(source.years).fill_null(True)
                yield (
                    series(context, f"lengths {one.name} {place}", [source.file], read, wanted=wanted),
                    (source.file,),
                )
    for kind in ("catch", "index") if stock.ss3 else ():
        name = str(stock.ss3)
        yield series(context, f"ss3 {kind}", [name], partial(_of_ss3, folder, name, kind)), (name,)


def _already_in_use(context: Context) -> pl.DataFrame:
    """A project that was built before it kept `deliveries` starts from the catch and indices that it has stored."""
    kg = pl.col("catch") * pl.col("unit").replace_strict(KG_PER_UNIT, return_dtype=pl.Float64)
    of_catch = {
        "source": "catch " + pl.col("series"),
        "kind": pl.lit("catch"),
        "part": pl.lit(""),
        "value": kg,
    }
    parts = [context.previous("catch_files").select("year", **of_catch)]
    indices = context.previous("standardized_index").join(
        context.previous("index_sources"), on=["index", "year"]
    )
    entries = context.project.stock(context.key).settings.named_indices()
    for name, entry in entries.items():
        if entry.file and sum(other.file == entry.file for other in entries.values()) == 1:
            labels = {"source": pl.lit(f"index {name}"), "kind": pl.lit("index")}
            parts.append(indices.filter(file=entry.file).select("year", part="index", value="cpue", **labels))
    rows = pl.concat([tables.DELIVERIES.empty(), *parts], how="diagonal_relaxed")
    return rows.with_columns(delivery=pl.lit("latest"), file=pl.lit(""), sha256=pl.lit(""), accepted=True)


def _build(context: Context) -> Results:
    found, stored = list(_sources(context)), context.previous(tables.DELIVERIES.name)
    sources, files = [source for source, _ in found], [file for _, files in found for file in files]
    results = judged(
        context, tables.DELIVERIES, sources, files, stored if stored.height else _already_in_use(context)
    )
    return replace(results, verdicts=(*results.verdicts, *species_continue(sources)))


STEP = Step(
    (tables.DELIVERIES,),
    "catch",
    _recipe,
    _build,
    checks=(tables.DELIVERY_ACCEPTED, tables.PAST_VALUES_UNCHANGED, tables.SPECIES_CONTINUE),
    cheap=True,
)
