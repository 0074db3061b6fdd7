"""What is claimed of a standardized index."""

from collections.abc import Iterable

from ...schemas.checks import Check

_MOST_LISTED = 12

YEARS_HAVE_CATCH = Check("index_years_have_catch", "Every year has an interview with a catch.")
YEARS_WELL_SAMPLED = Check(
    "index_years_well_sampled",
    "Every year has enough interviews with a catch to give its own standard error.",
)
TERMS_ESTIMABLE = Check("index_terms_estimable", "The interviews can tell every term from the others.")
LEVELS_MIXED = Check(
    "index_levels_mixed", "Every level in the presence model has trips with and without a catch."
)
MODELS_CONVERGED = Check(
    "index_models_converged", "Both final models of the standardization converged.", "error"
)
TRENDS_AGREE = Check("index_trends_agree", "The published estimator and the fixed grid show the same trend.")
ERRORS_AGREE = Check(
    "index_errors_agree", "The standard error that a fit sees is at least half of the model's own."
)
STANDARDIZATION_CHECKS = (
    YEARS_WELL_SAMPLED,
    TERMS_ESTIMABLE,
    LEVELS_MIXED,
    MODELS_CONVERGED,
    TRENDS_AGREE,
    ERRORS_AGREE,
)

TERMS_AS_MEANT = Check(
    "index_terms_as_meant", "No measurement seems to be taken as a factor, and no code as a number."
)
ENOUGH_TO_FIT = Check(
    "index_data_suffice", "Every covariate varies, and every year has at least three interviews with a catch."
)
CHECKS_BEFORE_FITTING = (YEARS_HAVE_CATCH, TERMS_AS_MEANT, ENOUGH_TO_FIT)

FILTERS_AS_STATED = Check(
    "index_filters_as_stated",
    "The filters needed no guess at the settings and had every table that they use.",
)
INTERVIEWS_COMPLETE = Check(
    "index_interviews_complete", "Missing values cost no whole year, and at most a third of the interviews."
)


def listing(items: Iterable[object]) -> str:
    names = [str(item) for item in items]
    rest = len(names) - _MOST_LISTED
    return ", ".join(names[:_MOST_LISTED]) + (f" and {rest} more" if rest > 0 else "")
