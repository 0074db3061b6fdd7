"""A drawn figure with its number and its table, ready for a page."""

from dataclasses import dataclass

from ...schemas.report.listing import Listing, listing
from ..drawing.images import Drawn, data_uri

# A longer table is still in the page, as its CSV download.
_MOST_ROWS_SHOWN = 300


@dataclass(frozen=True)
class NumberedFigure:
    number: int
    drawn: Drawn
    csv: bytes | None = None

    @property
    def is_narrow(self) -> bool:
        """Whether it leaves room for another figure beside it."""
        return len(self.drawn.panels) == 1 and self.drawn.figure.shape != "square"

    @property
    def listing(self) -> Listing | None:
        figure = self.drawn.figure
        return listing(figure.title, figure.table) if figure.table.height <= _MOST_ROWS_SHOWN else None

    @property
    def csv_uri(self) -> str | None:
        return data_uri(self.csv, "text/csv;charset=utf-8") if self.csv else None

    @property
    def alt_text(self) -> str:
        return " ".join(panel.alt for panel in self.drawn.panels)
