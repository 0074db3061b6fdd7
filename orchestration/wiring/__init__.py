"""All that imports Dagster: assets, jobs, the sensor, the schedule and the record of runs."""
