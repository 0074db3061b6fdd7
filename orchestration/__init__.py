"""Dagster definitions, the planner, sensors, schedules and the command line."""
