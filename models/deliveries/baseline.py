"""Which delivery a new one is compared with, and the verdicts of that comparison.

A suspect delivery never becomes the baseline until someone accepts it. The same delivery, judged again, keeps
the baseline and the verdicts that it had.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import polars as pl

from ...schemas.checks import Check, Verdict, verdict_on
from ...schemas.codes import plain_name
from ...schemas.digests import rounded
from ...schemas.findings import Finding
from ...schemas.tables.deliveries import DELIVERIES, DELIVERY_ACCEPTED, PAST_VALUES_UNCHANGED
from .suspicions import Difference, compare

_STANDING = ("delivery", "accepted", "accepted_at")


@dataclass(frozen=True)
class Source:
    """A file as it reads now. `rows` is None if it cannot be read, which the step that needs it reports.

    `wanted` picks the rows that the settings ask for, so that what they leave out is not missed.
    `cut_row` is the last line, if it looks unfinished. `hint` adds to any suspicion.
    """

    name: str
    rows: pl.DataFrame | None
    wanted: pl.Expr = field(default_factory=lambda: pl.lit(True))
    has_listed_species: bool = False
    cut_row: int | None = None
    hint: str = ""


def judge(
    sources: Sequence[Source], stored: pl.DataFrame, key: str, accepted_at: str | None = None
) -> tuple[pl.DataFrame, tuple[Verdict, ...]]:
    """The rows to store, and the verdicts. `accepted_at` takes the present files as right."""
    last, baseline = (stored.filter(delivery=name) for name in ("latest", "baseline"))
    parts = [last.filter(source=one.name) if one.rows is None else one.rows for one in sources]
    latest = rounded(pl.concat([DELIVERIES.empty(), *parts], how="diagonal_relaxed")).sort(DELIVERIES.key[1:])
    if accepted_at:
        baseline = baseline.clear()
    elif last.height and latest.drop(_STANDING).equals(last.drop(_STANDING)):
        accepted_at = last["accepted_at"][0]
    elif last["accepted"].any():
        baseline = last
    compared = [(one, *pair) for one in sources if (pair := _pair(one, baseline, latest))]
    found = [
        (one, after["file"][0], f)
        for one, before, after in compared
        for f in _differences(one, before, after)
    ]
    suspicions = [_placed(file, difference) for _, file, difference in found if difference.is_suspect]
    rows = pl.concat(
        [
            latest.with_columns(
                delivery=pl.lit("latest"), accepted=not suspicions, accepted_at=pl.lit(accepted_at, pl.String)
            ),
            baseline.with_columns(delivery=pl.lit("baseline")),
        ]
    )
    if accepted_at:
        return rows, (DELIVERY_ACCEPTED.verdict(True, f"The files were accepted on {accepted_at[:10]}."),)
    if not compared:
        return rows, ()
    hints = dict.fromkeys(one.hint for one, _, difference in found if difference.is_suspect and one.hint)
    revisions = [_placed(file, difference) for _, file, difference in found if not difference.is_suspect]
    remedy = f"Restore or correct the file. If it is right as it stands, run `onaga accept {key}`."
    verdicts = [_verdict(DELIVERY_ACCEPTED, suspicions + list(hints), remedy)]
    if revisions or (not suspicions and any(after["kind"][0] != "records" for *_, after in compared)):
        remedy = f"Confirm the revision with whoever sent it; `onaga accept {key}` then clears this warning."
        verdicts.append(_verdict(PAST_VALUES_UNCHANGED, revisions, remedy))
    return rows, tuple(verdicts)


def _pair(
    source: Source, baseline: pl.DataFrame, latest: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame] | None:
    """None for a new source, and for an accepted file that is only read with other settings."""
    before, after = (rows.filter(source=source.name) for rows in (baseline, latest))
    now = {plain_name(part): part for part in after["part"].unique()}
    respelt = {
        part: now.get(plain_name(part), part) for part in before["part"].unique() if part not in now.values()
    }
    before = before.with_columns(pl.col("part").replace(respelt)).filter(source.wanted)
    if before.is_empty() or after.is_empty() or before["kind"][0] != after["kind"][0]:
        return None
    return None if baseline.join(after, on=["file", "sha256"], how="semi").height else (before, after)


def _differences(source: Source, before: pl.DataFrame, after: pl.DataFrame) -> Iterator[Difference]:
    yield from compare(before, after, has_listed_species=source.has_listed_species)
    if source.cut_row and before["ends_line"][0]:
        yield Difference(
            "the last line is shorter than the others and has no line break, as if cut off", source.cut_row
        )


def _placed(file: str, difference: Difference) -> str:
    return f"{file}{f', row {difference.row}' if difference.row else ''}: {difference.text}."


def _verdict(check: Check, sentences: list[str], remedy: str) -> Verdict:
    # A year that is revised a second time is news, so here the figures are part of a finding.
    return verdict_on(check, [Finding(sentence, frozenset([sentence])) for sentence in sentences], remedy)
