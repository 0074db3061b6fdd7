from onaga.schemas.report.charts import YEARS, Figure, Line, Panel, amount
from onaga.schemas.report.presentation import Presentation, Section


def tallies(stock):
    table = stock.table("tallies")
    panel = Panel("By year", YEARS, amount(f"Catch ({stock.mass})"), [Line(table["year"], table["total"])])
    yield Figure("tallies", "Catch so far", "All that has been caught.", table, [panel])


def count(stock):
    yield f"The tally has {stock.table('tallies').height} years."


PRESENTATION = Presentation(
    method="A tally of the catch.",
    terms={"Tally": "A running total."},
    reference_points={"Cmean": "Mean of all catches"},
    labels={"size_mean": "I/Imean", "effort_mean": "E/Emean"},
    sections=(Section("tally", (tallies,), "The tally"), Section("diagnostics", (count,))),
)
