"""The production model in JAGS, which the assessments used: the baseline for speed, and a second opinion."""

import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks.measure import cost_of
from benchmarks.production_examples import example
from onaga.models.diagnostics.convergence import ess_bulk
from onaga.models.production.dynamics import depletion_at_msy
from onaga.models.production.spec import Problem

COMPARED = ("r", "K", "m", "psi", "q", "MSY", "b_bmsy")

# A soft bound is a pseudo-observation of 0 on the distance beyond it, with precision 1000.
TERRITORIAL_MODEL = """
model {
  r ~ dlnorm(prior_r[1], prior_r[2])
  K ~ dlnorm(prior_K[1], prior_K[2])
  SHAPE
  psi ~ dlnorm(prior_psi[1], prior_psi[2])
  q ~ dunif(1e-10, 10)
  process_precision ~ dgamma(0.2, 0.1)
  extra_precision ~ dgamma(0.2, 0.1)
  P[1] ~ dlnorm(log(psi), process_precision)
  for (t in 2:years) {
    grown[t] <- P[t-1] + r / (m - 1) * P[t-1] * (1 - pow(P[t-1], m - 1))
    P[t] ~ dlnorm(log(max(grown[t] - removed[t-1] / K, 0.001)), process_precision)
  }
  for (t in 1:years) {
    removed[t] ~ dlnorm(log(catch[t]), 1 / log(1 + cv[t]^2))
    cpue[t] ~ dlnorm(log(q * K * P[t]), 1 / (log_se[t]^2 + 1 / extra_precision))
    zero[t] ~ dnorm(max(log(P[t]), 0) + max(log(0.02 / P[t]), 0), 1000)
  }
  zero[years + 1] ~ dnorm(max(-log(process_precision) / 2 - log(0.2), 0), 1000)
  zero[years + 2] ~ dnorm(max(-log(extra_precision) / 2, 0), 1000)
  last_P <- P[years]
}
"""

HAWAII_MODEL = """
model {
  r ~ dlnorm(prior_r[1], prior_r[2])
  K ~ dlnorm(prior_K[1], prior_K[2])
  M ~ dgamma(0.5, 0.5)
  P[1] ~ dlnorm(prior_psi[1], prior_psi[2])
  radius ~ dlnorm(prior_radius[1], prior_radius[2]) T(7.5, 60.6)
  process_precision ~ dgamma(0.2, 0.1)
  for (t in 2:years) {
    u[t] ~ dunif(0.6, 1.4)
    removed[t] <- catch[t-1] + (u[t] - 1) * unreported[t-1]
    P[t] ~ dlnorm(log(max(P[t-1] + r * P[t-1] * (1 - pow(P[t-1], M)) - removed[t] / K, 1e-4)), process_precision)
  }
  for (i in 1:2) {
    catchability[i] ~ dunif(1e-5, 1e5)
    precision[i] ~ dgamma(0.2, 1)
  }
  for (k in 1:rates) {
    cpue[k] ~ dlnorm(log(catchability[index[k]] * K * P[year[k]]), precision[index[k]] / rel_cv[k]^2)
  }
  for (k in (rates + 1):length(cpue)) {
    cpue[k] ~ dlnorm(log(K * P[year[k]] * (radius / 27.6)^2), 1 / log_se[k]^2)
  }
  m <- M + 1
  psi <- P[1]
  q <- catchability[1]
  last_P <- P[years - 1]
}
"""


@dataclass(frozen=True)
class ChainLength:
    iterations: int  # in each of two chains, burn-in included
    burn_in: int
    thin: int = 5


PUBLISHED = ChainLength(300_000, 75_000)


@dataclass(frozen=True)
class JagsRun:
    cpu_s: float
    draws: dict[str, np.ndarray]  # axes (chain, draw)

    @property
    def ess_per_cpu_s(self) -> float:
        return least_ess(self.draws) / self.cpu_s


def least_ess(draws: dict[str, np.ndarray]) -> float:
    return float(np.nanmin([ess_bulk(draws[name]) for name in COMPARED]))


def published_run() -> JagsRun:
    """Guam 2019 at the report's chain length. It is made once in a process."""
    return run_jags("guam.bmus_2019", PUBLISHED)


