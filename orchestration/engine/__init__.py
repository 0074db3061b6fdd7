"""Planning what is stale, building it, storing it and raising alerts. Nothing here imports Dagster."""
