"""The second stage: the catch, indices and lengths that all of a stock's scenarios share."""

from ..deliveries import gated
from . import catch, catch_files, deliveries, index, lengths, ss3

STEPS = gated((*catch_files.STEPS, *catch.STEPS, *index.STEPS, *lengths.STEPS, *ss3.STEPS), deliveries.STEP)
STOCK_TABLES = tuple(table.name for step in STEPS if step is not deliveries.STEP for table in step.all_tables)
