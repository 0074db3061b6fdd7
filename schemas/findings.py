"""The separate things that a failed check found, each with an identity that outlasts its figures.

A check that only words its message needs none of this: each clause of the message is then a finding.
"""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

_YEAR = r"(?:19|20)\d\d"
_TOKEN = re.compile(
    rf"""(?P<name>(?<!\w)'[^']*'(?!\w)|\d{{4}}-\d\d-\d\d)
    |\b(?P<kind>species|codes?|groups?|group\(s\)|methods?|ports?|areas?|fleets?|gears?)
        \ \(?(?P<codes>\d+(?:,\ \d+)*)(?![\w%]|[.,]\d)
    |(?P<first>{_YEAR})(?:-(?P<last>{_YEAR}))?(?![\w%]|[.,]\d|\ (?:kg|t|lb|klb|mm|cm|draws|fish|rows?)\b)
    |\d+(?:[.,]\d+)*(?:e[-+]?\d+)?
    |(?P<word>[^\W\d]\w*(?:[./-]\w+)*)""",
    re.VERBOSE,
)
_CLAUSE_END = re.compile(r"; |(?<=\.) (?=[A-Z])")
_COUNT_OF_THE_REST = re.compile(r"[;,]? \(?and [\d,]+ more\)?")


@dataclass(frozen=True)
class Finding:
    """`identity` holds the words that name it. `effect` is the share of a year's catch at stake, if known.

    A verdict's message may sum up several `parts`, which an alert then tells of one by one.
    """

    text: str
    identity: frozenset[str]
    effect: float = 0.0
    parts: tuple["Finding", ...] = ()

    @classmethod
    def worded(cls, text: str, effect: float = 0.0) -> "Finding":
        return cls(text, words_of(text), effect)

    def __str__(self) -> str:
        return self.text


def words_of(text: str) -> frozenset[str]:
    """Its words, years, dates, codes and whatever is in quotes. Any other number is a figure, and is left out."""
    words: set[str] = set()
    for token in _TOKEN.finditer(_COUNT_OF_THE_REST.sub("", text).lower()):
        if token["first"]:
            words.update(map(str, range(int(token["first"]), int(token["last"] or token["first"]) + 1)))
        elif token["kind"]:
            words.update([token["kind"], *token["codes"].split(", ")])
        elif word := token["name"] or token["word"]:
            words.add(word)
    return frozenset(words)


def findings_in(message: str, examples: Sequence[str]) -> list[Finding]:
    """Examples that the message itself lists are what it found. Otherwise its clauses and examples all are."""
    clauses = _CLAUSE_END.split(_COUNT_OF_THE_REST.sub("", message))
    listing = [next((clause for clause in clauses if example in clause), None) for example in examples]
    if examples and all(listing):
        return [
            Finding(str(clause), frozenset([name])) for clause, name in zip(listing, examples, strict=True)
        ]
    rest = [clause for example in examples for clause in _CLAUSE_END.split(example)]
    return [Finding.worded(clause) for clause in (*clauses, *rest)]


def new_among(findings: Iterable[Finding], known: Collection[frozenset[str]]) -> list[Finding]:
    """Those that say something more than a known one. A list of years or codes that only shrinks is not new."""
    exact, lists = set(known), [identity for identity in known if len(identity) > 1]
    return [
        finding
        for finding in findings
        if finding.identity not in exact and not any(finding.identity <= identity for identity in lists)
    ]
