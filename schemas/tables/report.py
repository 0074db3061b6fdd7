"""The figures of a stock's report."""

from ..checks import Check
from ..keys import Stage
from .spec import Column, Table

REPORT = Table(
    "report",
    Stage.SUMMARY,
    "The figures of the stock's report, `results/reports/<stock>.html`, and the files that hold them.",
    (
        Column("number", "integer", "The figure's number in the report", minimum=1),
        Column("figure", "text", "Its name"),
        Column("section", "text", "The section that it is in"),
        Column("title", "text", "Its title"),
        Column("alt_text", "text", "What it shows, in words"),
        Column("image_file", "text", "Its SVG file, under `results/`"),
        Column("table_file", "text", "The CSV file of the numbers that it draws, under `results/`"),
    ),
    key=("number",),
)

FIGURES_DRAWN = Check("figures_drawn", "Every figure that the results call for is in the report.")
