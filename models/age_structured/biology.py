"""Growth, weight, maturity and sex change: all that no estimated parameter touches.

The population is one vector of cells: the ages of each platoon in turn, females from the start and males
from the middle. Unused cells hold no fish. Species of a like size thus share one compiled model.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, ndtr

from .definition import Biology, Sex, SexChange

CELL_BLOCK = 112
LENGTH_BLOCK = 128
MOST_PLATOONS = 3
PLUS_GROUP_DECAY = 0.2


class Cells(NamedTuple):
    """Arrays over cells, unless their comment says otherwise."""

    recruit_share: np.ndarray
    is_older: np.ndarray  # 1 from age 1 up
    is_plus: np.ndarray
    in_f_ages: np.ndarray
    to_male: np.ndarray  # share of the females that change sex on reaching this age
    relative_mortality: np.ndarray  # M over the female M
    spawning_weight: np.ndarray
    key: np.ndarray  # (cell, length): mid-year probability of each length
    key_weight: np.ndarray  # (cell, length): the same, times weight at that length
    midpoints: np.ndarray  # (length,)


def padded_size(size: int, block: int) -> int:
    return block * max(1, -(-size // block))


def padded(values: np.ndarray, *shape: int, fill: float = 0.0) -> np.ndarray:
    widths = [(0, wanted - size) for wanted, size in zip(shape, values.shape, strict=True)]
    return np.pad(values.astype(float), widths, constant_values=fill)


def length_edges(biology: Biology) -> np.ndarray:
    """Lower edges of the population's length bins."""
    count = int((biology.max_length_cm - biology.min_length_cm) / biology.length_step_cm + 1e-9) + 1
    return biology.min_length_cm + biology.length_step_cm * np.arange(count)


def length_midpoints(biology: Biology) -> np.ndarray:
    return length_edges(biology) + biology.length_step_cm / 2


def maturity(biology: Biology) -> np.ndarray:
    return expit(-biology.maturity_slope * (length_midpoints(biology) - biology.lmat_cm))


def mean_lengths(biology: Biology, sex: Sex, elapsed: float) -> np.ndarray:
    """Mean length at each age, `elapsed` years into the year: von Bertalanffy, and linear below `age_l1`."""

    def curve(age: np.ndarray) -> np.ndarray:
        grown = sex.linf_cm + (sex.l1_cm - sex.linf_cm) * np.exp(-sex.k * (age - biology.age_l1))
        early = np.interp(age, [0, biology.age_l1], [biology.min_length_cm, sex.l1_cm])
        return np.where(age >= biology.age_l1, grown, early)

    ages = np.arange(biology.max_age + 1.0)
    # The plus group's fish are spread from the length at its age towards Linf, thinning as they go.
    shares_of_gap = np.average(ages / biology.max_age, weights=np.exp(-PLUS_GROUP_DECAY * ages))
    plus_gap = (1 - shares_of_gap) * (sex.linf_cm - curve(ages)[-1])
    return np.append(curve(ages[:-1] + elapsed), sex.linf_cm - plus_gap * np.exp(-sex.k * elapsed))


def age_length_key(biology: Biology, sex: Sex, elapsed: float) -> np.ndarray:
    """P(length bin), with axes (platoon and age, length). The end bins take the tails."""
    mean = mean_lengths(biology, sex, elapsed)
    platoons, ratio = len(biology.platoon_shares), biology.platoon_sd_ratio
    between = sex.cv_length * mean / np.hypot(1, ratio)
    within = between * ratio if platoons > 1 else sex.cv_length * mean
    centres = mean + (np.arange(platoons) - platoons // 2)[:, None] * between
    below = ndtr((length_edges(biology)[1:] - centres[..., None]) / within[:, None])
    return np.diff(below, prepend=0, append=1).reshape(platoons * mean.size, -1)


def sex_change_shares(change: SexChange | None, max_age: int) -> np.ndarray:
    """The share of females that turn male on reaching each age. None do so in the plus group."""
    if change is None:
        return np.zeros(max_age + 1)
    cumulative = ndtr((np.arange(max_age + 1) - change.age) / change.sd)
    yearly = change.asymptote * (cumulative - cumulative[0]) / (cumulative[-1] - cumulative[0])
    return np.concatenate([[0], yearly[: max_age - 1], [0]])


def _cells_of_sex(biology: Biology, sex: Sex, is_female: bool, f_ages: tuple[int, int]) -> list[np.ndarray]:
    platoons = len(biology.platoon_shares)
    age = np.tile(np.arange(biology.max_age + 1), platoons)
    weight = sex.weight_alpha * length_midpoints(biology) ** sex.weight_beta
    share = biology.fraction_female if is_female else 1 - biology.fraction_female
    recruited, spawning = (1, share) if biology.male is None else (share, is_female)
    mature_weight = age_length_key(biology, sex, 0) @ (maturity(biology) * weight)
    key = age_length_key(biology, sex, 0.5)
    return [
        recruited * np.repeat(biology.platoon_shares, biology.max_age + 1) * (age == 0),
        age > 0,
        age == biology.max_age,
        (age >= f_ages[0]) & (age <= f_ages[1]),
        is_female * sex_change_shares(biology.sex_change, biology.max_age)[age],
        np.full(age.size, sex.natural_mortality / biology.female.natural_mortality),
        spawning * mature_weight * (age >= biology.first_mature_age),
        key,
        key * weight,
    ]


def lay_out(biology: Biology, f_ages: tuple[int, int]) -> Cells:
    sexes = [_cells_of_sex(biology, sex, not male, f_ages) for male, sex in enumerate(biology.sexes)]
    size = padded_size(len(sexes) * MOST_PLATOONS * (biology.max_age + 1), CELL_BLOCK)
    midpoints = length_midpoints(biology)
    shape = (size // len(sexes), padded_size(midpoints.size, LENGTH_BLOCK))
    fields = [
        np.concatenate([padded(part, *shape[: part.ndim]) for part in parts])
        for parts in zip(*sexes, strict=True)
    ]
    cells = Cells(*fields, padded(midpoints, shape[1]))  # pyright: ignore[reportCallIssue]
    # Empty cells still need a mortality, or 1 / Z is undefined there.
    return cells._replace(
        relative_mortality=np.where(cells.relative_mortality > 0, cells.relative_mortality, 1)
    )
