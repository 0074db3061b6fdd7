"""Mohn's rho and hindcast skill, from a reference fit and its peels.

A peel of k years has what the assessment of k years before had. Its status year T is the reference's less k, and it
sees no observation after T, unless an index runs past the reference's status year: that index keeps its lead.
Its term for a quantity X is X_T(peel) / X_T(reference) - 1, and rho is the sum or the mean of the terms.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ...schemas.checks import Verdict
from ...schemas.fits import Results
from ...schemas.settings.base import Peel
from ...schemas.settings.scenarios import Retrospective, Review
from ...schemas.tables import review as described
from ...schemas.tables.results import INDEX_FIT, STOCK_STATUS, TRAJECTORY
from .scenario import UNLIKE_REMEDY, Row, Scenario, frame_of, require_known_quantities, statistic_for

_BIOMASS = ("biomass", "ssb", "b_bmsy", "ssb_ssbmsy")  # status can drift while biomass holds


@dataclass(frozen=True)
class _Peeled:
    scenario: Scenario
    peel: Peel
    last_year: int | None
    fault: str | None

    @property
    def form(self) -> str:
        return "catch_removed" if self.peel.remove_catch else "catch_kept"

    @property
    def place(self) -> Row:
        return {
            "form": self.form,
            "peel": self.peel.years,
            "name": self.scenario.name,
            "year": self.last_year,
        }


def compare_peels(
    reference: Scenario, peels: Sequence[tuple[Scenario, Peel]], settings: Retrospective, review: Review
) -> Results:
    require_known_quantities(review, reference)
    judged = sorted((_judged(reference, *pair) for pair in peels), key=lambda one: (one.form, one.peel.years))
    used = [one for one in judged if one.fault is None]
    hindcasts = [row for one in used for row in _hindcasts(reference, one)]
    rows: list[Row] = [
        one.place | {"measure": "left_out", "note": f"{one.scenario.name} {one.fault}."}
        for one in judged
        if one.fault
    ]
    terms = [row for one in used for row in _terms(reference, one, review)]
    for form in dict.fromkeys(one.form for one in judged):
        own = {"form": form, "note": _caveat(reference, [one for one in judged if one.form == form])}
        summaries = _rhos([row for row in terms if row["form"] == form])
        summaries += _skills([row for row in hindcasts if row["form"] == form])
        rows += [own | row for row in summaries]
    rhos = [row for row in rows if row["measure"] == "rho_mean" and row["quantity"] in _BIOMASS]
    skills = [row for row in rows if row["measure"] == "mase" and row["value"] is not None]
    verdicts = (
        _complete(reference, judged),
        *([_withholding(reference, used)] if used and _observations(reference) else []),
        *([_no_pattern(rhos, settings)] if rhos else []),
        *([_skilful(skills)] if skills else []),
    )
    tables = {
        described.RETROSPECTIVE.name: frame_of(described.RETROSPECTIVE, terms + rows),
        described.HINDCASTS.name: frame_of(described.HINDCASTS, hindcasts),
    }
    headline = {f"mean rho of {row['quantity']} ({_in_words(row)})": round(row["value"], 3) for row in rhos}
    return Results(tables, verdicts, {"peels": len(judged), "peels used": len(used)} | headline)


def _observations(scenario: Scenario) -> list[Row]:
    return sorted((row for row in scenario.rows(INDEX_FIT) if row["observed"]), key=lambda row: row["year"])


def _horizons(reference: Scenario, peel: Peel, observations: list[Row]) -> list[int]:
    """How many years each observation lies past the last that the peel may see of its index."""
    status_year = reference.rows(STOCK_STATUS)[0]["year"]
    ends = {row["index"]: max(row["year"], status_year) for row in _observations(reference)}
    return [row["year"] + peel.years - ends.get(row["index"], status_year) for row in observations]


def _judged(reference: Scenario, scenario: Scenario, peel: Peel) -> _Peeled:
    status_year = next((row["year"] for row in reference.rows(STOCK_STATUS)), None)
    if status_year is None:
        return _Peeled(
            scenario, peel, None, f"has no reference: {reference.name} {reference.fault or 'has no years'}"
        )
    last_year, fault = status_year - peel.years, scenario.fault
    seen = _observations(scenario)
    reaches = [
        row["year"] - ahead
        for row, ahead in zip(seen, _horizons(reference, peel, seen), strict=True)
        if ahead > 0
    ]
    if not fault and reaches:
        fault = f"saw an observation after {reaches[0]}"
    if not fault and not (scenario.rows(TRAJECTORY, last_year) and reference.rows(TRAJECTORY, last_year)):
        fault = f"has no estimate for {last_year}"
    return _Peeled(scenario, peel, last_year, fault)


def _is_a_level(quantity: str) -> bool:
    """A ratio of probabilities or of deviations says nothing, and catch is an input."""
    return not (quantity.startswith("p_") or quantity.endswith(("deviation", "catch")))


def _terms(reference: Scenario, one: _Peeled, review: Review) -> list[Row]:
    full = {row["quantity"]: row for row in reference.rows(TRAJECTORY, one.last_year)}
    terms = []
    for row in one.scenario.rows(TRAJECTORY, one.last_year):
        quantity = row["quantity"]
        if _is_a_level(quantity) and quantity in full:
            statistic = statistic_for(quantity, review, row, full[quantity])
            peeled, whole = row[statistic], full[quantity][statistic]
            terms.append(
                one.place
                | {"measure": "term", "quantity": quantity, "peel_value": peeled, "reference_value": whole}
                | (
                    {"value": peeled / whole - 1}
                    if whole
                    else {"note": "Undefined: the reference value is 0."}
                )
            )
    return terms


def _rhos(terms: list[Row]) -> list[Row]:
    rows = []
    for quantity in dict.fromkeys(term["quantity"] for term in terms):
        values = [term["value"] for term in terms if term["quantity"] == quantity and "value" in term]
        for measure, divisor in (("rho_sum", 1), ("rho_mean", len(values))) if values else ():
            rho = math.fsum(values) / divisor
            rows.append({"measure": measure, "quantity": quantity, "value": rho, "peels": len(values)})
    return rows


def _hindcasts(reference: Scenario, one: _Peeled) -> list[Row]:
    predicted = {(row["index"], row["year"]): row["predicted"] for row in one.scenario.rows(INDEX_FIT)}
    last_seen: dict[str, float] = {}
    rows, observations = [], _observations(reference)
    for row, horizon in zip(observations, _horizons(reference, one.peel, observations), strict=True):
        index = row["index"]
        if horizon <= 0:
            last_seen[index] = row["observed"]
        elif index in last_seen and (prediction := predicted.get((index, row["year"]))):
            rows.append(
                one.place | row | {"horizon": horizon, "predicted": prediction, "naive": last_seen[index]}
            )
    return rows


def _skills(hindcasts: list[Row]) -> list[Row]:
    """MASE: the mean absolute log error one year ahead, over that of carrying the last value forward."""
    ahead = [row for row in hindcasts if row["horizon"] == 1]
    rows = []
    for index in dict.fromkeys(row["index"] for row in ahead):
        own = [row for row in ahead if row["index"] == index]
        model, naive = (
            math.fsum(abs(math.log(row["observed"] / row[guess])) for row in own)
            for guess in ("predicted", "naive")
        )
        result = (
            {"value": model / naive}
            if naive
            else {"value": None, "note": "Undefined: the index did not change."}
        )
        rows.append({"measure": "mase", "quantity": index, "peels": len(own)} | result)
    return rows


def _faults(reference: Scenario, peels: Sequence[_Peeled]) -> tuple[str, ...]:
    of_reference = (
        [f"the reference {reference.name} {reference.fault}"] if reference.state == "unconverged" else []
    )
    caveats = ((one.scenario.name, one.fault or one.scenario.unlike(reference)) for one in peels)
    return (*of_reference, *(f"{name} {caveat}" for name, caveat in caveats if caveat))


def _caveat(reference: Scenario, peels: Sequence[_Peeled]) -> str | None:
    faults, used = _faults(reference, peels), sum(one.fault is None for one in peels)
    return f"{used} of {len(peels)} peels are used: {'; '.join(faults)}." if faults else None


def _in_words(row: Row) -> str:
    return row["form"].replace("_", " ")


def _complete(reference: Scenario, peels: Sequence[_Peeled]) -> Verdict:
    faults = _faults(reference, peels)
    return described.PEELS_COMPLETE.verdict(
        not faults,
        _caveat(reference, peels) or f"All {len(peels)} peels are used.",
        UNLIKE_REMEDY
        if any(one.scenario.unlike(reference) for one in peels)
        else "Run the stock with `onaga run`, and see the checks of any peel that still fails. A sum over fewer "
        "peels is not comparable with one over all.",
        faults,
    )


def _withholding(reference: Scenario, peels: Sequence[_Peeled]) -> Verdict:
    observations = _observations(reference)
    idle = tuple(one.scenario.name for one in peels if max(_horizons(reference, one.peel, observations)) <= 0)
    return described.PEELS_WITHHOLD_AN_INDEX.verdict(
        not idle,
        f"The indices end too early for {', '.join(idle)} to lose a value."
        if idle
        else f"Each of the {len(peels)} peels that are used loses a value.",
        "Such a peel may repeat the full fit, and pull rho towards 0. Read the other peels' terms.",
        idle,
    )


def _no_pattern(rhos: list[Row], settings: Retrospective) -> Verdict:
    low, high = settings.rho_limits
    parts = [
        f"{row['value']:.2f} for {row['quantity']} ({row['peels']} peels, {_in_words(row)})" for row in rhos
    ]
    if low < -1 and high > 1:  # a rho cannot be under -1
        return described.NO_RETROSPECTIVE_PATTERN.verdict(
            False,
            f"The mean rho is {', '.join(parts)}, but rho_limits = [{low:g}, {high:g}] looks like percentages.",
            f"Write retrospective.rho_limits = [{low / 100:g}, {high / 100:g}], or a lower limit of -1 for none.",
        )
    return described.NO_RETROSPECTIVE_PATTERN.verdict(
        all(low <= row["value"] <= high for row in rhos),
        f"The mean rho is {', '.join(parts)}; {low:g} to {high:g} is wanted.",
        "New data keep moving the last year's estimate one way. Look for a change in catchability or in "
        "reporting, and allow for the bias in the advice.",
    )


def _skilful(skills: list[Row]) -> Verdict:
    poor = tuple(row["quantity"] for row in skills if row["value"] >= 1)
    parts = [f"{row['value']:.2f} for {row['quantity']} ({row['peels']} years)" for row in skills]
    return described.HINDCAST_SKILL.verdict(
        not poor,
        f"MASE is {', '.join(parts)}; under 1 is wanted.",
        "The model foresees this index no better than its last value does. Read the projections with care.",
        poor,
    )
