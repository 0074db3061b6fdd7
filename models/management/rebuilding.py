"""When a stock would rebuild, how long it may take, and the largest catch that rebuilds it in time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from ...schemas.checks import Verdict
from ...schemas.fits import Results
from ...schemas.formats import mass
from ...schemas.settings.management import Rebuilding
from ...schemas.tables import advice as described
from ...schemas.units import UNIT_NAMES
from ..projection.policies import Policy, constant_catches
from ..projection.pool import Pool, pooled_quantiles
from ..projection.search import Found, Risk, sampled_on
from ..projection.tables import policy_rows
from .periods import SEARCH_YEARS
from .specifications import MORE_DRAWS, Cap

SHARE_OF_LIMIT = 0.75
NO_FISHING = constant_catches(0)
BELOW_LIMIT = Policy("limit", np.array([SHARE_OF_LIMIT]))


@dataclass(frozen=True)
class Times:
    """In years of the plan. None is a time that is never reached, or not known."""

    plan: Rebuilding
    t_min: int | None
    at_lower_rate: int | None
    generation: float | None

    @property
    def alternatives(self) -> dict[str, float | None]:
        """The three that apply where Tmin is longer than `longest_years`."""
        t_min = self.t_min
        return {
            "generation": None if t_min is None or self.generation is None else t_min + self.generation,
            "fishing-rate": self.at_lower_rate,
            "twice-t-min": None if t_min is None else 2 * t_min,
        }

    @property
    def t_max(self) -> float | None:
        if self.t_min is not None and self.t_min <= self.plan.longest_years:
            return self.plan.longest_years
        if self.plan.t_max != "shortest":
            return self.alternatives[self.plan.t_max]
        return min((time for time in self.alternatives.values() if time is not None), default=None)

    def year(self, time: float | None) -> int | None:
        """The last calendar year within that time."""
        return (
            None if time is None else self.plan.first_year - self.plan.first_year_counts_as + math.floor(time)
        )


def rebuild(pool: Pool, plan: Rebuilding, catches: Sequence[float] = ()) -> Results:
    """The members need the plan's timeline. `catches` are dated besides the plan's own."""
    times, present = _times(pool, plan), _present_b_bmsy(pool, plan)
    t_max_year = times.year(times.t_max)
    target = plan.target_year or t_max_year
    found, precise = _rebuilding_catch(pool, plan, target)
    quantities = {
        "rebuilding": (float(present < 1), ""),
        "b_bmsy": (present, ""),
        "first_year": (plan.first_year, "year"),
        "target_year": (target, "year"),
        "t_min": (times.t_min, "years"),
        "t_min_year": (times.year(times.t_min), "year"),
        "t_max": (times.t_max, "years"),
        "t_max_year": (t_max_year, "year"),
        **{f"t_max_{name.replace('-', '_')}": (time, "years") for name, time in times.alternatives.items()},
        "generation_time": (times.generation, "years"),
        "rebuilding_catch": (found and found.catch, pool.unit),
        "monte_carlo_error": (found and found.error, pool.unit),
    }
    rows = [(name, value, unit) for name, (value, unit) in quantities.items()]
    tables = {described.REBUILDING.name: pl.DataFrame(rows, described.REBUILDING.dtypes, orient="row")}

    policies = [(pool, "no fishing", NO_FISHING), (pool, "75% of the fishing limit", BELOW_LIMIT)]
    if found:
        policies.append((precise, "rebuilding catch", constant_catches(found.catch)))
    if constant := sorted({*plan.catches, *catches}):
        policies.append((pool, "constant catch", constant_catches(constant)))
    last = max(pool.timeline.years[1], target or 0, t_max_year or plan.first_year + plan.longest_years)
    tables[described.REBUILDING_PROJECTIONS.name] = pl.concat(
        _dated_rows(*each, plan, last) for each in policies
    )
    headline = {"state": "rebuilding" if present < 1 else "rebuilt"} | (
        {f"rebuilding catch, {UNIT_NAMES[pool.unit]}": found.catch} if found else {}
    )
    verdicts = _verdicts(pool, times, target, found) if present < 1 else _rebuilt_verdicts(present)
    return Results(tables, tuple(verdicts), headline)


def catch_and_target(pool: Pool, plan: Rebuilding) -> tuple[Found | None, int | None] | None:
    """The rebuilding catch and its year, without the long search for times. None once the stock is rebuilt."""
    if _present_b_bmsy(pool, plan) >= 1:
        return None
    target = plan.target_year or (times := _times(pool, plan)).year(times.t_max)
    return _rebuilding_catch(pool, plan, target)[0], target


def cap_of(rebuilding: pl.DataFrame, plan: Rebuilding) -> Cap | None:
    """What the table `rebuilding` asks of the ACL: nothing, once the stock is rebuilt."""
    values = dict(rebuilding.select("quantity", "value").iter_rows())
    if not (plan.caps_acl and values["rebuilding"]):
        return None
    catch = values["rebuilding_catch"]
    return Cap(None if catch is None else Found(catch, values["monte_carlo_error"]))


def rebuilt_years(pool: Pool, policy: Policy, probability: float) -> list[int | None]:
    """For each option, the first year in which B ≥ Bmsy has that probability."""
    found = []
    for block in pool.blocks(policy):
        years = np.zeros(block.levels.size, int)
        for year in pool.run(block):
            years[(years == 0) & (year.probability("rebuilt") >= probability - 1e-12)] = year.year
            if years.all():
                break
        found += [year or None for year in years.tolist()]
    return found


def _present_b_bmsy(pool: Pool, plan: Rebuilding) -> float:
    """The B/Bmsy that the stock has reached with the plan's probability: by default, the median."""
    ratios = [stock.present_b_bmsy for stock in pool.stocks]
    return float(pooled_quantiles(ratios, pool.weights, [1 - plan.probability])[0])


