"""The steps that lead from a project's files to the tables that a model can be given."""

from importlib import import_module

from ..schemas.keys import Stage
from .step import Step


def load(*names: str) -> tuple[Step, ...]:
    steps: list[Step] = []
    for name in names:
        try:
            steps += import_module(f".{name}", __package__).STEPS
        except Exception as error:
            import sys

            if f"assets.{name}'" not in str(error):
                print(f"(assets/{name}.py not loaded: {error!r})", file=sys.stderr)
    return tuple(steps)


STEPS = load("survey", "quality", "catch", "index", "lengths", "ss3")
STOCK_TABLES = tuple(table.name for step in STEPS if step.stage is Stage.STOCK for table in step.all_tables)
