# `dagster dev -w workspace.yaml` here shows the project in $ONAGA_PROJECT, or else the examples in onaga-demo/.
load_from:
  - python_module:
      module_name: onaga.orchestration.definitions
      location_name: onaga
