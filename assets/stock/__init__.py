"""The second stage: the catch, indices and lengths that all of a stock's scenarios share."""

from . import catch, catch_files, index, lengths, ss3

STEPS = (*catch_files.STEPS, *catch.STEPS, *index.STEPS, *lengths.STEPS, *ss3.STEPS)
STOCK_TABLES = tuple(table.name for step in STEPS for table in step.all_tables)
