"""What a standardization found. No table here names a vessel or describes one interview."""

from ..keys import Stage
from .index import INDEX
from .spec import YEAR, Column, Table

_PART = Column("part", "text", "Half of the delta model", choices=("presence", "positive"))
_TERM = Column("term", "text", "Term of the model")
_TERMS = Column("terms", "text", "The model's terms")
_POSITION = Column("position", "integer", "Order of the row, from 0", minimum=0)
_INTERVIEWS = Column("interviews", "integer", "Number of interviews", minimum=0)
_POSITIVES = Column("positives", "integer", "Interviews with a catch", minimum=0)
_PARAMETERS = Column("parameters", "number", "Parameters that the AIC counts, variances included")
_AIC = Column("aic", "number", "AIC of the maximum-likelihood fit")


def _optional(name: str, description: str) -> Column:
    return Column(name, "number", description, nullable=True)


def _table(name: str, description: str, *columns: Column, key: tuple[str, ...]) -> Table:
    return Table(name, Stage.STOCK, description, (INDEX, *columns), key=("index", *key))


CPUE_SERIES = _table(
    "cpue_series",
    "Nominal CPUE, and the standardized index by each estimator.",
    Column("series", "text", "nominal, or the estimator"),
    YEAR,
    Column("cpue", "number", "Catch per unit of effort", "unit", minimum=0),
    Column("log_se", "number", "Standard error on the log scale", nullable=True, minimum=0),
    Column("chosen", "flag", "Whether this is the series in `standardized_index`"),
    _INTERVIEWS,
    _POSITIVES,
    Column("unit", "text", "Unit of the catch rate"),
    key=("series", "year"),
)

CPUE_SELECTION = _table(
    "cpue_selection",
    "Every model tried while choosing the terms.",
    _PART,
    Column("trial", "integer", "Order of the trial, from 0", minimum=0),
    Column("step", "integer", "Round of the search; 0 is the starting model", minimum=0),
    Column("action", "text", "What was done with the term", choices=("start", "drop", "add")),
    Column("term", "text", "The term dropped or added", nullable=True),
    _TERMS,
    _PARAMETERS,
    Column("log_likelihood", "number", "Log-likelihood"),
    _AIC,
    _optional("delta_aic", "Change from the model accepted last"),
    _optional("p_value", "The term's p-value, where that chose it"),
    Column("accepted", "flag", "Whether the search went on from this model"),
    Column("converged", "flag", "Whether the fit converged"),
    key=("part", "trial"),
)

CPUE_MODELS = _table(
    "cpue_models",
    "The two final models.",
    _PART,
    Column("distribution", "text", "Distribution of the response"),
    _TERMS,
    _INTERVIEWS,
    _PARAMETERS,
    _AIC,
    _optional("deviance_explained", "Share of the deviance about one overall mean that the model explains"),
    _optional("deviance_explained_after_year", "The same, of the deviance about yearly means"),
    _optional("residual_sd", "Residual SD on the log scale; for the gamma, the CV"),
    _optional("vessel_sd", "SD of the vessel effects, on the link scale"),
    Column("converged", "flag", "Whether the fit converged"),
    key=("part",),
)

CPUE_COEFFICIENTS = _table(
    "cpue_coefficients",
    "The final models' coefficients on the link scale, against each factor's lowest level. Numbers are centred.",
    _PART,
    _POSITION,
    _TERM,
    Column("level", "text", "Level of the factor; empty for a number"),
    _optional("estimate", "Estimate; empty if the column is aliased"),
    _optional("se", "Standard error"),
    key=("part", "position"),
)

CPUE_INFLUENCE = _table(
    "cpue_influence",
    "What each year's mix of a covariate does to that year's catch rate, against the mix of all years.",
    _PART,
    _TERM,
    YEAR,
    _optional("influence", "Multiplier; above 1, the year's trips favoured levels with better fishing"),
    key=("part", "term", "year"),
)

