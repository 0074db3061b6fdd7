"""The tables and checks of the age-structured family."""

from dataclasses import replace

import polars as pl

from ..cells import cell_table
from ..checks import Check
from ..keys import Stage
from .spec import YEAR, Column, Table

# The frames of a fit's inputs. A length row is one bin of one year; the years of a `period` are fitted
# as one sample, whose counts and size are their sums and whose expectation mixes them by `weight`.
INPUT_FRAMES: dict[str, pl.Schema] = {
    "catch": pl.Schema({"year": pl.Int64, "catch_t": pl.Float64, "log_se": pl.Float64}),
    "index": pl.Schema(
        {"index": pl.String, "position": pl.Int64, "year": pl.Int64, "cpue": pl.Float64, "log_se": pl.Float64}
    ),
    "lengths": pl.Schema(
        {"period": pl.Int64, "year": pl.Int64}
        | dict.fromkeys(("length_cm", "count", "sample_size", "weight"), pl.Float64)
    ),
    "forecast": pl.Schema({"year": pl.Int64, "catch_t": pl.Float64}),
}

SS3_MODEL = cell_table(
    "ss3_model", Stage.STOCK, "The settings and data of a Stock Synthesis folder, as read."
)

_STOCK_UNIT = "the stock's unit"
_UNIT = Column("unit", "text", "Unit of this row; empty for a ratio")
_FIRST_YEAR = replace(YEAR, description="Year of the sample, or the first year of its super-period")
_LAST_YEAR = replace(YEAR, name="last_year", description="Last year of the sample's super-period")
_COMPONENT = Column("component", "text", "Part of the objective, or `total`")
_NLL = Column("nll", "number", "Negative log-likelihood")
_CONVERGED = Column("converged", "flag", "Whether the optimiser reached a minimum")
_GRADIENT = Column("max_gradient", "number", "Largest gradient, bounds apart", nullable=True, minimum=0)
_LOG_R0 = Column("log_r0", "number", "Logarithm of unfished recruitment, in thousands")

MAXIMUM_LIKELIHOOD = Table(
    "maximum_likelihood",
    Stage.SCENARIO,
    "Estimates and standard errors of the fit to the data as given, whatever the uncertainty method.",
    (
        Column("quantity", "text", "Parameter, reference point or yearly quantity"),
        replace(YEAR, nullable=True),
        _UNIT,
        Column("estimate", "number", "Maximum-likelihood value"),
        Column("se", "number", "Standard error by the delta method", nullable=True, minimum=0),
    ),
    key=("quantity", "year"),
)

LIKELIHOOD_COMPONENTS = Table(
    "likelihood_components",
    Stage.SCENARIO,
    "The objective at its minimum.",
    (_COMPONENT, _NLL),
    key=("component",),
)

COMPOSITION_FIT = Table(
    "composition_fit",
    Stage.SCENARIO,
    "Each length sample beside the model's prediction of it.",
    (
        _FIRST_YEAR,
        _LAST_YEAR,
        Column("length_cm", "number", "Lower edge of the bin", "cm", minimum=0),
        Column("observed", "number", "Observed proportion, with the added constant", minimum=0, maximum=1),
        Column("expected", "number", "Expected proportion, with the added constant", minimum=0, maximum=1),
        Column("residual", "number", "Pearson residual, at the effective sample size"),
        Column("sample_size", "number", "Input sample size", above=0),
        Column("effective_sample_size", "number", "(1 + n theta) / (1 + theta)", above=0),
    ),
    key=("year", "length_cm"),
)

MEAN_LENGTH_FIT = Table(
    "mean_length_fit",
    Stage.SCENARIO,
    "Each length sample's mean beside the model's prediction of it.",
    (
        _FIRST_YEAR,
        _LAST_YEAR,
        Column("observed_cm", "number", "Observed mean of the bins' midpoints", "cm", above=0),
        Column("expected_cm", "number", "Expected mean", "cm", above=0),
        Column("se_cm", "number", "Its standard error, at the effective sample size", "cm", minimum=0),
        Column("residual", "number", "ln(observed / expected)"),
    ),
    key=("year",),
)

AT_LENGTH = Table(
    "at_length",
    Stage.SCENARIO,
    "Selectivity and maturity by length.",
    (
        Column("length_cm", "number", "Midpoint of the population's bin", "cm", above=0),
        Column("selectivity", "number", "Share of the apical F", minimum=0, maximum=1),
        Column("maturity", "number", "Share of females that are mature", minimum=0, maximum=1),
    ),
    key=("length_cm",),
)

