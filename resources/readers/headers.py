"""Finding the header under any title rows, and a layout's columns in it."""

import re
from collections.abc import Sequence
from difflib import get_close_matches

from ...schemas.errors import DataError
from .cells import PREVIEW_ROWS, Format, Header, Preview
from .layout import Field, Layout, Match, positions_of, squashed
from .streams import UserFile

MAX_COLUMNS = 20_000
_FIGURES = re.compile(r"[-+]?[0-9][-+0-9.,/: eE]*")


def find_header(file: UserFile, reader: Format, layouts: Sequence[Layout]) -> Header:
    """The row, sheet and delimiter that show most of a layout's columns; failing that, the widest row."""
    stated = file.source.header_row
    rows = [
        (preview, number, cells)
        for preview in reader.previews(PREVIEW_ROWS + (stated or 0))
        for number, cells in preview.rows
        if stated in (None, number)
    ]
    candidates = [_header(*row) for row in rows if len(row[2]) <= MAX_COLUMNS]
    if rows and not candidates:
        raise file.error(f"The table is over the size limit of {MAX_COLUMNS:,} columns", "Export fewer.")
    if not candidates:
        problem = "There is no table in the file: it is empty" if stated is None else "`header_row` is empty"
        raise file.error(problem, "Give it a header, and a row for each record.", stated)
    scored = [(_score(header, layouts, file), header) for header in candidates]
    (complete, *_), best = max(scored, key=lambda pair: pair[0])
    sheets = dict.fromkeys(header.preview.sheet for score, header in scored if score[0])
    if len(sheets) > 1:
        names = ", ".join(f"'{sheet}'" for sheet in sheets)
        raise file.error(f"Several sheets hold such a table: {names}", "Set `sheet` beside the file name.")
    if complete and stated is None:
        _require_only_titles_above(file, best)
    return best


def _require_only_titles_above(file: UserFile, header: Header) -> None:
    for number, cells in header.preview.rows:
        filled = [cell.strip() for cell in cells if cell.strip()]
        figures = sum(bool(_FIGURES.fullmatch(cell)) for cell in filled)
        if number < header.row and figures > max(1, len(filled) / 2):
            problem = f"This row looks like data, but the header is further down, in row {header.row}"
            remedy = (
                f"Keep one table in the file, or set header_row = {header.row} to leave out all above it."
            )
            raise file.error(problem, remedy, number)


def _header(preview: Preview, number: int, cells: list[str]) -> Header:
    names = tuple(" ".join(cell.split()) for cell in cells)
    below = [row for at, row in preview.rows if at > number]
    numbered = all(
        len(row) == len(names) + 1 and row[0] == str(at) and row[-1] for at, row in enumerate(below, 1)
    )
    if len(below) > 1 and numbered:  # R's write.table gives its row names no header cell
        names = ("", *names)
    return Header(preview, number, names)


def _score(header: Header, layouts: Sequence[Layout], file: UserFile) -> tuple[bool, bool, int, int]:
    wordy = [
        name if name[:1].isalpha() or name in file.source.columns.values() else "" for name in header.names
    ]
    complete, found = False, 0
    for layout in layouts if any(wordy) else ():
        located = layout.locate(header.names, file.source.columns)
        whole = bool(located) and not layout.lacking(located)
        complete, found = max((complete, found), (whole, len(located)))
    return complete, header.preview.delimiter != " ", found, sum(map(bool, wordy))


def find_columns(file: UserFile, header: Header, layout: Layout) -> dict[str, list[Match]]:
    """The column of each field that the file has, or several where its name is doubled."""
    _require_mapping(file, header, layout)
    found = layout.locate(header.names, file.source.columns)
    if lacking := layout.lacking(found):
        # Where no column was recognised the row may be data, which a confidential table does not list.
        shown = header.names if found or not layout.confidential else ()
        raise _missing_column(file, header.row, shown, lacking[0], layout.hint)
    for field in layout.fields:
        matches = found.get(field.name, [])
        if len({squashed(match.header) for match in matches}) > 1:
            names = " and ".join(f"'{match.header}'" for match in matches)
            remedy = f'Choose one beside the file name: columns = {{ {field.name} = "{matches[0].header}" }}.'
            raise file.error(f"Each of {names} could be the column `{field.name}`", remedy, header.row)
    return found


def _missing_column(file: UserFile, row: int, header: Sequence[str], field: Field, hint: str) -> DataError:
    names = [name[:40] for name in header if name]
    by_key = {squashed(name): name for name in names}
    nearest = [by_key[key] for key in get_close_matches(squashed(field.name), by_key, 1)]
    listed = f"; the header has {', '.join(names[:20])}{', ...' * (len(names) > 20)}" if names else ""
    aliases = f" (or {', '.join(field.aliases[:4])})" if field.aliases else ""
    remedy = (
        f"Add it, or give the file's name for it beside the file name: "
        f'columns = {{ {field.name} = "{nearest[0] if nearest else "..."}" }}.'
    )
    return file.error(
        f"The column `{field.label}`{aliases} is missing{listed}", f"{remedy} {hint}".strip(), row
    )


def _require_mapping(file: UserFile, header: Header, layout: Layout) -> None:
    for ours, theirs in file.source.columns.items():
        if not positions_of(theirs, header.names):
            problem = f"`columns` takes `{ours}` from '{theirs}', but the header has no such column"
            raise file.error(problem, "Correct the name in the settings.", header.row)
        if not layout.keep_others and not any(field.recognise(ours) for field in layout.fields):
            known = ", ".join(field.name for field in layout.fields)
            problem = f"`columns` maps `{ours}`, which is not a column of {layout.name}"
            raise file.error(
                problem, f'Write columns = {{ ours = "the file\'s" }}, where ours is one of: {known}.'
            )
