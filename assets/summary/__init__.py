"""The last stage: a stock's scenarios compared, and its report."""

from . import report, review

STEPS = (*review.STEPS, *report.STEPS)
