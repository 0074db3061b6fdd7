"""A prior from the settings as a NumPyro distribution."""

from typing import Any

import jax.numpy as jnp
from numpyro.distributions import Distribution, constraints

from .priors import PriorTerms


class StatedPrior(Distribution):
    """A prior of any family on a positive quantity. Its density is not normalised, and it cannot be drawn from."""

    pytree_data_fields = ("terms",)

    def __init__(self, terms: PriorTerms) -> None:
        self.terms = terms
        super().__init__(batch_shape=jnp.shape(terms.power), validate_args=False)

    @constraints.dependent_property(is_discrete=False, event_dim=0)  # pyright: ignore[reportArgumentType]
    def support(self) -> Any:  # pyright: ignore[reportIncompatibleMethodOverride]
        return constraints.interval(jnp.exp(self.terms.lower), jnp.exp(self.terms.upper))

    def log_prob(self, value: Any, intermediates: Any = None) -> Any:
        log_value = jnp.log(value)
        return self.terms.log_density_of_log(log_value, jnp) - log_value
