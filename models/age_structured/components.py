"""The parts of the objective."""

USUAL_COMPONENTS = ("catch", "equilibrium_catch", "index", "length", "recruitment", "priors", "soft_bounds")
# These are listed only for a model that has such data.
COMPONENTS = (*USUAL_COMPONENTS, "age", "size", "discards", "mean_size")
