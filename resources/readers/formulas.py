"""The formulas of an .xlsx file that no program has computed.

A script that writes a formula stores no value with it, or a 0 in place of one. A spreadsheet program computes
it on opening, so the user sees the right number where the file holds none.
"""

import posixpath
import re
import zipfile
from dataclasses import dataclass, field
from xml.etree import ElementTree

Address = tuple[int, int]  # the row from 1, and the column from 0

_ANY_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_FORMULA = re.compile(
    rb"<(?:\w+:)?c(\s[^>]*)(?<!/)>\s*<(?:\w+:)?f(?:\s[^>]*)?(?:/>|(?<!/)>([^<]*)</(?:\w+:)?f>)\s*"
    rb"(?:(<(?:\w+:)?v(?:\s[^>]*)?/?>)([^<]*)|(<(?:\w+:)?is[\s>]))?"
)
_ADDRESS = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]+)([0-9]{1,10})["']""")
_IS_TEXT = re.compile(rb"""\st\s*=\s*["']str["']""")
_POSITIVE = rb"[0.]*[1-9][0-9.]*"
_NEVER_ZERO = re.compile(rb"=?%s(?: ?[+*/] ?%s){0,50}" % (_POSITIVE, _POSITIVE))
_ZERO = re.compile(rb"0(?:\.0*)?")


def column_index(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters.upper()[:7]))) - 1


@dataclass
class SheetFormulas:
    """`blank` ones hold 0 or empty text, which is a true result only if the workbook was computed."""

    valueless: set[Address] = field(default_factory=set)
    blank: set[Address] = field(default_factory=set)
    has_results: bool = False

    def add(self, xml: bytes) -> None:
        for cell in _FORMULA.finditer(xml) if _ANY_FORMULA.search(xml) else ():
            attributes, formula, tag, value, inline = cell.groups(b"")
            value = value.strip()
            if inline or (value and not _ZERO.fullmatch(value)):
                self.has_results = True
            elif address := _ADDRESS.search(attributes):
                is_stored = (value or (tag and _IS_TEXT.search(attributes))) and not _NEVER_ZERO.fullmatch(
                    formula
                )
                (self.blank if is_stored else self.valueless).add((int(address[2]), column_index(address[1])))


@dataclass(frozen=True)
class Uncomputed:
    """Of one sheet: the formulas that surely have no value, and those whose 0 may be one."""

    surely: frozenset[Address] = frozenset()
    perhaps: frozenset[Address] = frozenset()


def uncomputed_by_sheet(
    archive: zipfile.ZipFile, workbook: str, by_part: dict[str, SheetFormulas]
) -> dict[str, Uncomputed]:
    if not any(formulas.valueless or formulas.blank for formulas in by_part.values()):
        return {}
    folder, name = posixpath.split(workbook)
    book = ElementTree.fromstring(archive.read(workbook))
    links = ElementTree.fromstring(archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
    parts = {link.get("Id"): posixpath.join("/", folder, link.get("Target", "")) for link in links}
    calculation = book.find("{*}calcPr")
    stated = {} if calculation is None else calculation.attrib
    awaits_computing = stated.get("fullCalcOnLoad") in ("1", "true")
    is_computed = not (calculation is None or awaits_computing or stated.get("calcOnSave") in ("0", "false"))
    has_results = any(formulas.has_results for formulas in by_part.values())
    # LibreOffice, which leaves out Excel's `calcId`, saves a script's zeros again without computing them.
    if "calcId" not in stated and not has_results and sum(len(each.blank) for each in by_part.values()) > 1:
        is_computed = False
    found = {}
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        formulas = by_part.get(posixpath.normpath(parts.get(link, ""))[1:].lower(), SheetFormulas())
        valueless, blank = frozenset(formulas.valueless), frozenset(() if is_computed else formulas.blank)
        are_placeholders = awaits_computing and not has_results
        found[sheet.get("name", "")] = (
            Uncomputed(valueless | blank) if are_placeholders else Uncomputed(valueless, blank)
        )
    return found
