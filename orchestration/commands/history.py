"""`onaga history`."""

from argparse import Namespace

from ...models.changes.history import recorded_fit
from ...schemas.tables.history import FIT_HISTORY
from ..engine.evaluator import Evaluator, open_project
from ..publishing import finish
from ..queries.earlier_fits import LATEST, EarlierFits
from .terminal import aligned, amount, say, status_in_words


def main(options: Namespace) -> int:
    project = open_project(options.project)
    stock, _, word = options.stock.partition("@")
    fits = EarlierFits(Evaluator(project), stock)
    if options.name is not None:
        fits.give_name(fits.number(word or LATEST), options.name)
        finish(project, say)
    rows = []
    for row in fits.history[FIT_HISTORY.name].iter_rows(named=True):
        figures = recorded_fit(fits.history, row["number"]).figures
        limits = (figure for name, figure in figures.items() if name.startswith("catch_limit"))
        rows.append(
            [
                str(row["number"]),
                ", ".join(name for name, number in fits.names.items() if number == row["number"]),
                row["fitted_at"][:16].replace("T", " "),
                str(row["year"] or ""),
                status_in_words(row),
                f"{row['biomass_measure']} {row['biomass_ratio']:.2f}",
                "; ".join(f"{amount(limit.value)} {limit.unit}" for limit in limits),
                "pass" if row["passed_checks"] else "FAILED",
            ]
        )
    print(
        aligned(("Fit", "Name", "Recorded (UTC)", "Year", "Status", "Biomass", "Catch limit", "Checks"), rows)
    )
    return 0
