"""A weighted list of stocks, projected together. One scenario is a pool of one.

Status is judged within each path, against its own draw's reference points, and only then pooled.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from .policies import Policy, constant_catches, stepped
from .stock import Stock, Year, consecutive_batches, limit_share, median
from .timeline import Timeline

Event = Literal["overfishing", "overfished", "rebuilt", "green"]

# Fishing exactly at the limit is not overfishing, whatever the last digits say.
_AT_LIMIT = 1 + 1e-6
_INTERVAL = {"": 0.5, "_lower95": 0.025, "_upper95": 0.975}


@dataclass(frozen=True)
class Member:
    """`limits` are draws of the overfishing limit itself, by basis, where risk comes from their percentiles."""

    unit: str
    stock: Stock[Any] | None = None
    timeline: Timeline | None = None
    limits: dict[str, np.ndarray] | None = None
    weight: float = 1.0


class Chance(NamedTuple):
    """A probability and its Monte Carlo standard error."""

    value: np.ndarray
    error: np.ndarray


@dataclass(frozen=True)
class Paths:
    """One member's paths in one year."""

    stock: Stock[Any]
    year: Year

    @cached_property
    def fishing_ratio(self) -> np.ndarray:
        b_msst = self.year.b_bmsy / self.stock.msst_fraction
        return self.year.f_fmsy / limit_share(b_msst, self.stock.control_rule)

    def where(self, event: Event) -> np.ndarray:
        match event:
            case "overfishing":
                return self.fishing_ratio > _AT_LIMIT
            case "overfished":
                return self.year.b_bmsy < self.stock.msst_fraction
            case "rebuilt":
                return self.year.b_bmsy >= 1
            case "green":
                return self.where("rebuilt") & ~self.where("overfishing")


@dataclass(frozen=True)
class PooledYear:
    """Results have one value for each option."""

    year: int
    options: int
    parts: list[Paths]
    weights: np.ndarray

    def probability(self, event: Event) -> np.ndarray:
        return self.weights @ [self._each_option(_share(part.where(event))) for part in self.parts]

    def chance(self, event: Event) -> Chance:
        errors = [self._each_option(_batch_error(part.where(event), part.stock.batch)) for part in self.parts]
        return Chance(self.probability(event), np.sqrt(self.weights**2 @ np.square(errors)))

    def summary(self) -> dict[str, np.ndarray]:
        """The columns that every table of projections shares, and `catch`."""
        first, *others = self.parts
        biomass = self._median("biomass") if others else first.stock.typical_biomass(first.year)
        columns = {"catch": self._median("catch"), "biomass": biomass, "fishing_rate": self._median("rate")}
        ratios: dict[str, Callable[[Paths], np.ndarray]] = {
            "b_bmsy": lambda part: part.year.b_bmsy,
            "fishing_ratio": lambda part: part.fishing_ratio,
        }
        for name, values in ratios.items():
            found = pooled_quantiles(
                [values(part) for part in self.parts], self.weights, [*_INTERVAL.values()]
            )
            columns |= {name + ending: row for ending, row in zip(_INTERVAL, found, strict=True)}
        events: tuple[Event, ...] = ("overfishing", "overfished", "rebuilt", "green")
        columns |= {f"p_{event}": self.probability(event) for event in events}
        return {name: self._each_option(values) for name, values in columns.items()}

    def _median(self, name: str) -> np.ndarray:
        values = [np.atleast_2d(getattr(part.year, name)) for part in self.parts]
        return median(values[0]) if len(values) == 1 else pooled_quantiles(values, self.weights, [0.5])[0]

    def _each_option(self, values: np.ndarray) -> np.ndarray:
        return values if values.size == self.options else np.repeat(values, self.options)


def pooled_quantiles(values: Sequence[np.ndarray], weights: np.ndarray, shares: list[float]) -> np.ndarray:
    """Along the last axis, which becomes the first. A member counts by its weight, however many paths it has."""
    if len(values) == 1:
        ordered = np.sort(values[0])
        position = np.array(shares) * (ordered.shape[-1] - 1)
        low, high = (ordered[..., side(position).astype(int)] for side in (np.floor, np.ceil))
        return np.moveaxis(low + (high - low) * (position % 1), -1, 0)
    rows = np.broadcast_shapes(*(each.shape[:-1] for each in values))
    whole = np.concatenate([np.broadcast_to(each, (*rows, each.shape[-1])) for each in values], axis=-1)
    sizes = [each.shape[-1] for each in values]
    return np.quantile(whole, shares, -1, method="inverted_cdf", weights=np.repeat(weights / sizes, sizes))


