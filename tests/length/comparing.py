"""Reading the reference tables, and comparisons that print their worst gap: `pytest -s` shows them."""

import numpy as np
import polars as pl

PRINTED = "published/guam-reef-2019/"
PARROTFISH = "Chlorurus microrhinos"
NAMES = {"f": "F", "ls50": "LS50", "ls95": "LS95", "spr": "SPR", "f30": "F30", "lc30": "Lc30"}


def printed_for(table, species):
    rows = table(PRINTED + "outputs").filter(species=species)
    return {name: (value, sd) for name, value, sd in rows.select("quantity", "value", "sd").iter_rows()}


def life_of(rows):
    """A reference table's life histories, under the names of the settings."""
    return rows.select(
        "cv_linf",
        "k",
        "m",
        linf_mm="linf",
        lmat_mm="lmat95",
        weight_beta="lw_beta",
        maturity_width_mm=pl.col("lmat95") - pl.col("lmat50"),
    ).cast(pl.Float64)


def assert_within(what, ours, theirs, tolerance, *, relative=False):
    ours, theirs = np.asarray(ours, float), np.asarray(theirs, float)
    gaps = ours / theirs - 1 if relative else ours - theirs
    found = (
        f"{ours:.4g} against {theirs:.4g}" if gaps.ndim == 0 else f"{gaps.min():+.2g} to {gaps.max():+.2g}"
    )
    print(f"\n{what}: {found}; tolerance {tolerance:.2g}{', relative' if relative else ''}", end="")
    assert np.abs(gaps).max() <= tolerance, what


def assert_same_fit(what, ours, theirs):
    """A tenth of the last printed digit for rates, and half a millimetre for lengths."""
    for column, name in NAMES.items():
        if name in ours:
            assert_within(f"{what}, {name}", ours[name], theirs[column], 0.5 if name[0] == "L" else 0.001)
