"""Every check on a territory's survey data, from its tables to verdicts and findings."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import polars as pl

from ...schemas.checks import Check, Verdict
from ...schemas.codes import spans
from ...schemas.digests import digest_of
from ...schemas.findings import Finding
from ...schemas.fits import Results
from ...schemas.settings.quality import QualitySettings, Rule
from ...schemas.tables.quality import (
    DATA_QUALITY,
    DELIVERY_DIGESTS,
    QUALITY_CHECKS,
    QUALITY_FINDINGS,
    remedy_for,
)
from . import codes, completeness, composition, ranges, revisions, survey_design
from .expectations import Validator, described
from .inspection import YEARLY, Inspection, SurveyTables

MOST_FINDINGS, MOST_EXAMPLES = 1000, 8
MOST_ROWS_OF_A_YEAR = 50  # that are findings each in its own right
PLACE = {"year": pl.Int64, "file": pl.String, "row": pl.Int64}


@dataclass(frozen=True)
class Outcome:
    """`failures` are the cases that failed, errors and late years first."""

    inspection: Inspection
    judged: int
    failures: pl.DataFrame
    skipped_years: tuple[int, ...] = ()  # those with failures that `skip_years` passes over

    @property
    def is_error(self) -> bool:
        return self.failures["is_error"].any()


def check_survey_data(
    tables: Mapping[str, pl.DataFrame],
    settings: QualitySettings | None = None,
    previous: pl.DataFrame | None = None,
    named_species: Collection[str] = (),
) -> Results:
    """Run each check that has something to examine among these source tables.

    `previous` is the `delivery_digests` table of the last call, for noticing revisions.
    `named_species` are known codes, whether or not the species key lists them.
    """
    settings = settings or QualitySettings()
    as_read = SurveyTables(tables)
    survey = completeness.without_stray_years(as_read, settings.dates_possible)
    compared = SurveyTables({}) if settings.past_years_unchanged.severity == "off" else survey
    comparison = revisions.compare_with_previous(
        compared, DELIVERY_DIGESTS.empty() if previous is None else previous
    )
    inspections = _inspections(survey, settings) | {
        "dates_possible": completeness.dates_possible(as_read, settings.dates_possible),
        "species_known": codes.species_known(survey, settings.species_known, named_species),
        "past_years_unchanged": revisions.past_years_unchanged(comparison, settings.past_years_unchanged),
    }
    validator = Validator()
    judged = {
        check: _judge(validator, check.name, inspections[check.name], settings.rule(check.name))
        for check in QUALITY_CHECKS
    }
    judged = {check: outcomes for check, outcomes in judged.items() if outcomes}
    verdicts = tuple(
        _verdict(check, outcomes, settings.rule(check.name))
        for check, outcomes in judged.items()
        if any(len(one.failures) or not one.inspection.incidental for one in outcomes)
    )
    failed = [verdict.severity for verdict in verdicts if not verdict.passed]
    return Results(
        _tables(judged) | {DELIVERY_DIGESTS.name: comparison.stored(has_errors="error" in failed)},
        verdicts,
        headline={
            "checks": len(verdicts),
            "warnings": failed.count("warning"),
            "errors": failed.count("error"),
        },
    )


def _inspections(survey: SurveyTables, settings: QualitySettings) -> dict[str, Iterable[Inspection]]:
    """Generators, so that a check measures nothing until its turn, or at all if it is off."""
    checks = (
        completeness.sample_sizes_steady,
        completeness.tables_complete,
        completeness.values_present,
        codes.areas_known,
        codes.methods_known,
        composition.catch_identified,
        composition.species_steady,
        composition.units_steady,
        ranges.effort_possible,
        ranges.weights_possible,
        ranges.lengths_possible,
        ranges.lines_add_up,
        survey_design.coverage_possible,
        survey_design.calendars_add_up,
        survey_design.trailers_counted_once,
    )
    return {check.__name__: check(survey, getattr(settings, check.__name__)) for check in checks}


def _judge(validator: Validator, check: str, inspections: Iterable[Inspection], rule: Rule) -> list[Outcome]:
    if rule.severity == "off":
        return []
    inspections = [one for one in inspections if one.values.count()]
    failed = validator.failures(check, inspections) if inspections else []
    return [_outcome(one, fails, rule) for one, fails in zip(inspections, failed, strict=True)]


def _outcome(inspection: Inspection, failed: pl.Series, rule: Rule) -> Outcome:
    cases = inspection.cases.with_columns(failed=failed)
    cases = cases if failed.any() else cases.clear()
    cases = cases.with_columns(
        *(pl.lit(None, dtype).alias(name) for name, dtype in PLACE.items() if name not in cases),
        failed=pl.col("failed") & ~_is_skipped(cases, rule),
        skipped=pl.col("failed") & _is_skipped(cases, rule),
    )
    is_error = (
        inspection.grave.fill_null(False) if rule.severity == "graded" else pl.lit(rule.severity == "error")
    )
    effect = inspection.effect.cast(pl.Float64).fill_nan(0).fill_null(0).clip(0, 1).round(6)
    failures = cases.with_columns(is_error=is_error, effect=effect).filter("failed")
    order = ("is_error", "year", "source", "file", "row", "value", *sorted(set(failures.columns) & {"code"}))
    descending = [name in ("is_error", "year") for name in order]
    return Outcome(
        inspection,
        inspection.values.count(),
        failures.sort(order, descending=descending, nulls_last=True),
        tuple(cases.filter("skipped")["year"].unique()),
    )


def _is_skipped(cases: pl.DataFrame, rule: Rule) -> pl.Expr:
    return pl.col("year").is_in(rule.skip_years).fill_null(False) if "year" in cases else pl.lit(False)


def _findings(outcome: Outcome, most: int) -> list[str]:
    return [
        outcome.inspection.finding.format(**case)
        for case in outcome.failures.head(most).iter_rows(named=True)
    ]


def _examples(outcome: Outcome, most: int) -> list[str]:
    return [_placed(outcome.inspection, case) for case in outcome.failures.head(most).iter_rows(named=True)]


def _placed(inspection: Inspection, case: Mapping[str, Any]) -> str:
    """A finding after its place: the file and row, or else the table."""
    table = inspection.table
    place = table if case["source"] == table else f"{table} of {case['source']}"
    place = f"{case['file']}, row {case['row']}" if case["file"] else place
    year = "" if case["year"] is None else f" ({case['year']})"
    return f"{place}{year}: {inspection.finding.format(**case)}"


def _distinct_findings(outcome: Outcome) -> Iterator[Finding]:
    """Each in its weightiest case. A year with very many bad rows is one finding."""
    inspection = outcome.inspection
    names = [name for name in inspection.named_by if name in outcome.failures]
    failures = outcome.failures.sort("effect", descending=True, maintain_order=True)
    is_first = pl.struct(names).is_first_distinct()
    if "record" in names:
        is_one_of_many = pl.len().over(YEARLY) > MOST_ROWS_OF_A_YEAR
        failures = failures.with_columns(
            record=pl.when(~is_one_of_many).then("record"),
            effect=pl.when(is_one_of_many).then(pl.sum("effect").over(YEARLY).clip(0, 1)).otherwise("effect"),
        )
        is_first |= pl.col("record").is_not_null()
    repeats: Counter[str] = Counter()
    for case in failures.filter(is_first).iter_rows(named=True):
        name = digest_of([inspection.table, inspection.subject, *(case[name] for name in names)])[:16]
        repeats[name] += 1
        yield Finding(_placed(inspection, case), frozenset([f"{name}.{repeats[name]}"]), case["effect"])


def _what_passed(outcomes: list[Outcome]) -> str:
    """A claim may speak of tables that this territory lacks, so a pass names those that were examined."""
    tables = ", ".join(
        dict.fromkeys(one.inspection.table for one in outcomes if not one.inspection.incidental)
    )
    skipped = spans(year for one in outcomes for year in one.skipped_years)
    return f"Nothing was found in {tables}" + (f", but for {skipped} (`skip_years`)." if skipped else ".")


def _verdict(check: Check, outcomes: list[Outcome], rule: Rule) -> Verdict:
    """It gives no count of the rows that passed, so that a known fault reads the same after a new delivery."""
    failed = sorted((one for one in outcomes if len(one.failures)), key=lambda one: not one.is_error)
    if not failed:
        return Verdict(
            check.name, True, "error" if rule.severity == "error" else "warning", _what_passed(outcomes)
        )
    examples = [_examples(one, max(1, MOST_EXAMPLES // len(failed))) for one in failed[:MOST_EXAMPLES]]
    total = sum(len(one.failures) for one in failed)
    tables = ", ".join(dict.fromkeys(one.inspection.table for one in failed))
    years = spans(year for one in failed for year in one.failures["year"].drop_nulls().unique())
    others = f" That is one of {total:,} findings in {tables}{f' ({years})' if years else ''}."
    remedy = remedy_for(check.name)
    if failed[0].is_error:
        remedy += " Until then this territory's stocks are not fitted, and the last good results are kept."
    return Verdict(
        check.name,
        False,
        "error" if failed[0].is_error else "warning",
        f"{examples[0][0]}.{others if total > 1 else ''}",
        remedy,
        tuple(example for some in examples for example in some),
        tuple(finding for one in failed for finding in _distinct_findings(one)),
    )


def _tables(judged: Mapping[Check, list[Outcome]]) -> dict[str, pl.DataFrame]:
    summary, findings = [], []
    for check, outcomes in judged.items():
        for outcome in outcomes:
            inspection, failures = outcome.inspection, outcome.failures
            names = {"check": check.name, "source_table": inspection.table, "subject": inspection.subject}
            summary.append(
                names
                | {
                    "expectation": described(inspection.expected),
                    "passed": failures.is_empty(),
                    "severity": "error" if outcome.is_error else "warning",
                    "cases": outcome.judged,
                    "failures": len(failures),
                    "first_year": failures["year"].min(),
                    "last_year": failures["year"].max(),
                    "example": next(iter(_examples(outcome, 1)), None),
                }
            )
            listed = zip(failures.iter_rows(named=True), _findings(outcome, MOST_FINDINGS), strict=False)
            findings += [
                case
                | names
                | {
                    "position": position,
                    "severity": "error" if case["is_error"] else "warning",
                    "finding": finding,
                }
                for position, (case, finding) in enumerate(listed, start=1)
            ]
    return {
        DATA_QUALITY.name: pl.DataFrame(summary, DATA_QUALITY.dtypes),
        QUALITY_FINDINGS.name: pl.DataFrame(findings, QUALITY_FINDINGS.dtypes),
    }
