"""From a projection to a decision: policies, specifications, rebuilding and accountability."""

from dataclasses import replace

from ..checks import Check
from ..keys import Stage
from .results import OUTCOMES
from .spec import YEAR, Column, Table

_STOCK_UNIT = "the stock's unit"
_UNIT = Column("unit", "text", "Unit of this row's masses")


def _mass(name: str, description: str, *, nullable: bool = False) -> Column:
    return Column(name, "number", description, _STOCK_UNIT, nullable=nullable, minimum=0)


def _risk(name: str, description: str) -> Column:
    return Column(name, "number", description, nullable=True, minimum=0, maximum=1)


def _year(name: str, description: str, *, nullable: bool = True) -> Column:
    return replace(YEAR, name=name, description=description, nullable=nullable, maximum=None)


def _text(name: str, description: str) -> Column:
    return Column(name, "text", description, nullable=True)


POLICY_PROJECTIONS = Table(
    "policy_projections",
    Stage.SCENARIO,
    "Catch, biomass and risks in each future year, under each of `projection.policies`.",
    (
        Column("policy", "text", "Name of the policy"),
        Column("level", "number", "Its catch, rate or multiple; null if that varies by year", nullable=True),
        YEAR,
        _mass("catch", "Median catch"),
        _UNIT,
        *OUTCOMES,
    ),
    key=("policy", "level", "year"),
)

ASSUMED_CATCH = Table(
    "assumed_catch",
    Stage.SCENARIO,
    "The catch of each year between the fit and the start of a projection or a rebuilding plan.",
    (
        Column("before", "text", "What these years lead up to", choices=("projection", "rebuilding")),
        YEAR,
        _mass("catch", "Null where it is the projected catch itself", nullable=True),
        _UNIT,
        Column("source", "text", "recorded, estimated, projected, bridge, forecast file or recent mean"),
    ),
    key=("before", "year"),
)

SPECIFICATIONS = Table(
    "specifications",
    Stage.SCENARIO,
    "The overfishing limit, acceptable biological catch, annual catch limit and target for the period.",
    (
        Column("quantity", "text", "Which limit", choices=("OFL", "ABC", "ACL", "ACT")),
        _mass("catch", "Constant yearly catch; null if no catch meets its condition", nullable=True),
        _UNIT,
        _risk("risk", "Probability of overfishing at that catch, in `year`"),
        _year("year", "The year in which the risk is held; null for a limit from percentiles"),
        _mass("monte_carlo_error", "Standard error of the catch", nullable=True),
        _year("first_year", "First year of the period"),
        _year("last_year", "Last year of the period"),
        Column("basis", "text", "What the risk rests on, as in `catch_by_risk`"),
        Column("set_by", "text", "How the limit was found, in words"),
        _text("indicator_for", "Species that follow this stock and have no limit of their own"),
    ),
    key=("quantity",),
)

ADOPTED_LIMITS = Table(
    "adopted_limits",
    Stage.SCENARIO,
    "The limits that were adopted, with the risk that this fit gives them.",
    (
        _year("first_year", "First year in force", nullable=False),
        _year("last_year", "Last year in force", nullable=False),
        _mass("acl", "Annual catch limit"),
        _mass("act", "Annual catch target", nullable=True),
        _UNIT,
        _risk("risk", "Probability of overfishing with the ACL as a constant catch; null for a past limit"),
        _risk("act_risk", "The same for the ACT"),
        _year("year", "The year of that risk"),
        _text("source", "Where the limit is published"),
    ),
    key=("first_year",),
)

ACCOUNTABILITY = Table(
    "accountability",
    Stage.SCENARIO,
    "Each year's catch against the limit that was in force, and the next year's limit.",
    (
        YEAR,
        _mass("catch", "The year's catch, as the limit counts it"),
        _mass("mean_catch", "What is compared with the limit: the three-year mean, or that catch"),
        _mass("acl", "The annual catch limit that it is compared with"),
        _mass("overage", "How far `mean_catch` is above `acl`"),
        _mass("next_acl", "Next year's limit less the overage"),
        _UNIT,
        _mass("act", "The annual catch target", nullable=True),
        _mass("next_act", "Next year's target less the overage", nullable=True),
    ),
    key=("year",),
)

REBUILDING = Table(
    "rebuilding",
    Stage.SCENARIO,
    "Whether the stock is still rebuilding, the shortest and longest time for it, and the rebuilding catch.",
    (
        Column("quantity", "text", "Such as t_min_year, t_max_year or rebuilding_catch"),
        Column("value", "number", "Null where it cannot be reached or the model has none", nullable=True),
        Column("unit", "text", "`year` for a calendar year, `years` for a time; empty for a ratio or a flag"),
    ),
    key=("quantity",),
)

REBUILDING_PROJECTIONS = Table(
    "rebuilding_projections",
    Stage.SCENARIO,
    "The stock in each year of its plan: with no fishing, at 75% of the fishing limit, and at constant catches.",
    (
        *POLICY_PROJECTIONS.columns,
        _year("rebuilt_year", "When this policy rebuilds it; null if not in 100 years"),
    ),
    key=POLICY_PROJECTIONS.key,
)

GRID_SPANS_RISKS = Check("catch_grid_spans_risks", "The grid of catches reaches every risk from 1% to 50%.")
RISKS_COVERED = Check("projected_catches_cover_risks", "The projected catches span risks from 10% to 50%.")
PROJECTION_FOLLOWS_DATA = Check(
    "projection_follows_data", "No projected or bridged year already has a catch."
)
LIMIT_FOUND = Check(
    "catch_limit_found", "The projected catches reach the risk that the advice names.", "error"
)
LIMIT_HOLDS_RISK = Check("limit_holds_risk", "The advised catch keeps its risk in the earlier years too.")
SPECIFICATIONS_FOUND = Check("specifications_found", "A catch meets the condition of each limit.", "error")
SPECIFICATIONS_PRECISE = Check("specifications_precise", "Each limit's Monte Carlo error is under 1% of it.")
ACL_HOLDS_RISK = Check("acl_holds_risk", "The ACL keeps its risk in every year of the period.")
ADOPTED_WITHIN_OFL = Check("adopted_limit_within_ofl", "The newest adopted limit has a risk of at most 50%.")
LIMITS_ON_RECORD = Check("limits_on_record", "Every year of catch since the first adopted limit has a limit.")
CAN_REBUILD = Check("stock_can_rebuild", "Some catch rebuilds the stock by the target year.", "error")
TARGET_WITHIN_T_MAX = Check("target_within_t_max", "The plan's target year is no later than Tmax.")
REBUILDING_PRECISE = Check(
    "rebuilding_catch_precise", "The rebuilding catch's Monte Carlo error is under 1% of it."
)
