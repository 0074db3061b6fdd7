"""Numbers as people write them: with a decimal point or comma, and with or without thousands separators."""

from dataclasses import dataclass

import polars as pl

MARKS = (".", ",")
FOOTNOTED = r"([0-9]) ?[*†‡§]+$"
_OTHER = {".": ",", ",": "."}


def guessed_mark(value: str, mark: str, delimiter: str | None) -> tuple[str, str] | None:
    """The doubt and its remedy where only custom chose the mark. A point between commas or spaces leaves none."""
    if "." in value and delimiter in (",", " "):
        return None
    taken = to_numbers(pl.Series([value]), mark).item()
    role = "decimals" if mark in value else "thousands"
    return (
        f"{value!r} is read as {taken:.10g}, but nothing in the file shows that its separator marks {role}",
        f'Set decimal = "{mark}" beside the file name if it does, and decimal = "{_OTHER[mark]}" if not.',
    )


def _grammar(mark: str) -> str:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{_OTHER[mark]} '’][0-9]{{3}})+)"
    return rf"^[+-]?(?:{whole}(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][+-]?[0-9]+)?$"


def to_numbers(text: pl.Series, mark: str) -> pl.Series:
    """Null where the text is not a number with this decimal mark."""
    cell = pl.col("text")
    plain = cell.str.replace_all(f"[{_OTHER[mark]} '’]", "").str.replace(",", ".", literal=True)
    number = pl.when(cell.str.contains(_grammar(mark))).then(plain.cast(pl.Float64, strict=False))
    return text.to_frame("text").select(number).to_series()


@dataclass(frozen=True)
class Readings:
    """One column's text, read with each decimal mark."""

    text: pl.Series
    by_mark: dict[str, pl.Series]

    @classmethod
    def of(cls, text: pl.Series) -> "Readings":
        text = text.str.normalize("NFKC").str.replace("−", "-", literal=True)
        text = text.str.replace(FOOTNOTED, "$1")
        return cls(text, {mark: to_numbers(text, mark) for mark in MARKS})

    def only_with(self, mark: str) -> pl.Series:
        return self.by_mark[mark].is_not_null() & self.by_mark[_OTHER[mark]].is_null()

    @property
    def doubtful(self) -> pl.Series:
        """Values such as 1,234, which are a number with either mark, but not the same one."""
        return (self.by_mark["."] != self.by_mark[","]).fill_null(False)

    @property
    def shown_mark(self) -> str | None:
        """The mark that more of the values need. Those that need the other are then refused."""
        points, commas = (self.only_with(mark).sum() for mark in MARKS)
        return None if not (points or commas) else "." if points >= commas else ","

    def customary_mark(self, delimiter: str | None) -> str | None:
        """The mark that the file's delimiter implies where no value shows it, or None if it is in doubt."""
        doubtful = self.text.filter(self.doubtful)
        if doubtful.is_empty():
            return "."
        has_point, has_comma = (doubtful.str.contains(mark, literal=True).any() for mark in MARKS)
        if has_point and has_comma:
            return None
        if delimiter == ";":  # 950 beside 1,234 may well be whole numbers
            return "," if has_comma and len(doubtful) == self.text.count() else None
        return "." if has_point or delimiter == "," else None