LIKELIHOOD_PROFILE = Table(
    "likelihood_profile",
    Stage.SCENARIO,
    "The objective by component, with ln R0 fixed and the other parameters refitted.",
    (
        _LOG_R0,
        _COMPONENT,
        _NLL,
        Column("delta_nll", "number", "Excess over this component's least value in the profile", minimum=0),
        _CONVERGED,
    ),
    key=("component", "log_r0"),
)

JITTER = Table(
    "jitter",
    Stage.SCENARIO,
    "Where the optimiser ends from each random start.",
    (
        Column("start", "integer", "Number of the start; 0 is the fit itself", minimum=0),
        Column("outcome", "text", "Against the fit", choices=("same", "worse", "better", "not converged")),
        replace(_NLL, nullable=True),
        Column("delta_nll", "number", "Excess over the fit's objective", nullable=True),
        _GRADIENT,
        _LOG_R0,
        Column("ssb", "number", "Spawning biomass in the last year", _STOCK_UNIT, nullable=True, minimum=0),
        _UNIT,
    ),
    key=("start",),
)

BOOTSTRAP_FITS = Table(
    "bootstrap_fits",
    Stage.SCENARIO,
    "The refit to each resampled catch series.",
    (
        Column("replicate", "integer", "Number of the replicate, from 1", minimum=1),
        _CONVERGED,
        Column(
            "chain", "integer", "Its chain in the draws; null if it was left out", nullable=True, minimum=0
        ),
        replace(_NLL, nullable=True),
        _GRADIENT,
        _LOG_R0,
        Column("years_at_cap", "integer", "Years whose catch was not taken because F hit its cap", minimum=0),
    ),
    key=("replicate",),
)

FIXED_CATCH_FORECAST = Table(
    "fixed_catch_forecast",
    Stage.SCENARIO,
    "The maximum-likelihood fit carried on under the catches that a Stock Synthesis forecast file fixes.",
    (
        YEAR,
        Column("catch", "number", "Catch asked for", _STOCK_UNIT, minimum=0),
        Column("ssb", "number", "Spawning biomass", _STOCK_UNIT, minimum=0),
        Column("ssb_se", "number", "Its standard error", _STOCK_UNIT, nullable=True, minimum=0),
        Column("f", "number", "F over the reporting ages", "per year", minimum=0),
        Column("f_se", "number", "Its standard error", "per year", nullable=True, minimum=0),
        _UNIT,
    ),
    key=("year",),
)

SUMMARY_TABLES = (
    MAXIMUM_LIKELIHOOD,
    LIKELIHOOD_COMPONENTS,
    COMPOSITION_FIT,
    MEAN_LENGTH_FIT,
    AT_LENGTH,
    LIKELIHOOD_PROFILE,
    JITTER,
    BOOTSTRAP_FITS,
    FIXED_CATCH_FORECAST,
)

GRADIENT_SMALL = Check("gradient_small", "The largest gradient at the optimum is below 0.0001.", "error")
HESSIAN_POSITIVE = Check(
    "hessian_positive_definite", "The Hessian at the optimum is positive definite.", "error"
)
OFF_BOUNDS = Check("parameters_off_bounds", "No estimated parameter sits on a bound.")
CATCH_TAKEN = Check("catch_taken", "The model takes every year's catch without F hitting its cap.")
SCALE_DETERMINED = Check("stock_size_determined", "The data tell the stock's size to within a factor of ten.")
MSY_REACHABLE = Check("msy_within_f_cap", "The F that gives MSY lies below the cap on yearly F.")
BEST_OPTIMUM = Check("no_better_optimum", "No jittered start or profile point beats the fit.", "error")
JITTERS_AGREE = Check("jitters_agree", "At least half of the jittered starts end at the fit.")
BOOTSTRAPS_CONVERGED = Check("bootstraps_converged", "Every refit to a resampled catch converged.")
SUMMARY_CHECKS = (
    GRADIENT_SMALL,
    HESSIAN_POSITIVE,
    OFF_BOUNDS,
    CATCH_TAKEN,
    SCALE_DETERMINED,
    MSY_REACHABLE,
    BEST_OPTIMUM,
    JITTERS_AGREE,
    BOOTSTRAPS_CONVERGED,
)
