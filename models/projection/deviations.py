"""Process error for future years."""

from dataclasses import dataclass, field

import numpy as np

from ...schemas.errors import SettingsError

_STREAM = 2**21


@dataclass
class Deviations:
    """Paths come in pairs with opposite errors: the second half mirrors the first.

    Each year has its own stream, so projections over other years still share their futures. With autocorrelation,
    e[t] = rho e[t - 1] + sqrt(1 - rho²) Normal(0, sd), which goes on from each draw's `last` fitted deviation.
    """

    seed: int
    first_year: int
    sd: np.ndarray  # by path
    autocorrelation: float = 0.0
    last: np.ndarray | float = 0.0
    _years: list[tuple[np.ndarray, np.ndarray]] = field(default_factory=list, init=False)

    def normal(self, year: int) -> np.ndarray:
        return self._drawn(year)[0]

    def uniform(self, year: int) -> np.ndarray:
        """From -1 to 1, and independent of all else."""
        return self._drawn(year)[1]

    def _drawn(self, year: int) -> tuple[np.ndarray, np.ndarray]:
        rho, pairs = self.autocorrelation, self.sd.size // 2
        for each in range(self.first_year + len(self._years), year + 1):
            stream = np.random.default_rng([self.seed, _STREAM, each])
            normal, uniform = stream.normal(size=pairs), stream.uniform(-1, 1, pairs)
            previous = self._years[-1][0] if self._years else self.last
            fresh = np.sqrt(1 - rho**2) * self.sd * np.append(normal, -normal)
            self._years.append((rho * previous + fresh, np.append(uniform, -uniform)))
        return self._years[year - self.first_year]


def autocorrelation_of(stated: float | str, fitted: np.ndarray) -> float:
    """As stated, or the lag-1 correlation of the medians of `fitted`, whose axes are (draw, year)."""
    if not isinstance(stated, str):
        return stated
    medians = np.median(fitted, axis=0)
    if medians.size < 3 or np.ptp(medians) < 1e-9:
        raise SettingsError(
            "this fit has too few deviations to estimate their autocorrelation from",
            "Give projection.autocorrelation a number.",
        )
    centred = medians - medians.mean()
    return float(centred[1:] @ centred[:-1] / (centred @ centred))
