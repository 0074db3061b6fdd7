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
    # Compositions of any kind. A row is one date of a `sample`, and `counts` has its filled bins, females first.
    "samples": pl.Schema(
        dict.fromkeys(("kind", "fleet"), pl.String)
        | dict.fromkeys(("sample", "period", "year", "sex", "partition", "ageing"), pl.Int64)
        | dict.fromkeys(("month", "low_cm", "high_cm", "sample_size", "weight"), pl.Float64)
        | {"fitted": pl.Boolean}
    ),
    "counts": pl.Schema({"sample": pl.Int64, "bin": pl.Int64, "count": pl.Float64}),
    # Discards, mean lengths and mean weights.
    "amounts": pl.Schema(
        {"kind": pl.String, "fleet": pl.String, "year": pl.Int64, "partition": pl.Int64}
        | dict.fromkeys(("month", "observed", "se"), pl.Float64)
        | {"fitted": pl.Boolean}
    ),
    "ss3_results": pl.Schema(
        {"quantity": pl.String, "of_year": pl.Int64, "estimate": pl.Float64, "se": pl.Float64}
    ),
}
# What the catch, index and lengths have besides, in a model with several fleets or seasons.
OPTIONAL_COLUMNS = {
    "fleet": pl.String,
    "season": pl.Int64,
    "catch_thousands": pl.Float64,
    "month": pl.Float64,
    "fitted": pl.Boolean,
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
_SERIES = Column(
    "series", "text", "Fleet and kind of sample; null for a plain model's lengths", nullable=True
)
_FLEET = Column("fleet", "text", "Fishery or survey")
_SEX = Column(
    "sex", "text", "Null where the sexes are not told apart", nullable=True, choices=("females", "males")
)
_AGE = Column("age", "integer", "Age on 1 January", "years", minimum=0)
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
    "Each year's compositions beside the model's prediction of them. A series' samples of one year are pooled.",
    (
        _FIRST_YEAR,
        _LAST_YEAR,
        Column("length_cm", "number", "Lower edge of a length bin", "cm", nullable=True, minimum=0),
        Column("observed", "number", "Observed proportion, with the added constant", minimum=0, maximum=1),
        Column("expected", "number", "Expected proportion, with the added constant", minimum=0, maximum=1),
        Column("residual", "number", "Pearson residual, at the effective sample size"),
        Column("sample_size", "number", "Input sample size", above=0),
        Column("effective_sample_size", "number", "(1 + n theta) / (1 + theta), or n", above=0),
        _SERIES,
        replace(_SEX, description="Of the bin, in a sample of both sexes"),
        Column("bin", "number", "Lower edge of an age or size bin", nullable=True),
        Column("unit", "text", "Unit of the bin", nullable=True),
    ),
    key=("series", "year", "sex", "length_cm", "bin"),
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
        _SERIES,
    ),
    key=("series", "year"),
)

DATA_FIT = Table(
    "data_fit",
    Stage.SCENARIO,
    "Discards, mean sizes, the means of age and size samples, and unfitted index values, beside their predictions.",
    (
        Column("series", "text", "Fleet and kind of data"),
        YEAR,
        Column("unit", "text", "Unit of this row; null for an index", nullable=True),
        Column("observed", "number", "Observed value"),
        Column("expected", "number", "Expected value"),
        Column("se", "number", "Standard error of the observation", minimum=0),
    ),
)

SAMPLE_WEIGHTS = Table(
    "sample_weights",
    Stage.SCENARIO,
    "The factor on each fleet's sample sizes, and the one that Francis's method suggests.",
    (
        _FLEET,
        Column("kind", "text", "Kind of composition"),
        Column("samples", "integer", "Dates with a fitted sample", minimum=0),
        Column("factor", "number", "Factor in use", minimum=0),
        Column("francis_factor", "number", "Factor to use in its place (TA1.8)", nullable=True, minimum=0),
    ),
    key=("fleet", "kind"),
)

AT_LENGTH = Table(
    "at_length",
    Stage.SCENARIO,
    "Selectivity and maturity by length.",
    (
        Column("length_cm", "number", "Midpoint of the population's bin", "cm", above=0),
        Column("selectivity", "number", "Share of the apical F"),
        Column("maturity", "number", "Share of females that are mature", nullable=True, minimum=0),
        replace(_FLEET, nullable=True, description="Null in a model with one fleet"),
        replace(YEAR, name="first_year", nullable=True, description="First year of a time block's curve"),
        _SEX,
        Column("retention", "number", "Share that is kept, where some are discarded", nullable=True),
    ),
    key=("fleet", "first_year", "sex", "length_cm"),
)

