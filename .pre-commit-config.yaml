# The hooks use the clone's own tools, so they are the versions that `make lint` runs.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: .venv/bin/ruff check --fix --force-exclude
        language: system
        types: [python]
      - id: ruff-format
        name: ruff format
        entry: .venv/bin/ruff format --force-exclude
        language: system
        types: [python]
      - id: no-conflict-markers
        name: no conflict markers
        entry: "^(<<<<<<<|>>>>>>>) "
        language: pygrep
        types: [text]
      - id: no-stored-results
        name: no stored results
        entry: A project's database can hold confidential interviews. Keep it out of the repository.
        language: fail
        files: '(\.duckdb$|(^|/)\.onaga/)'
