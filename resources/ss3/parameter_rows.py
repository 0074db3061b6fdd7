"""The parameter lines of a control file."""

from dataclasses import dataclass
from typing import Any

from .starter import Starter
from .tokens import Tokens

_NORMAL_PRIOR = 6


@dataclass(frozen=True)
class ParameterRow:
    lower: float
    upper: float
    start: float
    prior: tuple[float, float] | None
    estimated: bool


class ParameterRows:
    """Reads parameter lines, and adds up what priors on fixed parameters put into the objective."""

    def __init__(self, tokens: Tokens, starter: Starter) -> None:
        self._tokens, self._starter = tokens, starter
        self.fixed_prior_nll = 0.0
        self.last_phase = starter.last_phase

    def _read(self, name: str, short: bool = False) -> ParameterRow:
        tokens = self._tokens
        lower, upper, start, mean, sd, kind, phase = tokens.numbers(f"the line of {name}", 7)
        if not short and any(tokens.numbers(f"the line of {name}", 7)):
            raise tokens.stop(f"time variation (a block, deviations or an environmental link) in {name}")
        estimated = 0 < tokens.whole(f"the phase of {name}", phase) <= self.last_phase
        tokens.require(f"prior type on {name}", kind, [0, _NORMAL_PRIOR])
        prior = (mean, sd) if kind == _NORMAL_PRIOR else None
        if prior and sd < 1e-12:
            raise tokens.error(
                f"the prior on {name} has SD {sd:g}", "Give an SD above zero, or prior type 0."
            )
        if estimated and not (lower <= start <= upper and lower < upper):
            problem = f"{name} starts at {start:g}, with bounds {lower:g} and {upper:g}"
            raise tokens.error(problem, "Put the initial value between its bounds.")
        if prior and not estimated and self._starter.priors_on_fixed:
            self.fixed_prior_nll += 0.5 * min(abs(start - mean) / sd, 1e100) ** 2
        return ParameterRow(lower, upper, start, prior if estimated else None, estimated)

    def fixed(self, name: str, group: str = "") -> float:
        """The value of a parameter that this model cannot estimate."""
        row = self._read(name)
        if row.estimated:
            self._tokens.refuse(f"estimated {group or name}")
        return row.start

    def free(self, name: str, *, short: bool = False, soft: bool = False) -> dict[str, Any]:
        """A parameter that may be estimated, as it would stand under `[parameters]`."""
        row = self._read(name, short)
        settings: dict[str, Any] = {"start": row.start, "estimated": row.estimated}
        if row.lower < row.upper:
            settings |= {"lower": row.lower, "upper": row.upper}
        return settings | {
            "prior": row.prior and {"mean": row.prior[0], "sd": row.prior[1]},
            "soft_bounds": soft and self._starter.soft_bounds,
        }
