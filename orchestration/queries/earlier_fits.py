"""Finding an earlier base fit by its number or name, and naming one."""

import polars as pl

from ...models.changes.history import HISTORY_TABLES, History
from ...resources.toml_files import nearest
from ...schemas.errors import SettingsError
from ...schemas.keys import BASE
from ...schemas.tables.history import FIT_HISTORY, FIT_NAMES
from ..engine.evaluator import Evaluator

LATEST, PREVIOUS = "latest", "previous"


class EarlierFits:
    def __init__(self, evaluator: Evaluator, stock: str) -> None:
        self._evaluator = evaluator
        self.stock = stock.removesuffix(f".{BASE}") if stock.count(".") == 2 else stock
        recorded = [
            key.removesuffix(f".{BASE}") for name, key in evaluator.ledger.entries if name == FIT_HISTORY.name
        ]
        if self.stock not in recorded:
            remedy = (
                "Fit it with `onaga run`."
                if self.stock in evaluator.project.stocks
                else nearest(self.stock, recorded)
            )
            raise SettingsError(f"'{self.stock}' is not a stock with a recorded base fit", remedy)
        self.history: History = {
            table.name: evaluator.stored(table, f"{self.stock}.{BASE}") for table in HISTORY_TABLES
        }
        self.names: dict[str, int] = dict(evaluator.stored(FIT_NAMES, self.stock).iter_rows())

    def number(self, word: str) -> int:
        numbers = self.history[FIT_HISTORY.name]["number"].to_list()
        known = {str(number): number for number in numbers} | dict(
            zip((LATEST, PREVIOUS), numbers[::-1], strict=False)
        )
        known |= self.names
        if word not in known:
            raise SettingsError(f"{self.stock} has no fit '{word}'", nearest(word, known))
        return known[word]

    def give_name(self, number: int, name: str) -> None:
        """A name is never moved, since people will have cited it."""
        if not name.strip() or not name.isprintable() or name.isdigit() or name in (LATEST, PREVIOUS):
            raise SettingsError(f"{name!r} cannot name a fit", "Use words, such as 2024-review.")
        with self._evaluator.warehouse.session() as session:
            self.names = dict(session.read(FIT_NAMES, [self.stock]).select("name", "number").iter_rows())
            if self.names.get(name, number) != number:
                raise SettingsError(
                    f"'{name}' already names fit {self.names[name]} of {self.stock}", "Choose another."
                )
            if name not in self.names:
                session.insert(FIT_NAMES, self.stock, pl.DataFrame({"name": [name], "number": [number]}))
        self.names[name] = number
