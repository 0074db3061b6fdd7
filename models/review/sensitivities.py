"""Each scenario's change from base."""

from collections.abc import Sequence

from ...schemas.checks import Verdict
from ...schemas.fits import Results
from ...schemas.settings.scenarios import Review
from ...schemas.tables.results import CATCH_LIMIT, PARAMETERS, STOCK_STATUS, TRAJECTORY
from ...schemas.tables.review import SENSITIVITIES, SENSITIVITIES_COMPLETE, STATUS_ROBUST
from .scenario import UNLIKE_REMEDY, Row, Scenario, frame_of, require_known_quantities, statistic_for


def compare_sensitivities(base: Scenario, others: Sequence[Scenario], review: Review) -> Results:
    require_known_quantities(review, base)
    caveats = {one.name: caveat for one in (base, *others) if (caveat := one.fault or one.unlike(base))}
    changes = {scenario.name: _status_change(base, scenario) for scenario in (base, *others)}
    rows = [
        {"sensitivity": scenario.name, "state": scenario.state, **changes[scenario.name], **row}
        | {"note": f"This scenario {caveats[scenario.name]}." if scenario.name in caveats else None}
        for scenario in (base, *others)
        for row in _compared(base, scenario, review) or [{}]
    ]
    sound = [scenario.name for scenario in others if scenario.state == "current"]
    changed = tuple(name for name in sound if changes[name]["status_changed"])
    compared = sum(changes[name]["status_changed"] is not None for name in sound)
    verdicts = (_complete(base, others, caveats), *([_robust(changed, compared)] if compared else []))
    headline = {"sensitivities": len(others), "usable": len(sound), "changing the status": len(changed)}
    return Results({SENSITIVITIES.name: frame_of(SENSITIVITIES, rows)}, verdicts, headline)


def _status(scenario: Scenario) -> Row:
    return next(iter(scenario.rows(STOCK_STATUS)), {})


def _status_change(base: Scenario, scenario: Scenario) -> Row:
    before, after = _status(base), _status(scenario)
    changes = {
        f"{name}_changed": None
        if None in (before.get(name), after.get(name))
        else before[name] != after[name]
        for name in ("overfished", "overfishing")
    }
    known = [change for change in changes.values() if change is not None]
    return changes | {"status_changed": any(known) if known else None}


def _quantities(scenario: Scenario, year: int | None) -> dict[tuple[str, int | None], Row]:
    """Parameters, the state in `year`, the risks and the catch limit, by name and year."""
    status = _status(scenario)
    found = {
        (name, year): {"estimate": status[name], "unit": ""}
        for name in ("p_overfished", "p_overfishing")
        if status.get(name) is not None and status["year"] == year
    }
    found |= {(row["parameter"], None): row for row in scenario.rows(PARAMETERS)}
    if year is not None:
        found |= {(row["quantity"], year): row for row in scenario.rows(TRAJECTORY, year)}
    for row in scenario.rows(CATCH_LIMIT):
        name = "catch_limit" if row["basis"] == "projection" else f"catch_limit_from_{row['basis']}"
        found[name, None] = {"estimate": row["catch"], "unit": row["unit"]}
    return found


def _compared(base: Scenario, scenario: Scenario, review: Review) -> list[Row]:
    """A scenario that ends earlier than base is compared with it in its own last year."""
    year = min((year for one in (base, scenario) if (year := _status(one).get("year"))), default=None)
    before, rows = _quantities(base, year), []
    for (quantity, at), after in _quantities(scenario, year).items():
        statistic = statistic_for(quantity, review, after, before.get((quantity, at)))
        old, new = before.get((quantity, at), {}).get(statistic), after[statistic]
        change = (new - old) / abs(old) if old and new is not None else None
        rows.append(
            {"quantity": quantity, "year": at, "unit": after["unit"], "statistic": statistic}
            | {"base": old, "value": new, "change": change}
        )
    return rows


def _complete(base: Scenario, others: Sequence[Scenario], caveats: dict[str, str]) -> Verdict:
    faults = tuple(f"{name} {caveat}" for name, caveat in caveats.items())
    usable = sum(one.state == "current" for one in others)
    listed = f": {'; '.join(faults[:5])}{'; and others' * (len(faults) > 5)}" if faults else ""
    return SENSITIVITIES_COMPLETE.verdict(
        not faults,
        f"{usable} of {len(others)} sensitivities are current and passed their checks{listed}.",
        UNLIKE_REMEDY
        if any(one.unlike(base) for one in others)
        else "Run the stock with `onaga run`, and see the checks of any scenario that still fails.",
        faults,
    )


def _robust(changed: tuple[str, ...], count: int) -> Verdict:
    listed = f": {', '.join(changed)}" if changed else ""
    return STATUS_ROBUST.verdict(
        not changed,
        f"{len(changed)} of {count} usable sensitivities change the status{listed}.",
        "Say in the advice that the status depends on these assumptions.",
        changed,
    )
