# Points `dagster dev`, started in this folder, at the runs that `make demo` recorded.
telemetry:
  enabled: false
nux:
  enabled: false
storage:
  sqlite:
    base_dir: onaga-demo/.onaga/dagster
