"""Every kind of source, by name. A new kind is one file, and one line here."""

from ...resources.surveys.records import read_purchases
from ...schemas.settings.survey import Records
from ...schemas.tables.survey import PURCHASES, PURCHASES_READ_WHOLE
from . import fisher_reports
from .source_kind import SourceKind

_MAP_COLUMNS = "A repeated row counts once. Correct the others, or map the file's `columns`."
_LISTED = (
    SourceKind(PURCHASES, Records, read_purchases, PURCHASES_READ_WHOLE, _MAP_COLUMNS),
    fisher_reports.KIND,
)
KINDS = {kind.table.name: kind for kind in _LISTED}
STEPS = tuple(step for kind in _LISTED for step in (kind.reading_step(), *kind.steps))
