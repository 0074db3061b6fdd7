"""The OFL, ABC, ACL and ACT for a period, and the present risk of the limits that were adopted."""

from dataclasses import dataclass
from typing import NamedTuple

import polars as pl

from ...schemas.checks import Verdict
from ...schemas.errors import SettingsError
from ...schemas.fits import Results
from ...schemas.formats import AS_ADOPTED, mass
from ...schemas.settings.management import OFL_RISK, Adopted, Management, Reduction
from ...schemas.tables import advice as described
from ...schemas.units import UNIT_NAMES
from ..projection.pool import Pool
from ..projection.search import Found, Risk, sampled_on
from .early_years import HOLDING_FIGURES, exceeded, held_verdict
from .periods import specified_years

_NO_YEAR = range(1)  # a risk from percentiles is the same in every year
MORE_DRAWS = (
    "More futures cannot lower it enough. Fit more draws: raise sampler.min_ess, uncertainty.bootstraps or "
    "monte_carlo.draws, whichever the model has."
)


class Limit(NamedTuple):
    found: Found | None
    risk: float | None
    set_by: str


@dataclass(frozen=True)
class Cap:
    """The rebuilding catch of a stock that is under a plan; None if no catch rebuilds it in time."""

    found: Found | None


def specify(pool: Pool, management: Management, cap: Cap | None = None) -> Results:
    """`specifications` and `adopted_limits`. Each catch is constant from the projection's first year."""
    pool = _on_one_basis(pool, management)
    years = specified_years(pool.timeline, management) if _has_years(pool) else _NO_YEAR
    if management.abc_risk is None:
        return adopted_limits(management, pool.unit, pool, years[-1])
    held = years if management.risk_held == "every-year" else years[-1:]
    limits, pool = sampled_on(
        pool,
        lambda pool: _limits(Risk(pool, held), management, cap),
        lambda limits: max((each.relative_error for each in _imprecise(limits).values()), default=0),
    )
    adopted = adopted_limits(management, pool.unit, pool, years[-1])
    verdicts = (*_search_verdicts(limits, pool.unit), *_held_verdicts(pool, years, limits["ACL"], management))
    headline = {
        f"{name}, {UNIT_NAMES[pool.unit]}": each.found.catch for name, each in limits.items() if each.found
    }
    tables = {described.SPECIFICATIONS.name: _table(limits, Risk(pool, held), management), **adopted.tables}
    return Results(tables, (*verdicts, *adopted.verdicts), headline)


def _has_years(pool: Pool) -> bool:
    return "projection" in pool.bases


def _on_one_basis(pool: Pool, management: Management) -> Pool:
    offered = [basis for basis in pool.bases if basis not in ("projection", "msy")]
    if management.basis and management.basis not in offered:
        raise SettingsError(
            f'management.basis = "{management.basis}", but this stock has no limit from it',
            f"Remove the key. Its limits rest on: {', '.join(pool.bases)}.",
        )
    if not offered:
        return pool
    return pool.on_basis(management.basis or min(offered, key=lambda each: pool.on_basis(each).typical_catch))


def _limits(risk: Risk, management: Management, cap: Cap | None) -> dict[str, Limit]:
    p_star = management.abc_risk or OFL_RISK
    abc = Limit(risk.largest_catch(p_star), p_star, f"P* of {100 * p_star:g}%")
    acl = _below(abc, "ABC", management.acl, risk)
    if cap and cap.found is None:
        acl = Limit(None, None, "no catch rebuilds the stock in time")
    elif cap and cap.found and acl.found and cap.found.catch < acl.found.catch:
        acl = Limit(cap.found, risk.of(cap.found.catch), "the rebuilding catch")
    limits = {"OFL": Limit(risk.largest_catch(OFL_RISK), OFL_RISK, "50% risk"), "ABC": abc, "ACL": acl}
    return limits | ({"ACT": _below(acl, "ACL", management.act, risk)} if management.act else {})


def _below(upper: Limit, name: str, reduction: Reduction | None, risk: Risk) -> Limit:
    if upper.found is None or upper.risk is None:
        return Limit(None, None, f"there is no {name}")
    if reduction and reduction.share:
        found = Found(*((1 - reduction.share) * value for value in upper.found))
        return Limit(found, risk.of(found.catch), f"{100 * reduction.share:g}% below the {name}")
    if reduction and reduction.risk_points:
        lower = round(upper.risk - reduction.risk_points / 100, 10)
        set_by = f"{reduction.risk_points:g} points of risk below the {name}"
        return Limit(risk.largest_catch(lower), lower, set_by) if lower > 0 else Limit(None, None, set_by)
    return upper._replace(set_by=f"equal to the {name}")


