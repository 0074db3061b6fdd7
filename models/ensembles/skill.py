"""Each member's skill at foreseeing its indices a year ahead, for hindcast weights."""

from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np
import polars as pl

from ...schemas.checks import Verdict
from ...schemas.errors import SettingsError
from ...schemas.tables.ensembles import HINDCASTS_DIFFER

_WITHHELD = ("index", "year", "observed")


def hindcast_skill(hindcasts: Mapping[str, pl.DataFrame]) -> tuple[dict[str, tuple[float, float]], Verdict]:
    """Each member's MASE over all its indices, with its standard error, from its rows of `hindcasts`."""
    ahead = {name: rows.filter(horizon=1).sort(_WITHHELD) for name, rows in hindcasts.items()}
    (lead, first), *others = ahead.items()
    for name, rows in others:
        if not rows.select(_WITHHELD).equals(first.select(_WITHHELD)):
            raise SettingsError(
                f"the hindcasts of '{lead}' and '{name}' withhold different values, so they have no common score",
                "State the weights instead.",
            )
    errors = {name: _log_errors(rows, "predicted") for name, rows in ahead.items()}
    naive = _log_errors(first, "naive")
    if naive.size < 2 or not naive.any() or not all(each.any() for each in errors.values()):
        raise SettingsError(
            f"the peels withhold {naive.size} index value(s), which cannot score the members",
            "Raise the ensemble's `peels`, or state the weights. The index must change over those years.",
        )
    scaled = {name: each / naive.mean() for name, each in errors.items()}
    skill = {name: (float(each.mean()), _standard_error(each)) for name, each in scaled.items()}
    return skill, _verdict(skill, [a - b for a, b in combinations(scaled.values(), 2)])


def _log_errors(rows: pl.DataFrame, guess: str) -> np.ndarray:
    return (rows["observed"] / rows[guess]).log().abs().to_numpy()


def _standard_error(values: np.ndarray) -> float:
    return float(values.std(ddof=1) / np.sqrt(values.size))


def _verdict(skill: Mapping[str, tuple[float, float]], differences: Sequence[np.ndarray]) -> Verdict:
    """Members meet the same withheld values, so their errors are compared in pairs."""
    differ = any(abs(each.mean()) > 2 * _standard_error(each) for each in differences)
    scores = ", ".join(f"{mase:.2f} ± {error:.2f} for {name}" for name, (mase, error) in skill.items())
    return HINDCASTS_DIFFER.verdict(
        differ,
        f"MASE is {scores}. {'A' if differ else 'No'} difference exceeds twice its standard error.",
        "These weights follow noise. Remove `weights`, to use equal or stated ones.",
    )
