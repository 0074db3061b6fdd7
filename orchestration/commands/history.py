"""`onaga history`."""

from argparse import Namespace

from ...models.changes.decision import LIMITS
from ...models.changes.history import recorded_fit
from ...schemas.formats import ratio, short_number
from ...schemas.settings.management import OFL_RISK
from ...schemas.tables.history import FIT_HISTORY
from ..engine.evaluator import Evaluator, open_project
from ..publishing import finish
from ..queries.earlier_fits import LATEST, EarlierFits
from .terminal import aligned, say, status_in_words

_DECIDED = {**{name: name for name in LIMITS}, "rebuilding_catch": "Rebuilding catch"}


def main(options: Namespace) -> int:
    project = open_project(options.project)
    stock, _, word = options.stock.partition("@")
    fits = EarlierFits(Evaluator(project), stock)
    if options.name is not None:
        fits.give_name(fits.number(word or LATEST), options.name)
        finish(project, say)
    rows, decided = [], []
    for row in fits.history[FIT_HISTORY.name].iter_rows(named=True):
        fit = recorded_fit(fits.history, row["number"])
        masses = {name: f"{short_number(one.value)} {one.unit}" for name, one in fit.figures.items()}
        limits = "; ".join(words for name, words in masses.items() if name.startswith("catch_limit"))
        is_ofl = bool(limits) and fit.settings.advice.risk == OFL_RISK
        decided.append([masses.get(name, "") for name in _DECIDED])
        rows.append(
            [
                str(row["number"]),
                ", ".join(name for name, number in fits.names.items() if number == row["number"]),
                row["fitted_at"][:16].replace("T", " "),
                str(row["year"] or ""),
                status_in_words(row),
                f"{row['biomass_measure']} {ratio(row['biomass_ratio'], row['biomass_limit'])}",
                limits + " (overfishing limit)" * is_ofl,
                "pass" if row["passed_checks"] else "FAILED",
            ]
        )
    header = ["Fit", "Name", "Recorded (UTC)", "Year", "Status", "Biomass", "Catch limit", "Checks"]
    for title, cells in zip(_DECIDED.values(), zip(*decided, strict=True), strict=False):
        if any(cells):
            header.append(title)
            rows = [[*row, cell] for row, cell in zip(rows, cells, strict=True)]
    print(aligned(header, rows))
    return 0