@cache
def run_jags(key: str, length: ChainLength) -> JagsRun:
    problem = Problem(example(key)[0])
    model, data, start = _hawaii(problem) if problem.settings.priors.M else territorial(problem)
    run = sample(model, data, start, length, ("r", "K", "m", "psi", "q", "last_P"))
    draws = run.draws
    h_msy = draws["r"] / draws["m"] * (draws["m"] - 1 if problem.settings.priors.M else 1)
    p_msy = depletion_at_msy(draws["m"])
    return JagsRun(run.cpu_s, draws | {"MSY": h_msy * p_msy * draws["K"], "b_bmsy": draws["last_P"] / p_msy})


def sample(
    model: str, data: dict, start: dict, length: ChainLength, monitored: tuple[str, ...], seed: int = 0
) -> JagsRun:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "model.bug").write_text(model)
        (folder / "data.R").write_text(_as_r(data))
        for chain in (1, 2):
            stream = f'".RNG.name" <- "base::Mersenne-Twister"\n".RNG.seed" <- {2 * seed + chain}\n'
            (folder / f"start{chain}.R").write_text(_as_r(start) + stream)
        (folder / "script").write_text(_script(length, monitored))
        return JagsRun(cost_of(["jags", "script"], folder).cpu_s, _read_coda(folder))


def territorial(problem: Problem) -> tuple[str, dict, dict]:
    """The model's text, its data and its starting values."""
    priors, years = problem.settings.priors, len(problem.years)
    data = _lognormal_priors(r=priors.r, K=priors.K, psi=priors.psi) | {
        "years": years,
        "zero": np.zeros(years + 2),
    }
    data |= {name: problem.catch[name] for name in ("catch", "cv")}
    data |= {name: problem.index[name] for name in ("cpue", "log_se")}
    start = {
        "K": priors.K.median,
        "q": 0.005,
        "P": np.full(years, 0.7),
        "process_precision": 30,
        "extra_precision": 10,
    }
    if priors.m.fixed:
        return TERRITORIAL_MODEL.replace("SHAPE", f"m <- {priors.m.fixed}"), data, start
    model = TERRITORIAL_MODEL.replace("SHAPE", "m ~ dlnorm(prior_m[1], prior_m[2])")
    return model, data | _lognormal_priors(m=priors.m), start


def _hawaii(problem: Problem) -> tuple[str, dict, dict]:
    priors, index = problem.settings.priors, problem.index
    data = _lognormal_priors(r=priors.r, K=priors.K, psi=priors.P1, radius=priors.index["survey"].radius)
    data |= {name: problem.catch[name] for name in ("catch", "unreported")}
    data |= {name: index[name] for name in ("cpue", "log_se", "rel_cv")}
    data |= {
        "years": len(problem.years),
        "rates": (index["index"] != "survey").sum(),
        "index": index["index"].rank("dense"),
        "year": index["year"] - problem.years[0] + 1,
    }
    start = {
        "K": priors.K.mean,
        "catchability": [4, 0.5],
        "P": np.full(len(problem.years), 0.7),
        "process_precision": 30,
    }
    return HAWAII_MODEL, data, start


def _lognormal_priors(**priors: object) -> dict[str, list[float]]:
    return {f"prior_{name}": [prior.lognormal[0], prior.lognormal[1] ** -2] for name, prior in priors.items()}


def _as_r(values: dict) -> str:
    return "".join(
        f'"{name}" <- c({", ".join(map(str, np.ravel(value)))})\n' for name, value in values.items()
    )


def _script(length: ChainLength, monitored: tuple[str, ...]) -> str:
    monitors = (f"monitor {name}, thin({length.thin})" for name in monitored)
    return "\n".join(
        (
            'model in "model.bug"',
            'data in "data.R"',
            "compile, nchains(2)",
            *(f'parameters in "start{chain}.R", chain({chain})' for chain in (1, 2)),
            "initialize",
            "adapt 1000",
            f"update {length.burn_in - 1000}",
            *monitors,
            f"update {length.iterations - length.burn_in}",
            "coda *",
            "exit\n",
        )
    )


def _read_coda(folder: Path) -> dict[str, np.ndarray]:
    chains = np.array([np.loadtxt(folder / f"CODAchain{chain}.txt", usecols=1) for chain in (1, 2)])
    rows = (line.split() for line in (folder / "CODAindex.txt").read_text().splitlines())
    return {name: chains[:, int(first) - 1 : int(last)] for name, first, last in rows}
