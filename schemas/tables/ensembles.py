"""What an ensemble has besides the tables of a scenario."""

from ..checks import Check
from ..keys import Stage
from .spec import Column, Table

ENSEMBLE_MEMBERS = Table(
    "ensemble_members",
    Stage.SCENARIO,
    "Each member of an ensemble, its weight, and its part in the ensemble's variance.",
    (
        Column("quantity", "text", "biomass_ratio or fishing_ratio in the status year, or MSY"),
        Column("member", "text", "Name of the scenario"),
        Column("weight", "number", "The members' weights add up to 1", above=0, maximum=1),
        Column("mase", "number", "Hindcast error, if the weights come from it", nullable=True, minimum=0),
        Column("mase_error", "number", "Its standard error", nullable=True, minimum=0),
        Column("unit", "text", "Unit of the quantity; empty for a ratio"),
        Column("estimate", "number", "Median of the member's draws"),
        Column("lower95", "number", "Lower end of its 95% interval"),
        Column("upper95", "number", "Upper end of its 95% interval"),
        Column("variance_within", "number", "Weight × the variance of the member's draws", minimum=0),
        Column("variance_between", "number", "Weight × (its mean - the ensemble's mean)²", minimum=0),
        Column(
            "share_between",
            "number",
            "Share of the ensemble's variance that lies between members; the same for every member",
            nullable=True,
            minimum=0,
            maximum=1,
        ),
    ),
    key=("quantity", "member"),
)

MEMBERS_SHARE_DECISION = Check(
    "members_share_decision", "No member has advice, management or rebuilding settings that go unused."
)
HINDCASTS_DIFFER = Check(
    "hindcasts_differ", "Some two members' hindcast errors differ by more than twice the standard error."
)
