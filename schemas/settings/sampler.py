"""How long NUTS runs, and what counts as converged."""

from typing import Any

from pydantic import Field

from .base import Settings

DEFAULT_ESS = 4000
# Enough to trust R-hat and the Monte Carlo error: all that is asked when the user sets the number of draws.
LEAST_USABLE_ESS = 400
SCENARIO_DIVERGENT_SHARE = 0.01


class Sampler(Settings):
    """Without `draws`, sampling goes on until the checks pass or each chain has `max_draws`."""

    chains: int = Field(default=4, ge=1, le=64)
    draws: int | None = Field(default=None, ge=10)  # per chain
    seed: int = Field(default=1, ge=0, lt=2**63)
    min_ess: int | None = Field(default=None, ge=10)  # least bulk ESS
    max_rhat: float = Field(default=1.01, gt=1)
    max_divergent_share: float = Field(default=0.001, gt=0, le=1)
    max_draws: int = Field(default=25_000, ge=10)  # per chain
    target_accept: float = Field(default=0.8, ge=0.5, le=0.999)  # where it starts; divergences raise it

    @property
    def required_ess(self) -> int:
        return self.min_ess or (DEFAULT_ESS if self.draws is None else LEAST_USABLE_ESS)


def scenario_sampler(base: Any) -> Any:
    """The `[sampler]` table, as written, that a stock's scenarios start from."""
    return {"max_divergent_share": SCENARIO_DIVERGENT_SHARE} | base if isinstance(base, dict) else base
