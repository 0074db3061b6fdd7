"""Identification corrections, applied in order to the catch lines and to the expanded catch."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from ...schemas.codes import during, plain_name
from ...schemas.errors import DataError
from ...schemas.settings.catch_rules import Correction
from ...schemas.tables.catch import CORRECTION_WEIGHTS
from .sums import BY_SPECIES, summed

_LINE = ("source", "interview_id", "line", "region", "year", "method", "species_code")
_STRATUM = ["source", "region", "stratum"]


@dataclass(frozen=True)
class Records:
    """`catch` and `lines` have the columns of `corrected_catch` and `corrected_lines`."""

    catch: pl.DataFrame
    lines: pl.DataFrame


@dataclass(frozen=True)
class Corrected(Records):
    """`weights` is the table `correction_weights`; `doubts` are sentences about rules that may be mistyped."""

    weights: pl.DataFrame
    doubts: tuple[str, ...]


@dataclass(frozen=True)
class Effort:
    """The tables `expansion_strata` and `stratum_catch`, for rules that carry catch rates to another year."""

    strata: pl.DataFrame
    species: pl.DataFrame


def correct(
    records: Records, rules: Sequence[Correction], key: pl.DataFrame, effort: Effort | None = None
) -> Corrected:
    """After each rule, the weight is what it was, plus `added_kg`, less `lost_kg`."""
    catch, lines = records.catch, records.lines
    known = {*key["species_code"], *catch["species_code"].unique(), *lines["species_code"].unique()}
    weights, doubts = [CORRECTION_WEIGHTS.empty()], []
    for at, rule in enumerate(rules):
        chosen = _selection(rule, key)
        if rule.rates_from is not None:
            added = _carried_rates(rule, catch, _corrected_effort(effort, rules[:at], key, records), key)
            catch = summed(pl.concat([catch, added], how="diagonal"), BY_SPECIES, "catch_kg", "variance_kg2")
            changes = {"catch": added.with_columns(from_code=pl.lit(None, pl.String))}
        else:
            shares = _shares(rule, Records(catch, lines), key)
            catch, catch_changes = _recoded(catch, chosen, shares, rule)
            catch = summed(catch, BY_SPECIES, "catch_kg", "variance_kg2")
            lines, line_changes = _recoded(lines, chosen, shares, rule)
            changes = {"catch": catch_changes, "interviews": line_changes}
        moved = pl.concat(weights_of(rule.name, applied_to, rows) for applied_to, rows in changes.items())
        weights.append(moved)
        doubts += [f"'{rule.name}' changes no catch"] if moved.is_empty() else []
        doubts += [
            f"'{rule.name}' names the unknown code {c}"
            for c in (*rule.species, *(rule.to or ()))
            if c not in known
        ]
    lines = summed(lines, _LINE, "catch_kg") if rules else lines
    return Corrected(catch, lines, pl.concat(weights), tuple(doubts))


def weights_of(name: str, applied_to: str, changes: pl.DataFrame) -> pl.DataFrame:
    """Rows of `correction_weights`, from rows of `catch_kg` that went from `from_code` to `species_code`."""
    origin, target, weight = pl.col("from_code"), pl.col("species_code"), pl.col("catch_kg")
    changes = changes.filter(origin.ne_missing(target), weight > 0)
    return summed(changes, ["source", "year", "from_code", "species_code"], "catch_kg").select(
        pl.lit(name).alias("correction"),
        pl.lit(applied_to).alias("applied_to"),
        "source",
        "year",
        origin,
        to_code=target,
        moved_kg=weight * (origin.is_not_null() & target.is_not_null()),
        lost_kg=weight * target.is_null(),
        added_kg=weight * origin.is_null(),
    )


def _codes(rule: Correction, key: pl.DataFrame) -> list[str]:
    if rule.family is None:
        return list(rule.species)
    families = key.drop_nulls("family").select("species_code", "family").rows()
    members = [code for code, family in families if plain_name(family) == plain_name(rule.family)]
    if not members:
        remedy = f"Choose from: {', '.join(sorted({family for _, family in families})[:30])}."
        raise DataError(
            f"The correction '{rule.name}' is for {rule.family}, which is not in the species key", remedy
        )
    return [*rule.species, *members]


def _among(column: str, values: Sequence[str] | None) -> pl.Expr:
    return pl.col(column).is_in(list(values)) if values else pl.lit(True)


def _selection(rule: Correction, key: pl.DataFrame) -> pl.Expr:
    place = _among("source", rule.sources) & _among("region", rule.regions)
    return _among("species_code", _codes(rule, key)) & place & during(rule.years)


def _shares(rule: Correction, records: Records, key: pl.DataFrame) -> dict[str, float]:
    """Where the selected weight goes; nowhere, if it is removed."""
    shares = rule.to or {}
    if len(shares) > 1 and (groups := set(shares) & set(key.filter("is_group")["species_code"])):
        raise DataError(
            f"The correction '{rule.name}' gives a share to the group {min(groups)}, which would be split again",
            "Give the rest to a species of that group that no stock holds.",
        )
    if rule.shares_from:
        basis = (
            _among("species_code", list(shares)) & _among("source", rule.sources) & during(rule.shares_from)
        )
        rows = records.lines.filter(basis)
        weights = summed(rows if rows.height else records.catch.filter(basis), ["species_code"], "catch_kg")
        if not weights["catch_kg"].sum():
            problem = f"The species of the correction '{rule.name}' have no catch in the years `shares_from`"
            raise DataError(problem, "Widen those years, or state the shares in `to`.")
        shares = dict(weights.iter_rows())
    whole = sum(shares.values())
    return {code: share / whole for code, share in sorted(shares.items()) if share > 0}


def _recoded(
    rows: pl.DataFrame, chosen: pl.Expr, shares: dict[str, float], rule: Correction
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """All the rows after the rule, and the chosen ones with their earlier code as `from_code`."""
    is_catch = "variance_kg2" in rows.columns
    kept, changed = rows.filter(~chosen), rows.filter(chosen).rename({"species_code": "from_code"})
    if not shares:
        # A row of 0 stays in the catch, to show that its year was surveyed.
        emptied = (
            rows.filter(chosen).with_columns(catch_kg=0.0, variance_kg2=0.0) if is_catch else rows.clear()
        )
        return pl.concat([kept, emptied]), changed.with_columns(species_code=pl.lit(None, pl.String))
    if rule.whole_lines and not is_catch:
        changed = changed.with_columns(species_code=_drawn_lots(changed, shares, rule.name))
    else:
        share = pl.col("share")
        targets = pl.DataFrame({"species_code": list(shares), "share": list(shares.values())})
        changed = changed.join(targets, how="cross").with_columns(pl.col("catch_kg") * share)
        if is_catch:
            changed = changed.with_columns(
                pl.col("variance_kg2") * share ** (2 if rule.variance == "squared" else 1)
            )
    return pl.concat([kept, changed.select(rows.columns)]), changed


def _drawn_lots(lines: pl.DataFrame, shares: dict[str, float], name: str) -> pl.Series:
    """A species for each line. The lot is a hash of the line's key, so no other line has a say in it."""
    keys = lines.select("source", "interview_id", "line").iter_rows()
    lots = [int.from_bytes(hashlib.sha256(repr((name, *key)).encode()).digest()[:6]) / 2**48 for key in keys]
    drawn = np.searchsorted(np.cumsum(list(shares.values()))[:-1], lots, side="right")
    return pl.Series(list(shares), dtype=pl.String).gather(drawn)


