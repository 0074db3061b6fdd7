# Points `dagster dev`, started in this folder, at the runs that `onaga run` recorded.
telemetry:
  enabled: false
nux:
  enabled: false
storage:
  sqlite:
    base_dir: .onaga/dagster
