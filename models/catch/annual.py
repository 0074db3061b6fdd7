"""A stock's annual catch, from its territory's sources."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import polars as pl

from ...schemas.codes import during, spans
from ...schemas.errors import DataError
from ...schemas.findings import Finding
from ...schemas.settings.catch import CatchSettings
from ...schemas.settings.catch_rules import Fill
from ...schemas.settings.survey import FISHER_REPORTS, HISTORICAL, PURCHASES
from ...schemas.tables import catch as tables
from .fills import filled_region, require_regions
from .splitting import split
from .sums import BY_SPECIES, ratio, summed, total

_PLACE = ["source", "region", "year"]
_PART = ["source", "year", "species_code"]


@dataclass(frozen=True)
class TerritoryCatch:
    """The territory's tables of these names, its fills, and which of its sources are surveys."""

    surveys: Sequence[str]
    corrected_catch: pl.DataFrame
    species_proportions: pl.DataFrame = field(default_factory=tables.SPECIES_PROPORTIONS.empty)
    other_catch: pl.DataFrame = field(default_factory=tables.OTHER_CATCH.empty)
    fills: Sequence[Fill] = ()


@dataclass(frozen=True)
class StockCatch:
    """In kilograms. `annual` has `year, catch, cv, unreported`, with a null CV where none could be estimated.

    `by_source` has `source, year, species_code`, the four parts of `catch_by_source`, `catch` and `counted`.
    """

    annual: pl.DataFrame
    by_source: pl.DataFrame
    fills: pl.DataFrame = field(default_factory=lambda: tables.CATCH_FILLS.empty().drop("series"))


# A stock's catch, its species' names by code, and sentences on what it may lack.
NamedCatch = tuple[StockCatch, dict[str, str], list[str | Finding]]


def annual_catch(
    territory: TerritoryCatch,
    codes: Sequence[str],
    sources: Sequence[str],
    settings: CatchSettings,
    joint_variances: pl.DataFrame | None = None,
) -> StockCatch:
    """The larger of the surveys' sum and the purchases, plus other catch, in the years of the first survey.

    For the sources in `joint_variances` (`source, region, year, variance_kg2`), these replace the species' sum.
    """
    recorded = territory.corrected_catch.filter(pl.col("source").is_in(list(sources)))
    other = territory.other_catch.filter(pl.col("source").is_in(list(sources)))
    covered = {
        name: set(pl.concat([r.filter(source=name)["year"] for r in (recorded, other)])) for name in sources
    }
    surveys = [name for name in sources if name in territory.surveys]
    years = _years(covered, surveys, settings)
    parts, variances = _with_groups_split(recorded, territory.species_proportions, codes, settings)
    if joint_variances is not None:
        others = variances.join(joint_variances, on="source", how="anti")
        variances = pl.concat([others, joint_variances.select(others.columns)])
    regressions = [tables.CATCH_FILLS.empty().drop("series")]
    for fill in (fill for fill in territory.fills if fill.source in sources):
        require_regions(recorded, fill)
        parts, variances, fitted = _with_region_filled(parts, variances, fill)
        regressions.append(fitted)
    other = other.filter(pl.col("species_code").is_in(list(codes)))
    frames = [parts, other.select(*_PART, identified="catch_kg")]
    if settings.fills_with_mean:
        frames += [_mean_years(parts, name, covered[name], covered[surveys[0]]) for name in surveys[1:]]
    by_source = with_total(summed(pl.concat(frames, how="diagonal"), _PART, *tables.CATCH_PARTS))
    by_source = _with_counted(by_source.filter(during(settings.years)), years, covered, surveys)
    return StockCatch(
        _annual(by_source, variances, other, years, surveys, settings), by_source, pl.concat(regressions)
    )


