"""Is the catch made of what it used to be, and in the same units?"""

import math
from collections.abc import Iterator

import polars as pl

from ...schemas.settings.quality import Groups, SpeciesChanges, Units
from .codes import LONGEST_SHOWN
from .inspection import (
    REPORTS,
    WEIGHT_COLUMNS,
    YEARLY,
    Between,
    Inspection,
    SurveyTables,
    departure,
    exact_sum,
    is_latest_year,
    kind_of,
    usual,
)

BY_SPECIES = ("catch_lines", "supplied_expansion", "purchases", REPORTS)
LEAST_SPECIES_ROWS = 3  # for a species' median in a year to count
LEAST_HISTORY_YEARS, ERROR_SWINGS = 5, 4  # to know a series' usual swing; how many of them make an error


def _species_years(name: str, frame: pl.DataFrame) -> pl.DataFrame:
    weight = WEIGHT_COLUMNS[kind_of(name)]
    caught = frame.select(*YEARLY, "species_code", weight).drop_nulls().filter(pl.col(weight) > 0)
    return caught.group_by(*YEARLY, "species_code").agg(kg=exact_sum(weight), lines=pl.len())


def catch_identified(tables: SurveyTables, rule: Groups) -> Iterator[Inspection]:
    """The share is of groups and their members, so that a large pelagic catch cannot hide it."""
    if "group_members" not in tables:
        return
    is_group, is_member = (
        pl.col("species_code").is_in(tables["group_members"][column].unique().to_list())
        for column in ("group_code", "species_code")
    )
    for name, frame in tables.among("catch_lines", "supplied_expansion", "purchases"):
        catch = (
            _species_years(name, frame)
            .filter(is_group | is_member)
            .with_columns(grouped=pl.col("kg") * is_group)
        )
        yield Inspection(
            name,
            "share of catch in groups",
            catch.group_by(YEARLY).agg(value=exact_sum("grouped") / exact_sum("kg")),
            Between(high=rule.max_share),
            "{value:.0%} of the catch that belongs to groups is not identified to species",
        )


def species_steady(tables: SurveyTables, rule: SpeciesChanges) -> Iterator[Inspection]:
    for name, frame in tables.among(*BY_SPECIES):
        catch = _species_years(name, frame)
        years = catch.group_by(YEARLY).agg(all_kg=exact_sum("kg"), all_lines=pl.sum("lines"))
        shares = (
            years.join(catch.select("source", "species_code").unique(), on="source")
            .join(catch, on=[*YEARLY, "species_code"], how="left")
            .with_columns(pl.col("lines").fill_null(0), share=pl.col("kg").fill_null(0) / pl.col("all_kg"))
            .sort("year")
            .with_columns(
                usual_share=usual("share", rule.earlier_years, "species_code"),
                expected=pl.col("all_lines")
                * usual(pl.col("lines") / pl.col("all_lines"), rule.earlier_years, "species_code"),
                code=pl.col("species_code").str.slice(0, LONGEST_SHOWN),
            )
        )
        yield Inspection(
            name,
            "lines of each common species",
            shares.filter(pl.col("expected") >= rule.min_lines).with_columns(value="lines"),
            Between(low=1),
            "species {code!r} has vanished, where earlier years suggest {expected:,.0f} lines",
            effect=pl.col("usual_share"),
        )
        # A few lines swing a small sample, and a species with no past is given a trace of one.
        is_large = (pl.col("share") >= rule.min_spike_share) & (pl.col("all_lines") >= 2 * rule.min_lines)
        rise = pl.col("share") / pl.col("usual_share").clip(lower_bound=1e-6)
        yield Inspection(
            name,
            "rise in each species' share",
            shares.filter(is_large).with_columns(value=rise),
            Between(high=rule.spike_factor),
            "species {code!r} is {share:.0%} of the catch, against {usual_share:.1%} in earlier years",
            effect=pl.col("share") - pl.col("usual_share"),
        )


