"""The tables and checks that only the surplus production model has."""

from ..checks import Check
from ..keys import Stage
from .spec import Column, Table

_STOCK_UNIT = "the stock's unit"

PRODUCTION_CURVE = Table(
    "production_curve",
    Stage.SCENARIO,
    "Surplus production against biomass, from zero to the median K.",
    (
        Column("biomass", "number", "Biomass at the start of a year", _STOCK_UNIT, minimum=0),
        Column("surplus_production", "number", "Median production in that year", _STOCK_UNIT),
        Column("lower95", "number", "Lower end of the 95% interval", _STOCK_UNIT),
        Column("upper95", "number", "Upper end of the 95% interval", _STOCK_UNIT),
        Column("unit", "text", "Unit of this row"),
    ),
    key=("biomass",),
)

BOUND_CONTACT = Table(
    "bound_contact",
    Stage.SCENARIO,
    "How hard the posterior presses on each soft bound, and on the ends of a vague prior for q.",
    (
        Column("bound", "text", "The setting, and which end of it"),
        Column("value", "number", "Where the bound lies"),
        Column(
            "share",
            "number",
            "Share of the draws beyond a soft bound, or close to an end",
            minimum=0,
            maximum=1,
        ),
        Column("shapes_answer", "flag", "Whether that share is large enough to move the estimates"),
    ),
    key=("bound",),
)

BOUNDS_NOT_BINDING = Check("soft_bounds_not_binding", "No soft bound is shaping the answer.")
PRIORS_SUPPORT_CATCH = Check(
    "priors_support_catch", "Stocks drawn from the priors can yield the observed catch."
)
