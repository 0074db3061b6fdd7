"""Signs that the filters kept other interviews than the analyst meant to keep."""

from collections.abc import Collection, Sequence

import polars as pl

from ...schemas.settings.index_filters import Filter
from .checks import listing
from .interviews import has_value

_MOST_INCOMPLETE = 1 / 3  # American Samoa's index of 2019 lost just under this share
_MOST_INVALID_AREAS = 0.05


def main_method(interviews: pl.DataFrame) -> str | None:
    """The fishing method that landed most of the stock, if any landed it."""
    if "method" not in interviews.columns:
        return None
    landed = interviews.filter(pl.col("catch") > 0).drop_nulls("method")
    totals = landed.group_by("method").agg(pl.col("catch").sort().sum()).sort("catch", "method")
    return str(totals["method"][-1]) if totals.height else None


def about_assumed(interviews: pl.DataFrame, assumed: Sequence[Filter], steps: pl.DataFrame) -> list[str]:
    """A preset that the settings did not name may hold another survey's codes for methods and areas."""
    doubts, main = [], main_method(interviews)
    for step in assumed:
        if step.column == "method" and main is not None and main not in step.values:
            doubts.append(
                f"`filters` is not set, so method {', '.join(step.values)} was kept, but method {main} landed "
                "most of the stock."
            )
        if step.name == "valid_area":
            removed, left = steps.filter(name=step.name).select("removed", "left").row(0)
            if removed > _MOST_INVALID_AREAS * (removed + left):
                doubts.append(
                    f"`filters` is not set, so {removed} of {removed + left} interviews were removed for an area "
                    "that is invalid in Guam: under 10, or 99."
                )
    return doubts


def about_gaps(before: pl.DataFrame, after: pl.DataFrame, columns: Collection[str]) -> list[str]:
    """A covariate that is seldom recorded, or only in some years, costs the index the other interviews."""
    removed = before.height - after.height
    lost_years = sorted(set(before["year"].drop_nulls()) - set(after["year"]))
    if not lost_years and removed <= _MOST_INCOMPLETE * before.height:
        return []
    gone = before.join(after, on="interview_id", how="anti")
    lacking = {name: gone.height - gone.filter(has_value(name)).height for name in columns}
    commonest = max(lacking, key=lacking.__getitem__)
    whole_years = f", among them all those of {listing(lost_years)}" if lost_years else ""
    return [
        f"{removed} of {before.height} interviews were removed for a missing value{whole_years}; "
        f"{lacking[commonest]} lack '{commonest}'."
    ]