def _share(events: np.ndarray) -> np.ndarray:
    return np.array([np.count_nonzero(row) for row in events]) / events.shape[1]


def _batch_error(events: np.ndarray, batch: np.ndarray) -> np.ndarray:
    sizes = np.bincount(batch)
    if sizes.size < 2:
        return np.zeros(len(events))
    shares = np.array([np.bincount(batch, row) for row in events]) / sizes
    return shares.std(axis=1, ddof=1) / np.sqrt(sizes.size)


@dataclass(frozen=True)
class Pool:
    """Its members share a unit and their projected years."""

    members: tuple[Member, ...]

    @property
    def weights(self) -> np.ndarray:
        weights = np.array([member.weight for member in self.members])
        return weights / weights.sum()

    @property
    def unit(self) -> str:
        return self.members[0].unit

    @property
    def stocks(self) -> list[Stock[Any]]:
        return [member.stock for member in self.members if member.stock]

    @property
    def timeline(self) -> Timeline:
        """The first member's."""
        return next(member.timeline for member in self.members if member.timeline)

    @property
    def bases(self) -> list[str]:
        """What the risk of overfishing can rest on."""
        return list(
            dict.fromkeys(basis for member in self.members for basis in member.limits or ["projection"])
        )

    @property
    def typical_catch(self) -> float:
        limits = (np.median(draws) for member in self.members for draws in (member.limits or {}).values())
        return float(np.mean([*(stock.msy for stock in self.stocks), *limits]))

    def until(self, last: int) -> "Pool":
        return Pool(tuple(replace(m, timeline=m.timeline and m.timeline.until(last)) for m in self.members))

    def on_basis(self, basis: str) -> "Pool":
        """Members that offer that basis keep only it."""
        return Pool(
            tuple(
                replace(m, limits={basis: m.limits[basis]}) if m.limits and basis in m.limits else m
                for m in self.members
            )
        )

    def with_more_paths(self) -> "Pool | None":
        larger = [member.stock and member.stock.with_more_paths() for member in self.members]
        if not any(larger):
            return None
        return Pool(
            tuple(replace(m, stock=more or m.stock) for m, more in zip(self.members, larger, strict=True))
        )

    def run(self, policy: Policy) -> Iterator[PooledYear]:
        """Year by year, so that a search can stop early. Every member needs a stock."""
        stocks = [stock.for_feedback() if policy.has_feedback(stock) else stock for stock in self.stocks]
        runs = [
            stepped(stock, member.timeline, policy)
            for stock, member in zip(stocks, self.members, strict=True)
            if member.timeline
        ]
        for year, *outcomes in zip(self.timeline.years, *runs, strict=True):
            parts = [Paths(*pair) for pair in zip(stocks, outcomes, strict=True)]
            yield PooledYear(year, policy.levels.size, parts, self.weights)

    def blocks(self, policy: Policy) -> list[Policy]:
        return policy.blocks(min(stock.options_at_once for stock in self.stocks))

    def summaries(self, policy: Policy) -> dict[str, np.ndarray]:
        """Each column of `PooledYear.summary`, with the axes (option, year)."""
        blocks = [[year.summary() for year in self.run(block)] for block in self.blocks(policy)]
        return {
            name: np.vstack([np.column_stack([year[name] for year in block]) for block in blocks])
            for name in blocks[0][0]
        }

    def chances(self, event: Event, catches: np.ndarray, years: range, *, errors: bool = False) -> Chance:
        """Under constant catches, with the axes (catch, year). `errors` takes longer; without it they are 0."""
        parts = [_chances(member, event, catches, years, errors) for member in self.members]
        value, error = np.stack(parts, axis=-1)
        return Chance(value @ self.weights, np.sqrt(error**2 @ self.weights**2))


def _chances(member: Member, event: Event, catches: np.ndarray, years: range, errors: bool) -> np.ndarray:
    """Axes (value or error, catch, year)."""
    if member.limits and event == "overfishing":
        draws = next(iter(member.limits.values()))
        value = np.interp(catches, np.sort(draws), np.linspace(0, 1, draws.size), left=0, right=1)
        error = (
            _batch_error(draws < catches[:, None], consecutive_batches(draws.size)) if errors else 0 * value
        )
        return np.repeat(np.array([value, error])[..., None], len(years), axis=-1)
    alone = Pool((member,)).until(years[-1])

    def of(year: PooledYear) -> Chance:
        return year.chance(event) if errors else Chance(year.probability(event), np.zeros(year.options))

    blocks = [
        np.stack([of(year) for year in alone.run(block) if year.year in years], axis=-1)
        for block in alone.blocks(constant_catches(catches))
    ]
    return np.concatenate(blocks, axis=1)
