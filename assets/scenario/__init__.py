"""The third stage: one scenario's fit, status, projections and catch limit."""

from . import advice, fitting, history, management

STEPS = (*fitting.STEPS, *advice.STEPS, *management.STEPS, *history.STEPS)
