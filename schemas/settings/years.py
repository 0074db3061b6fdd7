"""Calendar years and spans of them, as settings."""

from typing import Annotated

from pydantic import AfterValidator, Field

Year = Annotated[int, Field(ge=1800, le=2300)]


def _in_order(span: tuple[int, int]) -> tuple[int, int]:
    if span[0] > span[1]:
        raise ValueError(f"{list(span)} runs backwards. Give [first year, last year]")
    return span


YearSpan = Annotated[tuple[Year, Year], AfterValidator(_in_order)]
