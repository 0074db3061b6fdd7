"""Ways to fish, and a stock stepped along its timeline under one of them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from ...schemas.settings.projection import PolicySettings
from .stock import Stock, Take, Year, limit_share
from .timeline import CatchRecord, Timeline

# The state that each stock reaches after each run of assumed catches, which every policy then starts from.
_OPENINGS: WeakKeyDictionary[Stock[Any], dict[tuple[Any, ...], Any]] = WeakKeyDictionary()


class Rule(NamedTuple):
    """Fishing falls in a straight line, from all of it at `trigger` to `least_share` at `cutoff`, in B/Bmsy."""

    trigger: float
    cutoff: float = 0.0
    least_share: float = 0.0

    def share(self, b_bmsy: np.ndarray) -> np.ndarray:
        return np.interp(b_bmsy, (self.cutoff, self.trigger), (self.least_share, 1))


@dataclass(frozen=True)
class Policy:
    """Each of `levels` is one option. Those of the kind `limit` are multiples of the stock's own limit on fishing."""

    kind: Literal["catch", "rate", "fmsy", "limit"]
    levels: np.ndarray
    by_year: Mapping[int, float] = field(default_factory=dict)  # multiplies the levels from each year on
    rule: Rule | None = None

    def has_feedback(self, stock: Stock[Any]) -> bool:
        return self.rule is not None or (self.kind == "limit" and stock.control_rule == "ramp")

    def take(self, stock: Stock[Any], state: Any, year: int) -> Take:
        amount = self.levels[:, None]
        if self.by_year:
            since = max((each for each in self.by_year if each <= year), default=min(self.by_year))
            amount = amount * self.by_year[since]
        if self.has_feedback(stock):
            b_bmsy = stock.b_bmsy(state)
            ramp = limit_share(b_bmsy / stock.msst_fraction, stock.control_rule)
            amount = amount * (self.rule.share(b_bmsy) if self.rule else ramp)
        return Take("fmsy" if self.kind == "limit" else self.kind, amount)

    def blocks(self, size: int) -> list["Policy"]:
        return [replace(self, levels=self.levels[at : at + size]) for at in range(0, self.levels.size, size)]


def constant_catches(catches: ArrayLike) -> Policy:
    return Policy("catch", np.atleast_1d(np.asarray(catches, float)))


def stated_levels(settings: PolicySettings) -> list[float | None]:
    """One for each option. A table by year has no single level."""
    levels = settings.levels
    return [None] if isinstance(levels, dict) else sorted(set(np.atleast_1d(levels).tolist()))


def policy_of(settings: PolicySettings, record: CatchRecord) -> Policy:
    by_year = settings.levels if isinstance(settings.levels, dict) else {}
    levels = np.ones(1) if by_year else np.array(stated_levels(settings), float)
    rule = Rule(settings.trigger, settings.cutoff, settings.least_share) if settings.trigger else None
    if settings.kind == "rate" or settings.kind == "fmsy":
        return Policy(settings.kind, levels, by_year, rule)
    scale = record.recent_mean(settings.recent_years) if settings.kind == "recent_catch" else 1
    return Policy("catch", scale * levels, by_year, rule)


def _opening(stock: Stock[Any], timeline: Timeline, policy: Policy) -> Any:
    known, before = _OPENINGS.setdefault(stock, {}), tuple(timeline.before.items())
    if before in known:
        return known[before]
    state, is_shared = stock.start(), True
    for year, assumed in before:
        if assumed.source == "projected":
            take, is_shared = policy.take(stock, state, year), False
        else:
            take = stock.assumed(year, assumed)
        _, state = stock.step(state, year, take)
    return known.setdefault(before, state) if is_shared else state


def stepped(stock: Stock[Any], timeline: Timeline, policy: Policy) -> Iterator[Year]:
    """Each of the policy's years, made only when it is asked for."""
    state = _opening(stock, timeline, policy)
    for year in timeline.years:
        outcome, state = stock.step(state, year, policy.take(stock, state, year))
        yield outcome
