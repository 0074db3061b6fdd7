"""An ensemble's members, and how much of its uncertainty is their disagreement."""

from collections.abc import Sequence

from ...schemas.formats import in_a_list, percent
from .status import Row


def quantity_name(quantity: str, status: Row) -> str:
    """Of a row of `ensemble_members`."""
    return status.get(quantity.replace("_ratio", "_measure"), quantity)


def members_words(members: Sequence[Row], status: Row) -> str:
    weights = {row["member"]: row["weight"] for row in members}
    if not weights:
        return ""
    pooled = in_a_list([f"{name} ({percent(weight)})" for name, weight in weights.items()])
    shares = {quantity_name(row["quantity"], status): row["share_between"] for row in members}
    between = [f"{percent(share)} for {name}" for name, share in shares.items() if share is not None]
    variance = f" The share of its variance that lies between members is {in_a_list(between)}."
    return f"The ensemble pools {pooled}." + variance * bool(between)
