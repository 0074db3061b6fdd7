"""A posterior beside its prior, from sorted samples of each."""

import numpy as np

_LIMITS = (0.025, 0.5, 0.975)
_BINS = 60


def quantiles(ordered: np.ndarray, probabilities: np.ndarray | tuple[float, ...]) -> np.ndarray:
    position = np.asarray(probabilities) * (len(ordered) - 1)
    below, above = ordered[np.floor(position).astype(int)], ordered[np.ceil(position).astype(int)]
    return below + (above - below) * (position % 1)


def _share_below(ordered: np.ndarray, values: np.ndarray) -> np.ndarray:
    return np.interp(values, ordered, np.arange(len(ordered), dtype=float)) / (len(ordered) - 1)


def compare(prior: np.ndarray, posterior: np.ndarray) -> dict[str, float]:
    """A row of `prior_posterior`, less the name."""
    before, after = quantiles(prior, _LIMITS), quantiles(posterior, _LIMITS)
    scale = np.log if min(before[0], after[0]) > 0 else np.asarray
    edges = np.sort(
        np.concatenate([quantiles(sample, np.linspace(0, 1, 21)) for sample in (prior, posterior)])
    )
    shares = [np.diff(_share_below(sample, edges)) for sample in (prior, posterior)]
    row = {
        f"{side}_{name}": value
        for side, limits in (("prior", before), ("posterior", after))
        for name, value in zip(("lower95", "median", "upper95"), limits, strict=True)
    }
    with np.errstate(divide="ignore", invalid="ignore"):
        row["median_ratio"] = after[1] / before[1]
        row["width_ratio"] = np.ptp(scale(after)) / np.ptp(scale(before))
    row["prior_quantile"] = _share_below(prior, after[1])
    row["overlap"] = min(1.0, np.minimum(*shares).sum())
    return {name: float(value) for name, value in row.items()}


def densities(prior: np.ndarray, posterior: np.ndarray) -> dict[str, np.ndarray]:
    """Histograms that span the posterior, and as much of the prior as leaves the posterior visible."""
    low, high = quantiles(posterior, (0.001, 0.995))
    if low == high:
        low, high = posterior[0], posterior[-1]
    prior_low, prior_high = quantiles(prior, (0.005, 0.99))
    width = high - low
    edges = np.linspace(
        np.clip(prior_low, low - width, low), np.clip(prior_high, high, high + width), _BINS + 1
    )
    step = edges[1] - edges[0]
    return {
        "value": edges[:-1] + step / 2,
        "prior": np.maximum(np.diff(_share_below(prior, edges)), 0) / step,
        "posterior": np.maximum(np.diff(_share_below(posterior, edges)), 0) / step,
    }
