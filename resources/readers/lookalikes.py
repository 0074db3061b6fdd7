"""Columns that are not read, though they look like an optional one whose absence changes the answer."""

import re

from .layout import Layout, words

# A field's name: what a column that holds it may be called, and what follows if it is not read.
_SIGNS = {
    "count": (
        r"(?:fish )?(?:counts?|freq(?:uency)?|num(?:ber)?s?|qty|quantity)"
        r"|(?:n|no|num|number|count) (?:of )?(?:fish|measured)|nfish",
        "each row counts as one fish",
    ),
    "resale": (r".*\b(?:resales?|resold)\b.*", "no purchase is left out as a resale"),
    "imported": (r".*\bimport(?:s|ed)?\b.*", "no purchase is left out as an import"),
    "charter": (r".*\bcharter(?:ed)?\b.*", "no trip is known as a charter"),
    "incomplete": (r".*\bincomplete\b.*", "no interview is known as incomplete"),
    "unreported": (r"(?!.*ratio).*\bunreported\b.*", "it adds nothing to the reported catch"),
    "is_group": (r"(?:is )?(?:a )?group (?:f|flag)", "only a code with members is a group"),
    "member_of": (
        r"member(?:s|ship)?|(?:species|parent) groups?|group (?:fk|codes)",
        "it puts no species in a group",
    ),
}


def lookalikes(layout: Layout, found: set[str], unread: tuple[str, ...]) -> list[tuple[str, str, str]]:
    """The problem, the remedy and the column, for each."""
    doubts = []
    for field in layout.fields:
        if field.name in _SIGNS and field.name not in found and not _is_made_good(field.name, found):
            sign, outcome = _SIGNS[field.name]
            doubts += [
                (
                    f"This looks like the column `{field.name}`, but is not read, so {outcome}",
                    f'Write columns = {{ {field.name} = "{name}" }} beside the file name if it is, or rename it.',
                    name,
                )
                for name in unread
                if re.fullmatch(sign, " ".join(words(name)))
            ]
    return doubts


def _is_made_good(name: str, found: set[str]) -> bool:
    """Whether another column says the same."""
    others = {"count": {"fish_per_m2"}, "unreported": {"catch", "unreported_ratio"}}
    return bool(others.get(name, set()) & found)
