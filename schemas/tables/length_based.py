"""The result tables of the length-based family, besides those that every family fills."""

from ..keys import Stage
from .lengths import BIN_EDGES
from .spec import Column, Table

_INTERVAL = (
    Column("lower95", "number", "Lower end of the 95% interval; null without draws", nullable=True),
    Column("upper95", "number", "Upper end of the 95% interval; null without draws", nullable=True),
)

SIZE_STRUCTURE_FIT = Table(
    "size_structure_fit",
    Stage.SCENARIO,
    "The weighted length composition beside the model's prediction of it.",
    (
        *BIN_EDGES,
        Column("observed", "number", "Share of the fish in this bin", minimum=0),
        Column("predicted", "number", "Expected share; the median of the draws", minimum=0),
        *_INTERVAL,
        Column("selectivity", "number", "Selectivity at the middle of the bin", minimum=0, maximum=1),
        Column("residual", "number", "Pearson residual; null where the model has no fish", nullable=True),
    ),
    key=("lower_mm",),
)

SPR_CURVE = Table(
    "spr_curve",
    Stage.SCENARIO,
    "SPR against F at the fitted selectivity, and against a minimum size at the fitted F.",
    (
        Column("varied", "text", "F (per year), or the minimum size Lc (mm)", choices=("F", "Lc")),
        Column("value", "number", "Its value", minimum=0),
        Column("spr", "number", "Spawning potential ratio; the median of the draws", minimum=0),
        *_INTERVAL,
    ),
    key=("varied", "value"),
)

SIZE_LIMIT_BY_RISK = Table(
    "size_limit_by_risk",
    Stage.SCENARIO,
    "The minimum size at each risk of overfishing, if F stays as it is.",
    (
        Column("risk", "number", "Probability that SPR stays below 0.30", minimum=0, maximum=1),
        Column(
            "length_mm", "number", "0: no limit is needed. Null: it takes draws to tell", "mm", nullable=True
        ),
    ),
    key=("risk",),
)
