"""Diagnostics that any model family can give, as tables and as checks."""

from dataclasses import replace

from ..checks import Check
from ..keys import Stage
from .spec import YEAR, Column, Table

_PARAMETER = Column("parameter", "text", "Parameter or state")


def _number(name: str, description: str) -> Column:
    return Column(name, "number", description, nullable=True)


def _share(name: str, description: str) -> Column:
    return Column(name, "number", description, nullable=True, minimum=0, maximum=1)


CONVERGENCE = Table(
    "convergence",
    Stage.SCENARIO,
    "How well the chains mixed, for each parameter and state.",
    (
        _PARAMETER,
        replace(YEAR, nullable=True),
        _number("rhat", "Rank-normalised split R-hat: the larger of the bulk and folded values"),
        _number("ess_bulk", "Effective sample size for the centre of the distribution"),
        _number("ess_tail", "Effective sample size for the 5% and 95% quantiles, whichever is less"),
        _number("mcse_mean", "Monte Carlo standard error of the mean; parameters only"),
        _number("autocorrelation_lag1", "Between successive draws of a chain; parameters only"),
        _number("autocorrelation_lag5", "Between draws five apart; parameters only"),
        _number("geweke_z", "First 10% against last 50% of a chain, in the worst chain; parameters only"),
        _share("heidelberger_p", "Heidelberger-Welch stationarity test of the worst chain; parameters only"),
        _share("heidelberger_discarded", "Share of that chain's start that the test had to discard"),
        _number("halfwidth_ratio", "Half-width of the mean's 95% interval over the mean; passes below 0.1"),
        _share("drift_p", "Least p of both tests on the ranks of whole chains, which the check judges"),
    ),
    key=("parameter", "year"),
)

RESIDUAL_TESTS = Table(
    "residual_tests",
    Stage.SCENARIO,
    "Tests on the residuals of each index. A test is null where there are too few years for it.",
    (
        Column("index", "text", "Name of the index or other fitted series"),
        Column("years", "integer", "Years with an observation", minimum=1),
        Column("rmse", "number", "Root mean square of the residuals", minimum=0),
        Column("runs", "integer", "Runs of residuals with one sign", minimum=0),
        _share("runs_p", "Two-sided runs test"),
        _share("normality_p", "Shapiro-Wilk test"),
        _number("trend", "Least-squares slope of the residuals, per year"),
        _share("trend_p", "Two-sided t test of that slope"),
    ),
    key=("index",),
)

PRIOR_POSTERIOR = Table(
    "prior_posterior",
    Stage.SCENARIO,
    "How far the data moved and narrowed each prior.",
    (
        _PARAMETER,
        *(
            _number(f"{side}_{name}", f"{description} of the {side}")
            for side in ("prior", "posterior")
            for name, description in (
                ("median", "Median"),
                ("lower95", "2.5% quantile"),
                ("upper95", "97.5% quantile"),
            )
        ),
        _number("median_ratio", "Posterior median over prior median"),
        _number("width_ratio", "Posterior 95% interval over the prior's, on the log scale if positive"),
        _share("prior_quantile", "Share of the prior that lies below the posterior median"),
        _share("overlap", "Area common to both densities: 1 if the data said nothing"),
    ),
    key=("parameter",),
)

PRIOR_POSTERIOR_DENSITY = Table(
    "prior_posterior_density",
    Stage.SCENARIO,
    "Each prior and its posterior as densities on one grid, for plotting.",
    (
        _PARAMETER,
        Column("value", "number", "Middle of the bin"),
        Column("prior", "number", "Prior density, per unit of the parameter", minimum=0),
        Column("posterior", "number", "Posterior density, per unit of the parameter", minimum=0),
    ),
    key=("parameter", "value"),
)

PARAMETER_CORRELATIONS = Table(
    "parameter_correlations",
    Stage.SCENARIO,
    "Correlation over the draws, once for each pair of parameters.",
    (
        Column("parameter_a", "text", "One parameter"),
        Column("parameter_b", "text", "The other"),
        Column("correlation", "number", "Pearson's correlation", minimum=-1, maximum=1),
    ),
    key=("parameter_a", "parameter_b"),
)

CHAINS_CONVERGED = Check("chains_converged", "R-hat and bulk ESS meet their targets.", "error")
FEW_DIVERGENCES = Check("few_divergences", "The share of divergent draws is within its limit.", "error")
CHAINS_STATIONARY = Check("chains_stationary", "Geweke and Heidelberger-Welch tests find no drift.")
RESIDUALS_RANDOM = Check("residuals_random", "Each index's residuals pass the runs test.")
RESIDUALS_NORMAL = Check("residuals_normal", "Each index's residuals pass the Shapiro-Wilk test.")
RESIDUALS_WITHOUT_TREND = Check("residuals_without_trend", "No index's residuals trend with the year.")
PRIORS_AGREE_WITH_DATA = Check("priors_agree_with_data", "No posterior lies in the far tail of its prior.")
PARAMETERS_SEPARABLE = Check("parameters_separable", "No two estimated parameters are almost collinear.")

# Judged before the fit.
SHARES_ARE_FRACTIONS = Check(
    "shares_are_fractions", "No CV, SD or share in the settings looks like a percentage."
)
INDEX_IS_RECENT = Check("index_is_recent", "Some index runs to within a few years of the status year.")

DIAGNOSTIC_TABLES = (
    CONVERGENCE,
    RESIDUAL_TESTS,
    PRIOR_POSTERIOR,
    PRIOR_POSTERIOR_DENSITY,
    PARAMETER_CORRELATIONS,
)
DIAGNOSTIC_CHECKS = (
    CHAINS_CONVERGED,
    FEW_DIVERGENCES,
    CHAINS_STATIONARY,
    RESIDUALS_RANDOM,
    RESIDUALS_NORMAL,
    RESIDUALS_WITHOUT_TREND,
    PRIORS_AGREE_WITH_DATA,
    PARAMETERS_SEPARABLE,
)
