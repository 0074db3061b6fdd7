"""The result tables that every model family fills."""

from dataclasses import replace

from ..cells import cell_table
from ..keys import Stage
from .spec import YEAR, Column, Table

_STOCK_UNIT = "the stock's unit"
_ANY_YEAR = replace(YEAR, nullable=True)
_UNIT = Column("unit", "text", "Unit of this row; empty for a ratio or a probability")
_ESTIMATE = Column("estimate", "number", "Median of the draws, or the maximum-likelihood value without draws")
_MEAN = Column("mean", "number", "Mean of the draws", nullable=True)
_INTERVAL = (
    Column("lower95", "number", "Lower end of the 95% interval", nullable=True),
    Column("upper95", "number", "Upper end of the 95% interval", nullable=True),
)


def _probability(name: str, description: str) -> Column:
    return Column(name, "number", description, nullable=True, minimum=0, maximum=1)


MODEL_INPUTS = cell_table(
    "model_inputs", Stage.SCENARIO, "Exactly the data and settings that this fit sees, one cell a row."
)

POSTERIOR_DRAWS = Table(
    "posterior_draws",
    Stage.SCENARIO,
    "MCMC, bootstrap or Monte Carlo draws of the fit, in the order in which each chain made them.",
    (
        Column("parameter", "text", "Parameter or state"),
        _ANY_YEAR,
        Column("chain", "integer", "Chain or bootstrap replicate, from 0", minimum=0),
        Column("draws", "numbers", "The chain's draws; exported as `draw` and `value`"),
    ),
    key=("parameter", "year", "chain"),
)

FIT_DETAILS = cell_table(
    "fit_details",
    Stage.SCENARIO,
    "What a fit returns besides draws, such as sampler statistics or an optimum, one cell a row.",
)

PARAMETERS = Table(
    "parameters",
    Stage.SCENARIO,
    "Estimated parameters and reference points.",
    (
        Column("parameter", "text", "Parameter or reference point"),
        _UNIT,
        _ESTIMATE,
        _MEAN,
        Column("sd", "number", "Standard deviation or standard error", nullable=True, minimum=0),
        *_INTERVAL,
    ),
    key=("parameter",),
)

TRAJECTORY = Table(
    "trajectory",
    Stage.SCENARIO,
    "The stock and its fishery, year by year.",
    (YEAR, Column("quantity", "text", "What is estimated"), _UNIT, _ESTIMATE, _MEAN, *_INTERVAL),
    key=("quantity", "year"),
)

FIT_DIAGNOSTICS = Table(
    "fit_diagnostics",
    Stage.SCENARIO,
    "Whether the fit converged, and how well it fits.",
    (Column("metric", "text", "What is measured"), Column("value", "number", "Its value", nullable=True)),
    key=("metric",),
)

STOCK_STATUS = Table(
    "stock_status",
    Stage.SCENARIO,
    "One row: whether the stock is overfished, and whether overfishing is occurring, in the status year.",
    (
        _ANY_YEAR,
        Column("biomass_measure", "text", "Name of the biomass ratio, such as B/Bmsy or SPR"),
        Column("biomass_ratio", "number", "Its estimate", minimum=0),
        Column("biomass_limit", "number", "The stock is overfished below this ratio", nullable=True),
        Column("overfished", "flag", "Null where the method cannot tell", nullable=True),
        _probability("p_overfished", "Probability that the stock is overfished"),
        Column("fishing_measure", "text", "Name of the fishing ratio, such as H/Hcr or F/F30"),
        Column("fishing_ratio", "number", "Its estimate; above 1 is overfishing", nullable=True),
        Column("overfishing", "flag", "Null where the method cannot tell", nullable=True),
        _probability("p_overfishing", "Probability that overfishing is occurring"),
    ),
)

INDEX_FIT = Table(
    "index_fit",
    Stage.SCENARIO,
    "Each index beside the model's prediction of it.",
    (
        Column("index", "text", "Name of the index or survey"),
        YEAR,
        Column("observed", "number", "The observation that the fit saw; null if it saw none", nullable=True),
        Column("log_sd", "number", "Total observation error, on the log scale", nullable=True, minimum=0),
        Column("predicted", "number", "Prediction, in years without an observation too", minimum=0),
        *_INTERVAL,
        Column("residual", "number", "ln(observed / predicted)", nullable=True),
    ),
    key=("index", "year"),
)


def _ratio(name: str, description: str) -> tuple[Column, ...]:
    ends = (replace(end, name=f"{name}_{end.name}", minimum=0) for end in _INTERVAL)
    return Column(name, "number", description, nullable=True, minimum=0), *ends


# What every table of projections says of a year.
OUTCOMES = (
    Column("biomass", "number", "Biomass at the start of the year", _STOCK_UNIT, minimum=0),
    _probability("p_overfishing", "Probability of overfishing in that year"),
    _probability("p_overfished", "Probability of being overfished in that year"),
    Column("fishing_rate", "number", "Median harvest rate or F", "per year", nullable=True, minimum=0),
    *_ratio("b_bmsy", "Median of B/Bmsy, or of SSB/SSBmsy"),
    *_ratio("fishing_ratio", "Median of the harvest rate or F over its limit; above 1 is overfishing"),
    _probability("p_rebuilt", "Probability that biomass is at least Bmsy"),
    _probability("p_green", "Probability of that and of no overfishing: the Kobe II matrix"),
)

PROJECTIONS = Table(
    "projections",
    Stage.SCENARIO,
    "Biomass and risks in each future year, under each constant catch.",
    (YEAR, Column("catch", "number", "Constant yearly catch", _STOCK_UNIT, minimum=0), _UNIT, *OUTCOMES),
    key=("year", "catch"),
)

_CATCH_AT_RISK = (
    Column("basis", "text", "What the catch rests on, such as projection, msy, catch or divers"),
    _ANY_YEAR,
    Column("risk", "number", "Probability of overfishing", minimum=0, maximum=1),
    Column(
        "catch", "number", "Null where the projections cannot tell", _STOCK_UNIT, nullable=True, minimum=0
    ),
    _UNIT,
)

CATCH_BY_RISK = Table(
    "catch_by_risk",
    Stage.SCENARIO,
    "The catch at each risk of overfishing, and the stock in that year under that catch.",
    (
        *_CATCH_AT_RISK,
        *(
            replace(column, nullable=True)
            for column in OUTCOMES
            if column.name in ("biomass", "p_overfished", "fishing_rate", "b_bmsy", "p_rebuilt")
        ),
    ),
    key=("basis", "year", "risk"),
)

CATCH_LIMIT = Table(
    "catch_limit",
    Stage.SCENARIO,
    "The catch at the risk and in the year that the stock's `[advice]` names.",
    _CATCH_AT_RISK,
    key=("basis",),
)
