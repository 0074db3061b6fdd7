"""Every step, parents first, and which step makes which table."""

from graphlib import TopologicalSorter

from ..schemas.keys import Stage
from ..schemas.tables.spec import Table
from . import scenario, stock, summary, territory
from .sources import DELIVERY_ON_TIME
from .step import Step

_LISTED = (*territory.STEPS, *stock.STEPS, *scenario.STEPS, *summary.STEPS)

TABLES: dict[str, Table] = {table.name: table for step in _LISTED for table in step.all_tables}
MAKER: dict[str, Step] = {table.name: step for step in _LISTED for table in step.all_tables}

_PARENTS = {step.name: [MAKER[name].name for name in step.parents + step.gates] for step in _LISTED}
_ORDERED = [MAKER[name] for name in TopologicalSorter(_PARENTS).static_order()]

STAGE_STEPS: dict[Stage, tuple[Step, ...]] = {
    stage: tuple(step for step in _ORDERED if step.stage is stage) for stage in Stage
}
STEPS = tuple(step for stage in Stage for step in STAGE_STEPS[stage])
CHECK_NAMED = {check.name: check for step in STEPS for check in (*step.checks, DELIVERY_ON_TIME)}
GATES = frozenset(name for step in STEPS for name in step.gates)
DELIVERY_STEPS = (territory.deliveries.STEP, stock.deliveries.STEP)
