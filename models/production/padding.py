"""The few standard lengths to which a fit's arrays are padded, so that fits share compiled code."""

from typing import NamedTuple

YEAR_BLOCK = 24
LEAST_YEARS = 48
INDEX_BLOCK = 4
SPARE_OBSERVATIONS = 8


class Lengths(NamedTuple):
    years: int
    indices: int
    observations: int


def padded_lengths(*needs: Lengths) -> Lengths:
    """The least standard lengths that hold each of `needs`."""
    most = Lengths(*map(max, zip(*needs, strict=True)))
    years = _stepped_up(most.years, LEAST_YEARS, YEAR_BLOCK)
    return Lengths(
        years,
        _stepped_up(most.indices, INDEX_BLOCK, INDEX_BLOCK),
        _stepped_up(most.observations, years + SPARE_OBSERVATIONS, YEAR_BLOCK),
    )


def _stepped_up(count: int, least: int, step: int) -> int:
    return max(least, count + (least - count) % step)