AT_AGE = Table(
    "at_age",
    Stage.SCENARIO,
    "Growth and natural mortality by age, and each fleet's selectivity in the last year.",
    (
        _FLEET,
        _SEX,
        _AGE,
        Column("length_cm", "number", "Mean length on 1 January", "cm"),
        Column("sd_cm", "number", "SD of length, before it is split among platoons", "cm"),
        Column("weight_kg", "number", "Mean weight on 1 January", "kg", minimum=0),
        Column("natural_mortality", "number", "M", "per year", minimum=0),
        Column("selectivity", "number", "Share of the apical F, by length and age together"),
    ),
    key=("fleet", "sex", "age"),
)

NUMBERS_AT_AGE = Table(
    "numbers_at_age",
    Stage.SCENARIO,
    "Fish of both sexes on 1 January. Age 0 is the year's recruits.",
    (YEAR, _AGE, Column("thousands", "number", "Number of fish", "thousands", minimum=0)),
    key=("year", "age"),
)

YIELD_CURVE = Table(
    "yield_curve",
    Stage.SCENARIO,
    "The equilibrium at multiples of the apical F that gives MSY.",
    (
        Column("f", "number", "Fishing mortality, as it is reported", "per year"),
        Column("ssb_ssb0", "number", "SSB over unfished SSB", minimum=0),
        Column("recruits", "number", "Recruits", "thousands"),
        Column("catch", "number", "Yearly dead catch", _STOCK_UNIT),
        _UNIT,
    ),
)

FLEET_CATCH = Table(
    "fleet_catch",
    Stage.SCENARIO,
    "Each fishery's catch and F.",
    (
        _FLEET,
        YEAR,
        Column(
            "catch", "number", "As given; a catch in numbers has the model's weight", _STOCK_UNIT, minimum=0
        ),
        Column("fitted_catch", "number", "What the model's fleet keeps", _STOCK_UNIT),
        Column("dead_catch", "number", "The same, with the discards that die", _STOCK_UNIT),
        Column("f_apical", "number", "F of fully selected fish", "per year", minimum=0),
        _UNIT,
    ),
    key=("fleet", "year"),
)

FLEET_SHARES = Table(
    "fleet_shares",
    Stage.SCENARIO,
    "How fishing is split among the fisheries at MSY and in projections.",
    (
        _FLEET,
        Column("share_at_msy", "number", "Its share of apical F at MSY", minimum=0),
        Column("share_in_projections", "number", "Its share of apical F in projections", minimum=0),
        Column("msy", "number", "Its part of MSY", _STOCK_UNIT),
        _UNIT,
    ),
    key=("fleet",),
)

SS3_COMPARISON = Table(
    "ss3_comparison",
    Stage.SCENARIO,
    "The fit beside the results that Stock Synthesis left in the folder, if the scenario changes nothing.",
    (
        Column("quantity", "text", "The objective, a reference point or a yearly quantity"),
        replace(YEAR, nullable=True),
        _UNIT,
        Column("estimate", "number", "Onaga's maximum-likelihood value"),
        Column("ss3", "number", "Stock Synthesis's"),
        Column(
            "difference",
            "number",
            "Onaga's over Stock Synthesis's, less 1; for the objective, the difference",
        ),
        Column("se", "number", "Onaga's standard error", nullable=True, minimum=0),
        Column("ss3_se", "number", "Stock Synthesis's", nullable=True, minimum=0),
    ),
    key=("quantity", "year"),
)

LIKELIHOOD_PROFILE = Table(
    "likelihood_profile",
    Stage.SCENARIO,
    "The objective by component, with one parameter fixed and the others refitted.",
    (
        _LOG_R0,
        _COMPONENT,
        _NLL,
        Column("delta_nll", "number", "Excess over this component's least value in the profile", minimum=0),
        _CONVERGED,
        Column("parameter", "text", "The parameter that is fixed; null means `log_r0`", nullable=True),
        Column("value", "number", "Its value", nullable=True),
    ),
    key=("component", "value", "log_r0"),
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

JITTER_STARTS = Table(
    "jitter_starts",
    Stage.SCENARIO,
    "The values that each random start began from.",
    (
        Column("start", "integer", "Number of the start", minimum=1),
        Column("parameter", "text", "Parameter, or `deviation@` and its year"),
        Column("value", "number", "Its starting value"),
    ),
    key=("start", "parameter"),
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
    DATA_FIT,
    SAMPLE_WEIGHTS,
    AT_LENGTH,
    AT_AGE,
    NUMBERS_AT_AGE,
    YIELD_CURVE,
    FLEET_CATCH,
    FLEET_SHARES,
    SS3_COMPARISON,
    LIKELIHOOD_PROFILE,
    JITTER,
    JITTER_STARTS,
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
AGREES_WITH_SS3 = Check(
    "agrees_with_ss3", "The fit agrees with the results that Stock Synthesis left in the folder."
)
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
    AGREES_WITH_SS3,
)
