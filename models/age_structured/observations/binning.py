"""From the population's lengths and ages to the bins of the data."""

import numpy as np
from scipy.special import ndtr

from ....schemas.age_structure import Bins
from ....schemas.errors import DataError
from ..cells import length_edges
from ..definition import Definition, Sex


def _shares(population: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Each population bin's share in each data bin. The end bins of the data take all beyond them."""
    below = np.clip((edges[1:] - population[:-1, None]) / np.diff(population)[:, None], 0, 1)
    return np.diff(below.round(9), prepend=0, append=1)


def of_lengths(definition: Definition, edges: np.ndarray) -> np.ndarray:
    shares = _shares(length_edges(definition), edges)
    if definition.composition.drop_split_first_bin:
        shares[:, 0] = shares[:, 0] == 1
    return shares


def of_sizes(definition: Definition, bins: Bins, sex: Sex) -> np.ndarray:
    """Population bins wholly under the first edge are dropped, and the one that straddles it goes to the first bin."""
    lengths, edges = length_edges(definition), np.array(bins.edges)
    population = sex.weight_alpha * lengths**sex.weight_beta if bins.measure == "kg" else lengths
    shares = _shares(population, edges)
    if ((shares > 0).sum(axis=1) > 2).any():
        problem = (
            f"the size bins from {edges[0]:g} {bins.measure} are narrower than the population's length bins"
        )
        raise DataError(
            problem, "Stock Synthesis fills such bins wrongly. Widen them, or narrow the population's."
        )
    if not bins.keeps_smaller:
        shares[population[1:] <= edges[0]] = 0
        shares[(population[:-1] < edges[0]) & (population[1:] > edges[0])] = np.eye(edges.size)[0]
    if bins.of_biomass:
        weights = sex.weight_alpha * lengths**sex.weight_beta
        shares *= (weights[:-1] + weights[1:])[:, None] / 2
    return shares


def of_ages(definition: Definition, edges: np.ndarray, ageing: int) -> np.ndarray:
    """Each true age's chance of being read in each bin."""
    means, sds = np.array(definition.structure.ageing[ageing])[..., None]
    return np.diff(ndtr((edges[1:] - means) / sds), prepend=0, append=1)
