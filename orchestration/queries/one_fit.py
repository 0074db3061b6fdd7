"""Whether a stored result belongs with the stored status, so that no row, page or workbook mixes two fits.

A scenario's steps are stored one after another, and any of them can fail or be materialized alone.
"""

from ...assets.registry import MAKER
from ...assets.scenario.fitting import FIT, INPUTS, SUMMARY
from ...resources.ledger import Ledger, Slot
from ...schemas.keys import BASE, Stage

_OUTDATED = ("", "")


def is_of_shown_fit(ledger: Ledger, slot: Slot) -> bool:
    """True too of a result that rests on no fit. A stock's summaries are held against its base scenario."""
    name, key = slot
    scenario = key if key.count(".") == 2 else f"{key}.{BASE}"
    if MAKER[name].stage in (Stage.TERRITORY, Stage.STOCK) or (SUMMARY.name, scenario) not in ledger.entries:
        return True
    return _fit_tables(ledger, slot, scenario) <= _fit_tables(ledger, (SUMMARY.name, scenario), scenario)


def _fit_tables(ledger: Ledger, slot: Slot, scenario: str) -> set[tuple[str, str]]:
    """The name and digest of each table of the scenario's fit that the result was made from, at any remove.

    An ensemble's fit is that of its members.
    """
    found: set[tuple[str, str]] = set()
    entry = ledger.entries.get(slot)
    for need, digests in entry.ingredients["tables"].items() if entry else ():
        table, _, key = need.partition(" of ")
        digest, step = digests.partition(" ")[0], MAKER.get(table)
        is_of_member = step in (INPUTS, FIT) and MAKER[slot[0]].stage is Stage.SCENARIO
        if (key != scenario and not is_of_member) or step is None or digest in ("absent", "failed"):
            continue
        if MAKER[slot[0]].reads_checks and digest == digests:
            continue  # Format 1 hashed such a table together with its verdicts.
        parent = ledger.entries.get((step.name, key))
        if step in (INPUTS, FIT):
            found.add((need, digest))
        elif parent and parent.digests.get(table) == digest:
            found |= _fit_tables(ledger, (step.name, key), scenario)
        else:
            found.add(_OUTDATED)
    return found
