"""A check's verdict from a list of findings."""

from collections.abc import Sequence

from ..schemas.checks import Check, Verdict

_MOST_IN_A_MESSAGE = 4


def verdict_on(check: Check, findings: Sequence[str], remedy: str) -> Verdict:
    """Passes if there are none."""
    if not findings:
        return check.verdict(True, check.description)
    shown, rest = findings[:_MOST_IN_A_MESSAGE], findings[_MOST_IN_A_MESSAGE:]
    message = "; ".join(shown) + (f"; and {len(rest)} more" if rest else "")
    return check.verdict(False, f"{message[0].upper()}{message[1:]}.", remedy, tuple(rest))
