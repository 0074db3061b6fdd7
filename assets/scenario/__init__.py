"""The third stage: one scenario's fit, status, projections and catch limit."""
