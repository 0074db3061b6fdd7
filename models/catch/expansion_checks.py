"""What an expansion accepted, lost or could not tell. Each function returns its findings as sentences."""

import polars as pl

from ...schemas.codes import during, spans
from ...schemas.settings.survey_design import Design
from .sums import summed
from .survey import SurveyTables, zone_ports
from .trips import unsampled_ratios

_MOST_WITHOUT_VARIANCE = 0.05
_FEWEST_DAYS = 350


def _in_years(rows: pl.DataFrame, what: str) -> list[str]:
    return [f"{rows.height:,} {what} ({spans(rows['year'])})"] if rows.height else []


def accepted_dirt(tables: SurveyTables, years: tuple[int, int] | None) -> list[str]:
    """The dirt that goes into the expansion as it stands, as it does into the official one."""
    coverage = tables.shift_coverage.filter(during(years), pl.max_horizontal("^.*_coverage$") > 1)
    doubled = tables.trailer_counts.filter(
        during(years), ~pl.struct("date", "shift", "port").is_first_distinct()
    )
    stray = tables.boat_log.filter(during(years)).join(
        tables.sample_days, on=["date", "port", "day_type"], how="anti"
    )
    interviews = tables.interviews.filter(during(years))
    unplaced = interviews.filter(pl.any_horizontal(pl.col("port", "day_type", "method").is_null()))
    return [
        *_in_years(coverage, "coverage row(s) are above 1, and are used as they stand"),
        *_in_years(doubled, "trailer count(s) are doubled, and both are added"),
        *_in_years(stray, "logged trip(s) match no sample day of their port and day type"),
        *_in_years(
            interviews.filter(pl.col("total_kg").is_null()),
            "interview(s) have no total, and take that of their lines or are left out",
        ),
        *_in_years(unplaced, "interview(s) lack a port, day type or method, and are left out"),
    ]


def partial_years(tables: SurveyTables, design: Design, strata: pl.DataFrame) -> list[str]:
    """Years whose catch is too low, or unsure, because a table stops short."""
    years = sorted(set(strata["year"]))
    ports = zone_ports(design, years)
    days = summed(tables.calendar_days, ["year"], "weekdays", "weekend_days")
    short = days.filter(pl.col("weekdays") + pl.col("weekend_days") < _FEWEST_DAYS)
    findings = {
        f"the calendar has under {_FEWEST_DAYS} days": set(short["year"]),
        "a quarter has no sample day": set(years) - _years_with_four_quarters(tables.sample_days),
        "the boat log lacks a quarter that was sampled": _years_with_four_quarters(tables.sample_days)
        - _years_with_four_quarters(tables.boat_log),
        "a sampled port has no logged trip, and so no catch": set(
            ports.join(tables.boat_log, on=["year", "port"], how="anti")["year"]
        ),
        "the boat log lacks sample days on which there were interviews": _years_with_unlogged_days(
            tables, ports
        ),
        "there is no interview": set(years) - set(tables.interviews["year"]),
        "no trailers were counted at the stand-in ports, so unsampled ports get no catch": set(
            ports.filter("stands_in")["year"]
        )
        - set(unsampled_ratios(tables.trailer_counts, ports).drop_nulls()["year"]),
        "a port of that era has no sample days of one type, and so no catch on such days": set(
            ports.join(pl.DataFrame({"day_type": ["WD", "WE"]}), how="cross").join(
                tables.sample_days, on=["year", "port", "day_type"], how="anti"
            )["year"]
        ),
    }
    return [
        f"in {spans(found & set(years))} {what}" for what, found in findings.items() if found & set(years)
    ]


def _years_with_unlogged_days(tables: SurveyTables, ports: pl.DataFrame) -> set[int]:
    """Such a day counts as one on which nobody fished."""
    day = ["date", "port"]
    days = tables.sample_days.join(ports, on=["year", "port"], how="semi")
    return set(
        days.join(tables.interviews, on=day, how="semi").join(tables.boat_log, on=day, how="anti")["year"]
    )


def _years_with_four_quarters(rows: pl.DataFrame) -> set[int]:
    quarters = rows.group_by("year").agg(quarters=pl.col("date").dt.quarter().n_unique())
    return set(quarters.filter(pl.col("quarters") == 4)["year"])


def unexpanded_records(
    tables: SurveyTables, design: Design, strata: pl.DataFrame, years: tuple[int, int] | None
) -> list[str]:
    """Logged trips and interviews that no stratum turns into catch."""
    rateless = strata.filter(
        pl.col("trips").is_null(), pl.col("logged_trips") > 0, pl.col("zone") != design.unsampled_zone
    )
    unexpanded = during(years) & ~pl.col("year").is_in(strata["year"].implode())
    elsewhere = tables.boat_log.filter(
        during(years), "fished", ~pl.col("port").is_in([port.code for port in design.ports])
    )
    findings = [
        *_in_years(
            tables.interviews.filter(unexpanded),
            "interview(s) fall in years with no sample day or logged trip",
        ),
        *_in_years(elsewhere, "logged trip(s) are at ports that the design does not list"),
    ]
    if rateless.height:
        trips, methods = rateless["logged_trips"].sum(), ", ".join(rateless["method"].unique().sort())
        findings.append(
            f"{trips:,} logged trip(s) have too few interviews and no reference row (method {methods})"
        )
    return findings


def catch_without_species(strata: pl.DataFrame, species: pl.DataFrame) -> list[str]:
    allotted = summed(species, ["year"], "catch_kg").rename({"catch_kg": "allotted_kg"})
    years = summed(strata, ["year"], "catch_kg").join(allotted, on="year", how="left")
    lost = years.with_columns(lost_kg=pl.col("catch_kg") - pl.col("allotted_kg").fill_null(0.0))
    lost = lost.filter(pl.col("lost_kg") > 1e-9 * pl.col("catch_kg"))
    if lost.is_empty():
        return []
    weight = float(lost["lost_kg"].sum())
    share = weight / float(years["catch_kg"].sum())
    worst = (
        lost.with_columns(share=pl.col("lost_kg") / pl.col("catch_kg"))
        .sort("share", "year")
        .row(-1, named=True)
    )
    return [
        f"{weight:,.0f} kg ({share:.2%} of the catch) has no species ({spans(lost['year'])}), "
        f"and at worst {worst['share']:.1%} of a year's, in {worst['year']}"
    ]


def unusable_variances(species: pl.DataFrame) -> list[str]:
    findings = _in_years(species.filter(pl.col("variance_kg2") < -1e-6), "species variance(s) are negative")
    catch = float(species["catch_kg"].sum())
    without = float(species.filter(pl.col("variance_kg2").is_null())["catch_kg"].sum())
    if without > _MOST_WITHOUT_VARIANCE * catch:
        findings.append(f"{without / catch:.0%} of the catch has no variance, which counts as 0")
    return findings
