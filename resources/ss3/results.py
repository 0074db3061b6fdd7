"""What Stock Synthesis wrote into a folder: its .par file, and the estimates in its summary or report."""

import math
import re
from dataclasses import dataclass, field

from ...schemas.errors import DataError

PAR_FILES = ("ss3.par", "ss.par")
REPORT_FILES = ("ss_summary.sso", "Report.sso")
_BLOCK = re.compile(r"#\s*(\w+)(?:\[\d+\])?:")
_OBJECTIVE = re.compile(r"Objective function value = +(-?\d[\d.]*(?:[eE][+-]?\d+)?)")
_ESTIMATE = re.compile(r"^ *(SSB|Recr|annF|Fstd|Dead_Catch)_(\d{4}|Virgin|MSY) +(\S+) +(\S+)", re.M)
_YEARLY = {"SSB": "ssb", "Recr": "recruits"}
_POINTS = {
    "SSB_Virgin": "SSB0",
    "SSB_MSY": "SSBmsy",
    "annF_MSY": "Fmsy",
    "Fstd_MSY": "Fmsy",
    "Dead_Catch_MSY": "MSY",
}


@dataclass
class ParFile:
    """Values by block, taken in the order in which the control file lists its parameters."""

    file: str
    blocks: dict[str, list[float]] = field(default_factory=dict)

    def take(self, *blocks: str) -> float:
        """The next value of the first of these blocks that has one."""
        for block in blocks:
            if self.blocks.get(block):
                return self.blocks[block].pop(0)
        raise self.mismatch(f"too few values of {blocks[0]}")

    def require_used(self) -> None:
        for block in ("MGparm", "SR_parm", "init_F", "Q_parm", "selparm"):
            if self.blocks.get(block):
                raise self.mismatch(f"too many values of {block}")

    def mismatch(self, problem: str) -> DataError:
        remedy = (
            "It is from another model. Run Stock Synthesis again, or start from the control file's values."
        )
        return DataError(f"has {problem} for the control file", remedy, file=self.file)


def _number(word: str) -> float | None:
    try:
        return value if math.isfinite(value := float(word)) else None
    except ValueError:
        return None


def objective_in(par: str) -> float | None:
    found = _OBJECTIVE.search(par)
    return _number(found[1]) if found else None


def read_par(text: str, file: str) -> ParFile:
    par, values = ParFile(file), []
    for row, line in enumerate(text.splitlines(), 1):
        if block := _BLOCK.match(line.strip()):
            values = par.blocks.setdefault(block[1].replace("SRparm", "SR_parm"), [])
        for word in line.split("#")[0].split():
            if (value := _number(word)) is None:
                raise DataError(f"{word[:40]!r} is not a number", "Copy the file again.", file=file, row=row)
            values.append(value)
    return par


def read_estimates(text: str, last_year: int) -> list[tuple[str, int | None, float, float | None]]:
    """Quantity, year, estimate and standard error, under the names that Onaga gives them."""
    rows = {}
    for what, when, estimate, se in _ESTIMATE.findall(text):
        year = int(when) if when.isdigit() else None
        name = _POINTS.get(f"{what}_{when}") if year is None else _YEARLY.get(what)
        if name and (year or 0) <= last_year and (value := _number(estimate)) is not None:
            rows.setdefault((name, year), (name, year, value, _number(se) or None))
    return list(rows.values())
