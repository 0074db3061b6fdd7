"""A stock's scenarios set side by side: sensitivities, retrospective peels and hindcasts."""

from dataclasses import replace

from ..checks import Check
from ..keys import Stage
from .spec import YEAR, Column, Table

_ANY_YEAR = replace(YEAR, nullable=True)
_FORM = Column(
    "form", "text", "Whether the peel keeps the later catch", choices=("catch_kept", "catch_removed")
)
_PEEL = Column("peel", "integer", "Years peeled", minimum=1)

SENSITIVITIES = Table(
    "sensitivities",
    Stage.SUMMARY,
    "Each scenario's change from base, and whether it changes the stock's status.",
    (
        Column("sensitivity", "text", "Name of the scenario; base is listed too"),
        Column(
            "state",
            "text",
            "Unconverged: fitted, but an error check failed. Absent: not run since its inputs last changed",
            choices=("current", "unconverged", "failed", "absent"),
        ),
        Column("quantity", "text", "What is compared; null for a scenario with no result", nullable=True),
        replace(_ANY_YEAR, description="The status year, for a quantity that has years"),
        Column("unit", "text", "Unit of `base` and `value`", nullable=True),
        Column("statistic", "text", "The column compared", nullable=True, choices=("estimate", "mean")),
        Column("base", "number", "In the base scenario", nullable=True),
        Column("value", "number", "In this scenario", nullable=True),
        Column("change", "number", "(value - base) / |base|; null where base is 0", nullable=True),
        Column("overfished_changed", "flag", "The verdict on overfished differs from base", nullable=True),
        Column("overfishing_changed", "flag", "The verdict on overfishing differs from base", nullable=True),
        Column("status_changed", "flag", "Either verdict differs from base", nullable=True),
        Column("note", "text", "Why the comparison is not to be relied on", nullable=True),
    ),
    key=("sensitivity", "quantity", "year"),
)

RETROSPECTIVE = Table(
    "retrospective",
    Stage.SUMMARY,
    "Each peel's term, Mohn's rho as a sum and as a mean, hindcast skill, and the peels left out.",
    (
        _FORM,
        Column(
            "measure",
            "text",
            "What the row holds",
            choices=("term", "rho_sum", "rho_mean", "mase", "left_out"),
        ),
        Column("quantity", "text", "Quantity of `trajectory`, or for MASE the index", nullable=True),
        replace(_PEEL, nullable=True),
        Column("name", "text", "Name of the peel's scenario", nullable=True),
        replace(_ANY_YEAR, description="The peel's last year of observations"),
        Column("value", "number", "The term (peel_value / reference_value - 1), rho or MASE", nullable=True),
        Column("peel_value", "number", "The quantity in that year, by the peel", nullable=True),
        Column("reference_value", "number", "The same, by the fit to all years", nullable=True),
        Column("peels", "integer", "Peels that rho or MASE rests on", nullable=True, minimum=0),
        Column("note", "text", "What was left out, and why", nullable=True),
    ),
    key=("form", "measure", "quantity", "peel"),
)

HINDCASTS = Table(
    "hindcasts",
    Stage.SUMMARY,
    "Each peel's predictions of the index values that it did not see.",
    (
        _FORM,
        Column("index", "text", "Name of the index or survey"),
        _PEEL,
        YEAR,
        Column("horizon", "integer", "Years after the peel's last year", minimum=1),
        Column("observed", "number", "The withheld observation", above=0),
        Column("predicted", "number", "The peel's prediction", above=0),
        Column("naive", "number", "The last observation that the peel saw", above=0),
    ),
    key=("form", "index", "peel", "year"),
)

SENSITIVITIES_COMPLETE = Check(
    "sensitivities_complete", "Every sensitivity is current and passed its checks."
)
STATUS_ROBUST = Check("status_robust", "No sensitivity changes the stock's status.")
PEELS_COMPLETE = Check(
    "peels_complete", "Every peel is current, passed its checks, and saw no later observation."
)
PEELS_WITHHOLD_AN_INDEX = Check("peels_withhold_an_index", "Every peel withholds some index value.")
NO_RETROSPECTIVE_PATTERN = Check(
    "no_retrospective_pattern", "Mohn's mean rho of biomass, and of its ratio to Bmsy, is within its limits."
)
HINDCAST_SKILL = Check("hindcast_skill", "The model predicts each index better than its last value does.")