def _imprecise(limits: dict[str, Limit]) -> dict[str, Found]:
    return {name: each.found for name, each in limits.items() if each.found and not each.found.is_precise}


def _table(limits: dict[str, Limit], risk: Risk, management: Management) -> pl.DataFrame:
    pool, dated = risk.pool, _has_years(risk.pool)
    first, last = management.years or (
        (pool.timeline.years[0], pool.timeline.years[-1]) if dated else (None, None)
    )
    shared = {
        "unit": pool.unit,
        "first_year": first,
        "last_year": last,
        "basis": " and ".join(pool.bases),
        "indicator_for": ", ".join(management.indicator_for) or None,
    }
    rows = []
    for name, (found, held, set_by) in limits.items():
        row = shared | {"quantity": name, "risk": held, "set_by": set_by}
        if found:
            year = risk.years[int(risk.by_year([found.catch]).value.argmax())] if dated else None
            row |= {"catch": found.catch, "monte_carlo_error": found.error, "year": year}
        rows.append(row)
    return pl.DataFrame(rows, described.SPECIFICATIONS.dtypes)


def _search_verdicts(limits: dict[str, Limit], unit: str) -> list[Verdict]:
    missing = [f"{name} ({limit.set_by})" for name, limit in limits.items() if limit.found is None]
    verdicts = [
        described.SPECIFICATIONS_FOUND.verdict(
            not missing,
            f"No catch was found for the {', '.join(missing)}." if missing else "Every limit was found.",
            "Read the checks of the fit and of any rebuilding plan, and the risks in the table `projections`.",
        )
    ]
    if len(missing) < len(limits):
        errors = [f"{mass(each.error, unit)} for the {name}" for name, each in _imprecise(limits).items()]
        message = f"over 1% of the catch: {', '.join(errors)}" if errors else "under 1% of each limit"
        verdicts.append(
            described.SPECIFICATIONS_PRECISE.verdict(
                not errors, f"The Monte Carlo error is {message}.", MORE_DRAWS
            )
        )
    return verdicts


def _held_verdicts(pool: Pool, years: range, acl: Limit, management: Management) -> list[Verdict]:
    if acl.found is None or acl.risk is None or not _has_years(pool):
        return []
    every_year = Risk(pool, years)
    # An ACL that was lowered by a share, or for rebuilding, may still use the risk that P* allows.
    points = (management.acl and management.acl.risk_points) or 0
    held = (management.abc_risk or OFL_RISK) - points / 100
    over = exceeded(
        dict(zip(years, every_year.by_year([acl.found.catch]).value[0].tolist(), strict=True)), held
    )
    holding = every_year.largest_catch(held) if over else None
    return [
        held_verdict(
            described.ACL_HOLDS_RISK,
            f"The ACL of {mass(acl.found.catch, pool.unit)}",
            held,
            over,
            mass(holding.catch, pool.unit, HOLDING_FIGURES) if holding else None,
            'To specify it so, set management.risk_held = "every-year".',
        )
    ]


def adopted_limits(
    management: Management, unit: str, pool: Pool | None = None, last_year: int = 0
) -> Results:
    """Without a pool there are no risks. The newest limit, once its years are past, is judged in `last_year`."""
    rows, verdicts = [], []
    for limit in management.adopted:
        row = {"first_year": limit.years[0], "last_year": limit.years[1], "unit": unit}
        row |= limit.model_dump(include={"acl", "act", "source"})
        is_newest = limit is management.adopted[-1]
        if pool and (year := _year_judged(limit, pool, last_year if is_newest else None)) is not None:
            risk = Risk(pool, range(year, year + 1))
            row |= {"risk": (present := risk.of(limit.acl)), "year": year or None}
            row |= {"act_risk": None if limit.act is None else risk.of(limit.act)}
            if is_newest:
                verdicts.append(_adopted_verdict(limit, present, year, unit))
        rows.append(row)
    table = described.ADOPTED_LIMITS
    return Results({table.name: pl.DataFrame(rows, table.dtypes)}, tuple(verdicts))


def _year_judged(limit: Adopted, pool: Pool, otherwise: int | None) -> int | None:
    return limit.years[1] if _has_years(pool) and limit.years[1] >= pool.timeline.years.start else otherwise


def _adopted_verdict(limit: Adopted, risk: float, year: int, unit: str) -> Verdict:
    when = f" in {year}" if year else ""
    return described.ADOPTED_WITHIN_OFL.verdict(
        not exceeded({year: risk}, OFL_RISK),
        f"The adopted ACL of {mass(limit.acl, unit, AS_ADOPTED)} has a {risk:.0%} risk of overfishing{when}.",
        "By this fit it is above the overfishing limit. If it is not the figure adopted, give it in the stock's unit.",
    )
