"""The third stage: one scenario's fit, status, projections and catch limit."""

from . import advice, fitting, history

STEPS = (*fitting.STEPS, *advice.STEPS, *history.STEPS)
