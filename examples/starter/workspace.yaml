# For `dagster dev -w workspace.yaml`. `onaga ui` does the same, and needs neither this file nor dagster.yaml.
load_from:
  - python_module:
      module_name: onaga.orchestration.definitions
      location_name: onaga