def _change_of_scale(frame: pl.DataFrame, size: pl.Expr, rule: Units) -> pl.DataFrame:
    """By year: the median, over rows, of a size over its species' usual one. So the mix of species cancels."""
    sizes = (
        frame.select(*YEARLY, "species_code", size=size)
        .drop_nulls()
        .filter(pl.col("size") > 0, pl.col("size").is_finite())
    )
    typical = (
        sizes.group_by(*YEARLY, "species_code")
        .agg(median=pl.median("size"), rows=pl.len())
        .filter(pl.col("rows") >= LEAST_SPECIES_ROWS)
        .sort("year")
        .select(*YEARLY, "species_code", usual=usual("median", rule.earlier_years, "species_code"))
        .drop_nulls()
    )
    ratios = sizes.join(typical, on=[*YEARLY, "species_code"]).group_by(YEARLY)
    changes = ratios.agg(value=(pl.col("size") / pl.col("usual")).median(), rows=pl.len())
    return changes.filter(pl.col("rows") >= rule.min_rows).drop("rows")


def units_steady(tables: SurveyTables, rule: Units) -> Iterator[Inspection]:
    steady = Between(1 / rule.factor, rule.factor)
    for name, frame in tables.among(*WEIGHT_COLUMNS):
        weight, is_trip = pl.col(WEIGHT_COLUMNS[kind_of(name)]), name == "interviews"
        if is_trip:
            frame = _trips_without_lines(tables).with_columns(species_code="method")
        cases = _change_of_scale(frame, weight, rule).with_columns(of=pl.lit("trip" if is_trip else "line"))
        if name == "catch_lines":
            cases = _by_weight_of_a_fish(cases, _change_of_scale(frame, weight / pl.col("kept"), rule), rule)
        yield Inspection(
            name,
            "scale of weights",
            cases,
            steady,
            "a {of} weighs {value:.2f} times what it did in earlier years",
            # An expansion's rows rise and fall with the whole fleet's effort, so there it is only a hint.
            grave=((pl.col("of") == "fish") | _is_unheard_of(rule)) & (name != "supplied_expansion"),
            effect=departure(),
        )
    for name, frame in tables.among("measured_fish"):
        cases = _change_of_scale(frame, pl.col("length_mm"), rule)
        yield Inspection(
            name,
            "scale of lengths",
            cases,
            steady,
            "fish are {value:.2f} times as long as in earlier years",
            pl.lit(True),
            effect=departure(),
        )


def _is_unheard_of(rule: Units) -> pl.Expr:
    """Abundance alone can double a line, so the latest year's change must dwarf those of the years before."""
    change = pl.col("value").log()
    earlier = change.filter(pl.col("year") < pl.max("year"))
    swing = (earlier**2).mean().sqrt().over("source")
    is_long = pl.len().over("source") > LEAST_HISTORY_YEARS
    least = pl.when(is_long).then(ERROR_SWINGS * swing).otherwise(2 * math.log(rule.factor))
    return is_latest_year() & (change.abs() > least)


def _trips_without_lines(tables: SurveyTables) -> pl.DataFrame:
    """Where a survey has catch lines, they are the better witness."""
    listed = [source for _, lines in tables.among("catch_lines") for source in lines["source"].unique()]
    return tables["interviews"].remove(pl.col("source").is_in(listed))


def _by_weight_of_a_fish(lines: pl.DataFrame, fish: pl.DataFrame, rule: Units) -> pl.DataFrame:
    """Abundance moves the weight of a line, and a new way of counting that of a fish. Units move both."""
    line, one_fish = pl.col("value").log(), pl.col("per_fish").log()
    agree = line * one_fish.sign() > pl.lit(rule.factor).log() / 2
    return lines.join(fish.rename({"value": "per_fish"}), on=YEARLY, how="left").select(
        *YEARLY,
        value=pl.when(one_fish.is_null()).then("value").when(agree).then("per_fish").otherwise(1.0),
        of=pl.when(one_fish.is_null()).then("of").otherwise(pl.lit("fish")),
    )
