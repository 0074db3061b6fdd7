"""How wide text is in a figure, and how to break it so that it fits. Lengths are in points."""

from functools import cache

from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

FONT = "DejaVu Sans"  # ships with Matplotlib; the fonts that a browser falls back on are no wider
LEADING = 1.25


@cache
def _advance(character: str, bold: bool) -> float:
    """At a size of one point. A character that the font lacks is taken to be a full square."""
    if ord(character) >= 0x2E80:
        return 1.0
    font = FontProperties(family=FONT, size=100, weight="bold" if bold else "normal")
    between, alone = (
        text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]
        for text in (f"|{character}|", "||")
    )
    return (between - alone) / 100


def width_of(text: str, size: float, bold: bool = False) -> float:
    return size * max(sum(_advance(c, bold) for c in line) for line in text.split("\n"))


def height_of(text: str, size: float) -> float:
    return (text.count("\n") + 1) * size * LEADING if text else 0


def wrapped(text: str, size: float, width: float, *, bold: bool = False, most_lines: int = 3) -> str:
    """Broken at spaces, or inside a word that is too long; without the control characters that XML forbids."""
    lines = [""]
    for word in "".join(c if c.isprintable() else " " for c in text).split():
        if lines[-1] and width_of(f"{lines[-1]} {word}", size, bold) > width:
            lines.append("")
        for character in f" {word}" if lines[-1] else word:
            if lines[-1] and width_of(lines[-1] + character, size, bold) > width:
                lines.append("")
            lines[-1] += character
    if len(lines) > most_lines:
        lines[most_lines - 1] = lines[most_lines - 1][:-2] + "…"
    return "\n".join(lines[:most_lines])