def fisher_report_catch(
    reported: pl.DataFrame, codes: Sequence[str], years: tuple[int, int] | None, has_ratios: bool
) -> StockCatch:
    """Reported plus unreported catch of the species `codes`, from the table `reported_catch`."""
    if not set(codes) & set(reported["species_code"]):
        remedy = "Correct the stock's `species`, or the territory's `fisher_reports.species`."
        raise DataError(f"No fisher report has any of the species codes {', '.join(codes)}", remedy)
    reported = reported.filter(during(years))
    if reported.is_empty():
        raise DataError("The fisher reports have no record in the catch's `years`", "Correct `years`.")
    rows = reported.filter(pl.col("species_code").is_in(list(codes)))
    lacking = rows.filter(pl.col("unreported_kg").is_null(), pl.col("reported_kg") > 0)
    if has_ratios and lacking.height:
        code = lacking["species_code"].min()
        problem = f"The species {code} has no unreported ratio for {spans(lacking.filter(species_code=code)['year'])}"
        raise DataError(
            problem, "Add it to `unreported_ratios` (0 if all is reported), or limit the catch's `years`."
        )
    by_source = rows.select(
        "year",
        "species_code",
        source=pl.lit(FISHER_REPORTS),
        identified="main_kg",
        from_groups=0.0,
        filled=pl.col("reported_kg") - pl.col("main_kg"),
        unreported=pl.col("unreported_kg").fill_null(0.0),
        counted=True,
    ).pipe(with_total)
    every_year = reported.select("year").unique().join(by_source, on="year", how="left")
    annual = summed(every_year, ["year"], "catch", "unreported")
    unreported = pl.when(pl.lit(has_ratios)).then("unreported")
    return StockCatch(annual.with_columns(cv=pl.lit(None, pl.Float64), unreported=unreported), by_source)


def with_total(parts: pl.DataFrame) -> pl.DataFrame:
    return parts.with_columns(catch=pl.sum_horizontal(tables.CATCH_PARTS))


def _years(covered: dict[str, set[int]], surveys: Sequence[str], settings: CatchSettings) -> list[int]:
    for name, years in covered.items():
        if not years:
            remedy = "Add its expansion, or the tables to make one, or leave it out of the catch's `sources`."
            raise DataError(f"The source '{name}' has no expanded catch", remedy)
    surveyed = covered[surveys[0]] if surveys else covered.get(PURCHASES, set().union(*covered.values()))
    historical = covered.get(HISTORICAL, set())
    if (surveys or PURCHASES in covered) and (overlap := surveyed & historical):
        remedy = "Delete those years from the historical totals, or limit the survey's `years`."
        raise DataError(f"The historical catch overlaps the recorded catch in {spans(overlap)}", remedy)
    first, last = settings.years or (0, 9999)
    if years := sorted(year for year in surveyed | historical if first <= year <= last):
        return years
    raise DataError(f"The catch's `years` hold none of {spans(surveyed | historical)}", "Correct `years`.")