CPUE_STEPS = _table(
    "cpue_steps",
    "The index as the final terms are dropped one after another, down to the year alone.",
    Column("step", "integer", "Terms dropped so far", minimum=0),
    Column("dropped", "text", "The term dropped at this step", nullable=True),
    YEAR,
    _optional("published", "The index by the published estimator"),
    _optional("fixed_grid", "The index on the fixed grid"),
    key=("step", "year"),
)

CPUE_RESIDUALS = _table(
    "cpue_residuals",
    "Residuals against the fitted values and each covariate, as box plots: quantile residuals for presence, "
    "scaled Pearson residuals for positive catch.",
    _PART,
    Column("against", "text", "`fitted`, or the covariate"),
    _POSITION,
    Column("level", "text", "Level of the factor, or the class of a number"),
    _optional("value", "Mean of the number in this class"),
    _INTERVIEWS,
    Column("lower05", "number", "5th percentile"),
    Column("lower25", "number", "25th percentile"),
    Column("median", "number", "Median"),
    Column("upper75", "number", "75th percentile"),
    Column("upper95", "number", "95th percentile"),
    key=("part", "against", "position"),
)

CPUE_QUANTILES = _table(
    "cpue_quantiles",
    "A Q-Q plot of the residuals. The gamma's are quantile residuals here, so they too should be normal.",
    _PART,
    Column("probability", "number", "Cumulative probability", minimum=0, maximum=1),
    Column("normal", "number", "Quantile of the standard normal"),
    Column("residual", "number", "Quantile of the residuals"),
    key=("part", "probability"),
)

CPUE_HISTOGRAM = _table(
    "cpue_histogram",
    "A histogram of the residuals in `cpue_quantiles`.",
    _PART,
    Column("lower", "number", "Lower edge of the class"),
    Column("upper", "number", "Upper edge of the class"),
    _INTERVIEWS,
    key=("part", "lower"),
)

CPUE_SMOOTHS = _table(
    "cpue_smooths",
    "Each smooth term over its covariate's range.",
    _PART,
    _TERM,
    Column("value", "number", "Value of the covariate"),
    Column("effect", "number", "The term on the link scale, centred on the interviews"),
    Column("se", "number", "Its standard error"),
    Column("edf", "number", "Effective degrees of freedom of the whole term"),
    key=("part", "term", "value"),
)

CPUE_LEVELS = _table(
    "cpue_levels",
    "Interviews at each level of each factor but the vessel.",
    Column("covariate", "text", "The factor"),
    _POSITION,
    Column("level", "text", "The level"),
    _INTERVIEWS,
    _POSITIVES,
    Column("outcome", "text", "Whether its catches are", choices=("mixed", "all positive", "all zero")),
    key=("covariate", "position"),
)

CPUE_WALTERS_TABLE = _table(
    "cpue_walters_table",
    "The delta-GAM's predictions for every year, season and area, on the link scales.",
    YEAR,
    Column("season", "text", "Season, or the quarter or month where that is the covariate"),
    Column("area", "text", "Area"),
    Column("area_weight", "number", "Weight of the area in the index", minimum=0, maximum=1),
    Column("logit", "number", "Logit of the probability of a catch"),
    Column("logit_se", "number", "Its standard error"),
    Column("log_positive", "number", "Mean logarithm of a positive catch"),
    Column("log_positive_se", "number", "Its standard error"),
    key=("year", "season", "area"),
)

CPUE_DETAILS = (
    CPUE_SELECTION,
    CPUE_MODELS,
    CPUE_COEFFICIENTS,
    CPUE_INFLUENCE,
    CPUE_STEPS,
    CPUE_RESIDUALS,
    CPUE_QUANTILES,
    CPUE_HISTOGRAM,
    CPUE_SMOOTHS,
    CPUE_LEVELS,
    CPUE_WALTERS_TABLE,
)
