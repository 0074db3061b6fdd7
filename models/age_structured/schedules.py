"""The fitted stock and its fleets in detail: growth, selectivity, numbers at age, catches and the yield curve."""

import numpy as np
import polars as pl

from ...schemas.age_structure import KEPT, MET
from ...schemas.tables import age_structured as tables
from .fitted_values import shaped
from .fitting import in_unit
from .likelihood import History
from .model import Model
from .stock import NUMBERS, Selection


def _sexes(model: Model) -> list[str | None]:
    return ["females", "males"] if model.definition.life_history.male else [None]


def _periods(model: Model) -> list[tuple[dict[str, str | int | None], int]]:
    """Each fleet's gears, with the first year of each."""
    found, is_alone = [], len(model.labels.gears) == 1
    for fleet, by_year in model.labels.gears.items():
        gears, firsts = np.unique(by_year, return_index=True)
        for gear, first in zip(gears, model.years[firsts].tolist(), strict=True):
            found.append(
                (
                    {"fleet": None if is_alone else fleet, "first_year": first if gears.size > 1 else None},
                    gear,
                )
            )
    return found


def _at_length(model: Model, selection: Selection) -> pl.DataFrame:
    bins, parts = model.host.dynamics.bins, []
    real, has_maturity = (
        np.s_[..., : bins.last + 1],
        model.definition.structure.life.maturity.endswith("length"),
    )
    for labels, gear in _periods(model):
        curves = selection.at_length[gear][real]
        sexes = [None] if np.array_equal(curves[:, 0], curves[:, 1]) else _sexes(model)
        for half, sex in enumerate(sexes):
            met, kept = curves[MET, half], curves[min(KEPT, len(curves) - 1), half]
            columns = {"length_cm": bins.midpoints[real], "selectivity": met, "sex": sex}
            columns |= {"maturity": selection.life.maturity[real]} if has_maturity else {}
            columns |= {"retention": kept / np.maximum(met, 1e-300)} if (kept != met).any() else {}
            parts.append(pl.DataFrame(columns | labels))
    return shaped(tables.AT_LENGTH, *parts)


def _at_age(model: Model, free: np.ndarray, selection: Selection) -> pl.DataFrame:
    """Over the platoons and settlements of each sex. Selectivity is that of the last year's first season."""
    dynamics, life, sexes = model.host.dynamics, selection.life, _sexes(model)
    cells = dynamics.cells
    half = np.arange(cells.age.size) * 2 // cells.age.size
    columns = {
        "length_cm": life.mean_length,
        "sd_cm": life.sd_length,
        "weight_kg": life.opening_weight,
        "natural_mortality": model.extended(free)[dynamics.mortality][half] * life.relative_mortality,
    }
    keys = {
        "age": cells.age,
        "sex": pl.Series([sexes[each % len(sexes)] for each in half], dtype=pl.String),
        "share": cells.platoon_share,
    }
    by_fleet = [
        pl.DataFrame(
            keys | columns | {"fleet": fleet, "selectivity": selection.selected[0, gears[-1], MET, NUMBERS]}
        )
        for fleet, gears in model.labels.gears.items()
    ]
    means = (pl.col(*columns, "selectivity") * pl.col("share")).sum() / pl.col("share").sum()
    rows = (
        pl.concat(by_fleet)
        .filter(pl.col("share") > 0)
        .group_by("fleet", "sex", "age", maintain_order=True)
        .agg(means)
    )
    return shaped(tables.AT_AGE, rows)


def _numbers_at_age(model: Model, history: History) -> pl.DataFrame:
    ages = np.arange(model.definition.life_history.max_age + 1)
    numbers = history.numbers @ (model.host.dynamics.cells.age[:, None] == ages)
    numbers[:, 0] = history.recruits
    columns = {"year": np.repeat(model.years, ages.size), "age": np.tile(ages, model.years.size)}
    return shaped(tables.NUMBERS_AT_AGE, pl.DataFrame(columns | {"thousands": numbers.ravel()}))


def schedules(model: Model, free: np.ndarray, history: History) -> dict[str, pl.DataFrame]:
    selection, points = model.selection(free, history), model.reference_points(free, history)
    inputs, durations, curve = model.inputs, model.host.dynamics.durations, points.yield_curve
    names, unit = [fleet.name for fleet in model.definition.structure.fisheries], inputs.settings["unit"]
    yields = {
        "f": curve.f,
        "ssb_ssb0": curve.ssb / points.ssb0,
        "recruits": curve.ssb
        / points.ssb0
        / np.maximum(curve.spr, 1e-300)
        * np.exp(model.values(free).log_r0),
        "catch": in_unit("catch", curve.catch, inputs),
        "unit": unit,
    }
    catches = {
        "fleet": names * model.years.size,
        "year": np.repeat(model.years, len(names)),
        "catch": in_unit("catch", model.catch_by_fleet(history), inputs).ravel(),
        "fitted_catch": in_unit("catch", history.kept_weight, inputs).ravel(),
        "dead_catch": in_unit("catch", history.dead_weight, inputs).ravel(),
        "f_apical": (durations @ history.f_by_fleet).ravel(),
        "unit": unit,
    }
    shares = {
        "fleet": names,
        "share_at_msy": durations @ model.f_shares(model.labels.at_msy, history),
        "share_in_projections": durations @ model.f_shares(model.labels.in_future, history),
        "msy": in_unit("MSY", points.msy_by_fleet, inputs),
        "unit": unit,
    }
    return {
        tables.AT_LENGTH.name: _at_length(model, selection),
        tables.AT_AGE.name: _at_age(model, free, selection),
        tables.NUMBERS_AT_AGE.name: _numbers_at_age(model, history),
        tables.YIELD_CURVE.name: shaped(
            tables.YIELD_CURVE, pl.DataFrame(yields).filter(pl.col("ssb_ssb0").is_between(0, 1.001))
        ),
        tables.FLEET_CATCH.name: shaped(tables.FLEET_CATCH, pl.DataFrame(catches)),
        tables.FLEET_SHARES.name: shaped(tables.FLEET_SHARES, pl.DataFrame(shares)),
    }
