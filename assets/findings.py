"""A check's verdict from a list of findings."""

from collections.abc import Sequence

from ..schemas.checks import Check, Verdict
from ..schemas.findings import Finding

_MOST_IN_A_MESSAGE = 4


def verdict_on(check: Check, findings: Sequence[str | Finding], remedy: str) -> Verdict:
    """Passes if there are none, so call it only where there was something to examine."""
    if not findings:
        return check.verdict(True, check.description)
    found = [Finding.worded(one) if isinstance(one, str) else one for one in findings]
    found.sort(key=lambda finding: -finding.effect)
    texts = [finding.text for finding in found]
    shown, rest = texts[:_MOST_IN_A_MESSAGE], texts[_MOST_IN_A_MESSAGE:]
    message = "; ".join(shown) + (f"; and {len(rest)} more" if rest else "")
    parts = [part for finding in found for part in finding.parts or [finding]]
    return check.verdict(False, f"{message[0].upper()}{message[1:]}.", remedy, tuple(rest), parts)
