"""The boat-based expansion: a stratum's catch is its trips times the mean catch of its interviews."""

from dataclasses import dataclass

import polars as pl

from ...schemas.codes import during
from ...schemas.settings.survey_design import Design
from ...schemas.tables.catch import RATES, TRIP_MEASURES
from .pooling import pool_interviews
from .sums import ratio, summed, total
from .survey import SurveyTables, zone_ports
from .trips import expand_trips


@dataclass(frozen=True)
class Expansion:
    """`strata` and `species` have the columns of `expansion_strata` and `stratum_catch`, less source and region.

    `members` lists the interviews of each stratum that has trips: `year, stratum, interview_id`.
    """

    strata: pl.DataFrame
    species: pl.DataFrame
    members: pl.DataFrame


def expand(
    tables: SurveyTables, design: Design | None = None, years: tuple[int, int] | None = None
) -> Expansion:
    """Expand every year that has sample days, or those within `years`. The default design is Guam's."""
    design = design or Design()
    ports = zone_ports(design, sorted(set(tables.sample_days.filter(during(years))["year"])))
    interviews = _with_measures(tables.interviews, tables.catch_lines)
    strata, pools = pool_interviews(expand_trips(tables, design, ports), interviews, design, ports)
    strata = _with_catch(strata, _trip_means(pools.join(interviews, on="interview_id")), tables, design)
    members = strata.filter(pl.col("trips") > 0).select("year", "stratum", "pool").join(pools, on="pool")
    return Expansion(
        strata.drop("pool"), _by_species(strata, pools, tables.catch_lines), members.drop("pool")
    )


def variance_of_product(trips: pl.Expr, trips_variance: pl.Expr, mean: pl.Expr, variance: pl.Expr) -> pl.Expr:
    """Goodman's unbiased estimate, for independent factors."""
    return trips_variance * mean**2 + variance * trips**2 - trips_variance * variance


def _with_measures(interviews: pl.DataFrame, catch_lines: pl.DataFrame) -> pl.DataFrame:
    """An interview with no total takes that of its lines. With neither, it tells nothing of the catch."""
    lacking = interviews.filter(pl.col("total_kg").is_null())
    lines = catch_lines.join(lacking, on="interview_id", how="semi").drop_nulls("catch_kg")
    return (
        interviews.join(summed(lines, ["interview_id"], "catch_kg"), on="interview_id", how="left")
        .with_columns(
            catch_kg=pl.coalesce("total_kg", "catch_kg"), fisher_hours=pl.col("fishers") * pl.col("hours")
        )
        .drop_nulls("catch_kg")
        .select("interview_id", "year", "port", "day_type", "charter", "method", *TRIP_MEASURES)
    )


def _variance_of_mean(sums: pl.Expr, squares: pl.Expr, count: pl.Expr) -> pl.Expr:
    count = count.cast(pl.Float64)
    return ratio((squares - sums**2 / count).clip(lower_bound=0), count * (count - 1))


def _trip_means(trips: pl.DataFrame) -> pl.DataFrame:
    """For each pool, the mean of each measure and each catch rate, over the interviews that give them."""
    y = pl.col("catch_kg")
    columns = {}
    for name in TRIP_MEASURES:
        x = pl.col(name)
        columns[f"mean_{name}"] = ratio(total(x), x.count())
        columns[f"mean_{name}_variance"] = _variance_of_mean(total(x), total(x**2), x.count())
    for name, effort in RATES.items():
        x = pl.col(effort)
        k = x.count().cast(pl.Float64)
        catch = total(y.filter(x.is_not_null()))
        rate = ratio(catch, total(x))
        # The delta method: the variance of y - r x, over k mean(x)^2. It is undefined without catch.
        residuals = total((y**2).filter(x.is_not_null())) - 2 * rate * total(x * y) + rate**2 * total(x**2)
        columns[name] = rate
        columns[f"{name}_variance"] = pl.when(catch > 0).then(
            ratio(residuals.clip(lower_bound=0) * k, (k - 1) * total(x) ** 2)
        )
    return trips.group_by("pool").agg(**columns)


def _reference_means(reference_values: pl.DataFrame) -> pl.DataFrame:
    sums = reference_values.with_columns(gears=1.0)
    means = {f"mean_{name}": pl.col(name) / pl.col("interviews") for name in TRIP_MEASURES}
    rates = {name: ratio(pl.col("catch_kg"), pl.col(effort)) for name, effort in RATES.items()}
    return sums.select("method", **means, **rates)


def _with_catch(
    strata: pl.DataFrame, means: pl.DataFrame, tables: SurveyTables, design: Design
) -> pl.DataFrame:
    has_enough = pl.col("interviews_used") >= design.min_interviews
    by_interviews = strata.filter(has_enough).join(means, on="pool").with_columns(basis=pl.lit("interviews"))
    by_reference = strata.filter(~has_enough).join(
        _reference_means(tables.reference_values), "method", "left"
    )
    strata = pl.concat([by_interviews, by_reference.with_columns(basis=pl.lit("reference"))], how="diagonal")
    # As in the official table, a stratum with no catch rate of any kind has no trips either.
    has_rate = pl.col("mean_catch_kg").is_not_null()
    strata = strata.with_columns(pl.when(has_rate).then(pl.col("trips", "trips_variance")).name.keep())
    trips, trips_variance = pl.col("trips"), pl.col("trips_variance")
    totals = {}
    for name in TRIP_MEASURES:
        mean, variance = pl.col(f"mean_{name}"), pl.col(f"mean_{name}_variance")
        totals |= {
            name: trips * mean,
            f"{name}_variance": variance_of_product(trips, trips_variance, mean, variance),
        }
    names = {
        "catch_kg_variance": "variance_kg2",
        "mean_catch_kg": "kg_per_trip",
        "mean_catch_kg_variance": "kg_per_trip_variance",
    }
    return strata.with_columns(**totals).rename(names).select(pl.exclude("^mean_.*$")).sort("year", "stratum")


def _by_species(strata: pl.DataFrame, pools: pl.DataFrame, catch_lines: pl.DataFrame) -> pl.DataFrame:
    """A species gets its share of the lines' weight. Its variance is that of trips x its weight per interview."""
    weight = pl.col("weight")
    by_interview = catch_lines.group_by("interview_id", "species_code").agg(
        weight=total("catch_kg"), lines=pl.len()
    )
    by_pool = (
        pools.join(by_interview, on="interview_id")
        .group_by("pool", "species_code")
        .agg(total(weight), squares=total(weight**2), catch_lines=pl.col("lines").sum().cast(pl.Int64))
        .with_columns(share=ratio(weight, total(weight).over("pool")))
        .drop_nulls("species_code")
    )
    k = pl.col("interviews_used")
    variance = _variance_of_mean(weight, pl.col("squares"), k)
    return (
        strata.join(by_pool, on="pool")
        .select(
            "year",
            "stratum",
            "species_code",
            "catch_lines",
            catch_kg=pl.col("catch_kg") * pl.col("share"),
            variance_kg2=variance_of_product(pl.col("trips"), pl.col("trips_variance"), weight / k, variance),
        )
        .sort("year", "stratum", "species_code")
    )
