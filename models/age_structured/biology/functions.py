"""The two functions that NumPy's namespace lacks, for either kind of array."""

from typing import Any

import numpy as np
from scipy import special


def _special(x: Any) -> Any:
    if isinstance(x, np.ndarray | np.generic):
        return special
    import jax.scipy.special

    return jax.scipy.special


def normal_cdf(x: Any) -> Any:
    return _special(x).ndtr(x)


def logistic(x: Any) -> Any:
    return _special(x).expit(x)