def _with_groups_split(
    recorded: pl.DataFrame, proportions: pl.DataFrame, codes: Sequence[str], settings: CatchSettings
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The parts by source, region, year and species; and the stock's variance by source, region and year."""
    rows = split(recorded, proportions, codes, settings.rule)
    weight, is_identified = (
        pl.col("catch_kg") * pl.col("proportion"),
        pl.col("recorded_code") == pl.col("species_code"),
    )
    parts = rows.with_columns(identified=weight * is_identified, from_groups=weight * ~is_identified)
    parts = summed(parts, BY_SPECIES, "identified", "from_groups").with_columns(filled=0.0, unreported=0.0)
    # V = the species' variances + each group's x the square of the stock's share of it. Covariances are ignored.
    scale = pl.len() if settings.variance == "as_published" else total("proportion") ** 2
    by_code = rows.group_by(*_PLACE, "recorded_code").agg(pl.col("variance_kg2").first() * scale)
    return parts, summed(by_code, _PLACE, "variance_kg2")


def _with_region_filled(
    parts: pl.DataFrame, variances: pl.DataFrame, fill: Fill
) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    added, regressions = filled_region(with_total(parts).select(*BY_SPECIES, catch_kg="catch"), fill)
    is_place = (pl.col("source") == fill.source) & (pl.col("region") == fill.region)
    is_kept = ~(is_place & during((fill.first_year, fill.last_year)))
    parts = pl.concat([parts.filter(is_kept), added.select(*BY_SPECIES, filled="catch_kg")], how="diagonal")
    return parts, pl.concat([variances.filter(is_kept), summed(added, _PLACE, "variance_kg2")]), regressions


def _mean_years(parts: pl.DataFrame, source: str, own: set[int], wanted: set[int]) -> pl.DataFrame:
    """A survey's mean catch of each species, for the years in which it did not run."""
    sums = summed(with_total(parts.filter(source=source)), ["source", "species_code"], "catch")
    years = pl.DataFrame({"year": sorted(wanted - own)}, {"year": pl.Int64})
    return sums.join(years, how="cross").select(*_PART, filled=pl.col("catch") / len(own))


def _with_counted(
    by_source: pl.DataFrame, years: list[int], covered: dict[str, set[int]], surveys: Sequence[str]
) -> pl.DataFrame:
    is_survey, is_purchase = pl.col("source").is_in(list(surveys)), pl.col("source") == PURCHASES
    surveyed, bought = (total(pl.col("catch") * kind).over("year") for kind in (is_survey, is_purchase))
    is_recorded_year = ~pl.col("year").is_in(list(covered.get(HISTORICAL, ())))
    purchases_win = (bought > surveyed) & is_recorded_year
    counted = pl.when(is_survey).then(~purchases_win).when(is_purchase).then(purchases_win).otherwise(True)
    return by_source.with_columns(counted=counted & pl.col("year").is_in(years)).filter(pl.col("catch") > 0)


def _survey_cv(
    by_source: pl.DataFrame, variances: pl.DataFrame, surveys: Sequence[str], settings: CatchSettings
) -> pl.DataFrame:
    """`year, cv` of these surveys' summed catch, in the years in which it has a variance."""
    is_chosen, variance = pl.col("source").is_in(list(surveys)), pl.col("variance_kg2").clip(lower_bound=0)
    sd = total(variance.sqrt()) if settings.variance == "as_published" else total(variance).sqrt()
    sds = variances.filter(is_chosen).group_by("year").agg(sd=sd).filter(pl.col("sd") > 0)
    sums = summed(by_source.filter(is_chosen), ["year"], "catch")
    return sums.join(sds, on="year").select("year", cv=pl.col("sd") / pl.col("catch"))


def _annual(
    by_source: pl.DataFrame,
    variances: pl.DataFrame,
    other: pl.DataFrame,
    years: list[int],
    surveys: Sequence[str],
    settings: CatchSettings,
) -> pl.DataFrame:
    choices = [surveys[:1], surveys] if settings.has_first_surveys_cv else [surveys]
    cvs = pl.concat(_survey_cv(by_source, variances, chosen, settings) for chosen in choices)
    is_recorded = pl.col("source").is_in([*surveys, PURCHASES])
    sums = by_source.filter("counted").with_columns(recorded=pl.col("catch") * is_recorded)
    # The species of one source share a total, so their errors add; those of different sources are independent.
    other = other.group_by("source", "year").agg(
        pl.col("cv").max(), sd=total(pl.col("cv") * pl.col("catch_kg"))
    )
    other = other.group_by("year").agg(other_variance=total(pl.col("sd") ** 2), other_cv=pl.col("cv").max())
    recorded = pl.col("recorded")
    recorded_sd = (
        pl.when(recorded > 0).then(pl.col("cv").fill_null(pl.lit(settings.cv)) * recorded).otherwise(0.0)
    )
    sd = (recorded_sd**2 + pl.col("other_variance")).sqrt()
    cv = (
        pl.when(pl.col("catch") > 0)
        .then(ratio(sd, pl.col("catch")))
        .otherwise(pl.col("other_cv").fill_null(0.0))
    )
    return (
        pl.DataFrame({"year": years})
        .join(summed(sums, ["year"], "catch", "recorded"), on="year", how="left")
        .join(cvs.unique("year", keep="first", maintain_order=True), on="year", how="left")
        .join(other, on="year", how="left")
        .with_columns(pl.col("catch", "recorded", "other_variance").fill_null(0.0))
        .select("year", "catch", cv=cv, unreported=pl.lit(None, pl.Float64))
        .sort("year")
    )
