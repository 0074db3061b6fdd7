"""A fit beside the results that Stock Synthesis left in its folder."""

import polars as pl

from ...schemas.checks import verdict_on
from ...schemas.fits import FitInputs
from ...schemas.tables.age_structured import AGREES_WITH_SS3, SS3_COMPARISON
from ..diagnostics.diagnosis import Diagnosis
from .fitted_values import shaped
from .fitting import in_unit

OBJECTIVE_GAP = 0.02
# Relative. Stock Synthesis's search for MSY can stop short, so reference points have more room.
YEARLY_GAP, REFERENCE_GAP, SE_GAP = 0.001, 0.01, 0.02
_AT_MSY = ("MSY", "SSBmsy", "Fmsy")


def compare(inputs: FitInputs, likeliest: pl.DataFrame, nll: float) -> Diagnosis:
    """`likeliest` is the table `maximum_likelihood`."""
    if "ss3_results" not in inputs.frames:
        return Diagnosis(tables={SS3_COMPARISON.name: SS3_COMPARISON.empty()})
    theirs = inputs.frames["ss3_results"]
    factor = pl.Series([float(in_unit(name, 1.0, inputs)) for name in theirs["quantity"]])
    theirs = theirs.select(
        "quantity", year="of_year", ss3=pl.col("estimate") * factor, ss3_se=pl.col("se") * factor
    )
    ours = pl.concat(
        [likeliest, pl.DataFrame({"quantity": "objective", "unit": "", "estimate": nll})], how="diagonal"
    )
    is_objective = pl.col("quantity") == "objective"
    gap = (
        pl.when(is_objective)
        .then(pl.col("estimate") - pl.col("ss3"))
        .otherwise(pl.col("estimate") / pl.col("ss3") - 1)
    )
    table = (
        theirs.filter(pl.col("ss3") != 0)
        .join(ours, ["quantity", "year"], nulls_equal=True)
        .with_columns(difference=gap)
    )
    remedy = (
        "If the folder's results are from other files, run Stock Synthesis again. If the objective here is lower, "
        "it stopped at a local minimum; if higher, start from its .par file. See `ss3_comparison`."
    )
    verdict = verdict_on(AGREES_WITH_SS3, _disagreements(table), remedy)
    return Diagnosis(tables={SS3_COMPARISON.name: shaped(SS3_COMPARISON, table)}, verdicts=(verdict,))


def _disagreements(table: pl.DataFrame) -> list[str]:
    found, gaps = [], dict(table.select("quantity", "difference").iter_rows())
    # A higher yield shows that its search stopped short, and then the two are not at the same F.
    yields_more = gaps.get("MSY", 0) > 1e-5
    for (name,), rows in table.sort("quantity", "year").group_by("quantity", maintain_order=True):
        worst = rows.sort(pl.col("difference").abs()).row(-1, named=True)
        gap, when = worst["difference"], f" in {worst['year']}" if worst["year"] else ""
        label = name.replace("ssb", "SSB")
        if name == "objective":
            found += [f"the objective differs by {gap:+.3g}"] * (abs(gap) > OBJECTIVE_GAP)
        elif name in _AT_MSY:
            found += [f"{name} differs by {gap:+.2%}"] * (abs(gap) > REFERENCE_GAP and not yields_more)
        else:
            found += [f"{label} differs by {gap:+.2%}{when}"] * (abs(gap) > YEARLY_GAP)
            se_gap = rows.select((pl.col("se") / pl.col("ss3_se") - 1).abs().max()).item() or 0
            found += [f"a standard error of {label} differs by {se_gap:.1%}"] * (se_gap > SE_GAP)
    return found
