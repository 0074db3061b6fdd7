"""Each species' share of the catch that was recorded as a group, by the rules of 2019 and of 2023."""

import polars as pl

from ...schemas.codes import EVERY_REGION, during
from ...schemas.errors import DataError
from ...schemas.settings.catch_rules import Proportions
from ...schemas.tables.catch import SPECIES_PROPORTIONS
from ...schemas.tables.spec import YEAR
from .corrections import Records
from .sums import summed, total

_CELL = ["region", "first_year", "last_year"]
_IS_CREDIBLE = pl.col("year").is_between(YEAR.minimum, YEAR.maximum)


def species_proportions(
    records: Records, key: pl.DataFrame, members: pl.DataFrame, settings: Proportions | None = None
) -> pl.DataFrame:
    """The table `species_proportions`: the yearly rule, and the period rule if `settings` has periods."""
    settings = settings or Proportions()
    groups = set(key.filter("is_group")["species_code"])
    if (
        unknown := {*settings.merge, *settings.merge.values(), *(g for gs in settings.order for g in gs)}
        - groups
    ):
        remedy = f"Use the groups of the species key: {', '.join(sorted(groups)[:30])}."
        raise DataError(f"`[proportions]` names {min(unknown)}, which is not a group", remedy)
    members = members.filter(~pl.col("group_code").is_in(list(settings.merge)))
    identified = members.filter(~pl.col("species_code").is_in(list(groups)))
    parts = [SPECIES_PROPORTIONS.empty()]
    for source in sorted({*records.catch["source"].unique(), *records.lines["source"].unique()}):
        own, donor = _of(records, source), _of(records, settings.borrow.get(source) or source)
        seen = pl.concat(frame.select("region", "year").unique() for frame in (own.catch, own.lines))
        seen = seen.filter(_IS_CREDIBLE)
        if seen.is_empty():
            continue
        by_rule = {"yearly": _yearly(donor.catch if donor.catch.height else donor.lines, identified, seen)}
        if settings.periods:
            weights = _period_weights(donor, source, seen, settings)
            by_rule["period"] = _nested(weights, members, identified, settings)
        parts += [
            rows.with_columns(rule=pl.lit(rule), source=pl.lit(source)) for rule, rows in by_rule.items()
        ]
    table = pl.concat(parts, how="diagonal_relaxed").select(list(SPECIES_PROPORTIONS.dtypes))
    merged = [
        table.filter(group_code=into).with_columns(group_code=pl.lit(g)) for g, into in settings.merge.items()
    ]
    return pl.concat([table, *merged]).sort(SPECIES_PROPORTIONS.key)


def _of(records: Records, source: str) -> Records:
    return Records(records.catch.filter(source=source), records.lines.filter(source=source))


def _as_shares(weights: pl.DataFrame, cell: list[str]) -> pl.DataFrame:
    rows = summed(weights.filter(pl.col("catch_kg") > 0), [*cell, "group_code", "species_code"], "catch_kg")
    share = pl.col("catch_kg") / total("catch_kg").over(*cell, "group_code")
    return rows.with_columns(proportion=share).drop("catch_kg")


def _yearly(catch: pl.DataFrame, identified: pl.DataFrame, seen: pl.DataFrame) -> pl.DataFrame:
    """Shares of the year's identified catch or, in a year when no member was identified, of all years'."""
    years = seen.select("year").unique()
    weights = summed(catch, ["year", "species_code"], "catch_kg").join(identified, on="species_code")
    by_year = _as_shares(weights, ["year"])
    overall = years.join(_as_shares(weights, []), how="cross").join(
        by_year, on=["year", "group_code"], how="anti"
    )
    rows = pl.concat([by_year.join(years, on="year", how="semi"), overall])
    return rows.with_columns(region=pl.lit(EVERY_REGION), first_year="year", last_year="year").drop("year")


def _period_weights(donor: Records, source: str, seen: pl.DataFrame, settings: Proportions) -> pl.DataFrame:
    """Unexpanded weights by region, period and code. A source without interviews uses its own catch."""
    rows = donor.lines if donor.lines.height else donor.catch
    methods = settings.methods.get(source, settings.methods.get(settings.borrow.get(source, source)))
    if methods and donor.lines.height:
        rows = rows.filter(pl.col("method").is_in(list(methods)))
    rows = rows.select("region", "year", pl.col("species_code").replace(settings.merge), "catch_kg")
    if source in settings.pooled or set(seen["region"]) == {EVERY_REGION}:
        rows = rows.with_columns(region=pl.lit(EVERY_REGION))
    if source in settings.pooled:
        periods = {settings.pooled[source]: (seen["year"].min(), seen["year"].max())}
    else:
        periods = {period: period for period in settings.periods}
    parts = (
        rows.filter(during(years)).with_columns(
            first_year=pl.lit(first, pl.Int64), last_year=pl.lit(last, pl.Int64)
        )
        for years, (first, last) in periods.items()
    )
    return summed(pl.concat(parts), [*_CELL, "species_code"], "catch_kg")


def _rounds(members: pl.DataFrame, identified: pl.DataFrame, settings: Proportions) -> list[list[str]]:
    """The stated order; then the other groups, those with the fewest species first."""
    stated = dict.fromkeys(group for groups in settings.order for group in groups)
    rounds = [
        [g for g in groups if not any(g in e for e in settings.order[:at])]
        for at, groups in enumerate(settings.order)
    ]
    sizes = dict(identified.group_by("group_code").len().iter_rows())
    by_size: dict[int, list[str]] = {}
    for group in sorted(set(members["group_code"]) - set(stated)):
        by_size.setdefault(sizes.get(group, len(identified) + 1), []).append(group)
    return [groups for groups in rounds + [by_size[size] for size in sorted(by_size)] if groups]


def _nested(
    weights: pl.DataFrame, members: pl.DataFrame, identified: pl.DataFrame, settings: Proportions
) -> pl.DataFrame:
    """A member that is itself a group counts, as its own shares, if an earlier round resolved it."""
    direct = weights.join(identified, on="species_code")
    inner = weights.join(members, on="species_code").rename({"species_code": "inner_code"})
    shares = _as_shares(direct.clear(), _CELL)
    for groups in _rounds(members, identified, settings):
        in_round = pl.col("group_code").is_in(groups)
        through_groups = (
            inner.filter(in_round)
            .join(shares.rename({"group_code": "inner_code"}), on=[*_CELL, "inner_code"])
            .with_columns(pl.col("catch_kg") * pl.col("proportion"))
            .select(direct.columns)
        )
        shares = pl.concat([shares, _as_shares(pl.concat([direct.filter(in_round), through_groups]), _CELL)])
    return shares