def _corrected_effort(
    effort: Effort | None, earlier: Sequence[Correction], key: pl.DataFrame, records: Records
) -> Effort | None:
    """With its species as the earlier rules left them."""
    if effort is None:
        return None
    species = effort.species.with_columns(pl.col("catch_kg", "variance_kg2").fill_null(0.0))
    for at, rule in enumerate(earlier):
        if rule.rates_from is None:
            before = correct(records, earlier[:at], key, effort) if rule.shares_from else records
            species, _ = _recoded(species, _selection(rule, key), _shares(rule, before, key), rule)
    return Effort(effort.strata, species)


def _carried_rates(
    rule: Correction, catch: pl.DataFrame, effort: Effort | None, key: pl.DataFrame
) -> pl.DataFrame:
    """For species with no catch in a year: each stratum's catch per trip in `rates_from`, times that year's trips."""
    place = _among("source", rule.sources) & _among("region", rule.regions)
    strata = effort.strata.filter(place, pl.col("trips") > 0) if effort else None
    if effort is None or strata is None or rule.rates_from not in strata["year"]:
        raise DataError(
            f"The correction '{rule.name}' needs the trips of each stratum in {rule.rates_from}, and there are none",
            "Add the expansion's table of strata (EXP_PK, EXP_TRIP) to the survey's files.",
        )
    rates = (
        effort.species.filter(
            _among("species_code", _codes(rule, key)), pl.col("catch_kg") > 0, year=rule.rates_from
        )
        .join(strata.select(*_STRATUM, "year", trips_then="trips"), on=[*_STRATUM, "year"])
        .drop("year")
    )
    scale = pl.col("trips") / pl.col("trips_then")
    carried = (
        rates.join(strata.filter(during(rule.years)).select(*_STRATUM, "year", "trips"), on=_STRATUM)
        .join(catch.filter(place, pl.col("catch_kg") > 0), on=["source", "year", "species_code"], how="anti")
        .with_columns(pl.col("catch_kg") * scale, pl.col("variance_kg2") * scale**2)
    )
    return summed(carried, BY_SPECIES, "catch_kg", "variance_kg2")