def _times(pool: Pool, plan: Rebuilding) -> Times:
    def time(policy: Policy) -> int | None:
        (year,) = rebuilt_years(pool, policy, plan.probability)
        return year and year - plan.first_year + plan.first_year_counts_as

    generation = plan.generation_years
    own = [] if generation else [stock.generation_years() for stock in pool.stocks]
    if own and None not in own:
        generation = float(pool.weights @ np.array(own))
    return Times(plan, time(NO_FISHING), time(BELOW_LIMIT), generation)


def _rebuilding_catch(pool: Pool, plan: Rebuilding, target: int | None) -> tuple[Found | None, Pool]:
    """No catch can change the biomass at the start of the first year in which it is taken."""
    if target is None or target <= pool.timeline.years.start:
        return None, pool
    return sampled_on(
        pool,
        lambda pool: Risk(pool, range(target, target + 1), "rebuilt", missed=True).largest_catch(
            1 - plan.probability
        ),
        lambda found: found.relative_error if found else 0,
    )


def _dated_rows(pool: Pool, name: str, policy: Policy, plan: Rebuilding, last: int) -> pl.DataFrame:
    levels, shown = policy.levels.tolist(), pool.until(last)
    years = [year for year in rebuilt_years(pool, policy, plan.probability) for _ in shown.timeline.years]
    return policy_rows(shown, name, policy, levels).with_columns(
        rebuilt_year=pl.Series(years, dtype=pl.Int64)
    )


def _rebuilt_verdicts(present: float) -> list[Verdict]:
    return [described.CAN_REBUILD.verdict(True, f"The stock is rebuilt, at {present:.2f} of Bmsy.")]


def _assumptions(pool: Pool) -> str:
    before = pool.timeline.before
    catches = [
        f"{mass(each.catch or 0, pool.unit)} in {year} ({each.source})" for year, each in before.items()
    ]
    return f" This follows catches of {', '.join(catches)}." if catches else ""


def _verdicts(pool: Pool, times: Times, target: int | None, found: Found | None) -> list[Verdict]:
    first, earliest, latest = pool.timeline.years.start, times.year(times.t_min), times.year(times.t_max)
    if found:
        outlook = f"A catch of {mass(found.catch, pool.unit)} from {first} rebuilds the stock by {target}."
    elif earliest is None:
        outlook = f"The stock cannot rebuild within {SEARCH_YEARS} years, even with no fishing from {first}."
    elif target is None:
        outlook = (
            f'The stock has no Tmax: it does not rebuild within {SEARCH_YEARS} years by "{times.plan.t_max}".'
        )
    elif target <= first:
        outlook = (
            f"The stock is not yet rebuilt, and no catch from {first} on can change its biomass in {target}."
        )
    else:
        outlook = (
            f"The stock cannot rebuild by {target}: with no fishing from {first} it rebuilds in {earliest}."
        )
    remedy = (
        f"Set rebuilding.target_year to {max(earliest, first + 1)} or later."
        if earliest
        else "Look at the fit's productivity and process error, and at rebuilding.probability."
    )
    verdicts = [described.CAN_REBUILD.verdict(found is not None, outlook + _assumptions(pool), remedy)]
    if times.plan.target_year and target and latest:
        message = f"The target year is {target}, and Tmax ends in {latest}."
        remedy = f"Set rebuilding.target_year to {latest} or earlier."
        verdicts.append(described.TARGET_WITHIN_T_MAX.verdict(target <= latest, message, remedy))
    if found:
        message = (
            f"The Monte Carlo error is {'under' if found.is_precise else 'over'} 1% of the rebuilding catch."
        )
        verdicts.append(described.REBUILDING_PRECISE.verdict(found.is_precise, message, MORE_DRAWS))
    return verdicts
