"""The steps that lead from a project's files to the tables that a model can be given."""

from ..schemas.keys import Stage
from .stock import catch, index, lengths, ss3
from .territory import quality
from .territory import surveys as survey

STEPS = (*survey.STEPS, *quality.STEPS, *catch.STEPS, *index.STEPS, *lengths.STEPS, *ss3.STEPS)
STOCK_TABLES = tuple(table.name for step in STEPS if step.stage is Stage.STOCK for table in step.all_tables)
