"""The years and the constant catches of a projection."""

import math
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from .base import Settings

MOST_CATCHES = 5000

Year = Annotated[int, Field(ge=1800, le=2300)]


def _in_order(span: tuple[int, int]) -> tuple[int, int]:
    if span[0] > span[1]:
        raise ValueError(f"{list(span)} runs backwards. Give [first year, last year]")
    return span


YearSpan = Annotated[tuple[Year, Year], AfterValidator(_in_order)]


class CatchGrid(Settings):
    """Constant yearly catches, in the stock's unit."""

    start: float = Field(0, alias="from", ge=0)
    to: float = Field(ge=0)
    step: float = Field(gt=0)

    @model_validator(mode="after")
    def _is_usable(self) -> Self:
        if self.to < self.start:
            raise ValueError(f"the catches run from {self.start:g} down to {self.to:g}. Swap `from` and `to`")
        if (self.to - self.start) / self.step > MOST_CATCHES:
            raise ValueError(f"the grid has over {MOST_CATCHES} catches. Take a larger `step`")
        return self

    def values(self) -> list[float]:
        steps = math.floor((self.to - self.start) / self.step + 1e-9)
        return [float(f"{self.start + step * self.step:.12g}") for step in range(steps + 1)]
