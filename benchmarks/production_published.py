"""How far the example stocks' results lie from the published ones. Reproduction tests apply the same measures.

python -m benchmarks.production_published [STOCK ...]
"""

import re
import sys
from functools import cache
from typing import NamedTuple

import numpy as np
import polars as pl

from benchmarks.measure import TEST_DATA, show
from benchmarks.production_examples import HAWAII, TERRITORIAL, example, examples
from onaga.models.production.family import FAMILY
from onaga.models.review.retrospective import compare_peels
from onaga.models.review.scenario import Scenario
from onaga.models.review.sensitivities import compare_sensitivities
from onaga.schemas.fits import Results, quiet

FOLDERS = {
    "guam.bmus_2019": "guam-2019",
    "guam.bmus": "guam-2024",
    "cnmi.bmus_2019": "cnmi-2019",
    "american_samoa.bmus_2019": "american-samoa-2019",
    "hawaii.deep7": "deep7-2021",
    "hawaii.opakapaka": "opakapaka-2021",
}
HAWAII_NAMES = {
    "q1": "q_early",
    "q2": "q_late",
    "rad": "radius_survey",
    "tau2_1": "tau2_early",
    "tau2_2": "tau2_late",
}
HAWAII_NAMES |= {
    "HMSY": "Hmsy",
    "BMSY": "Bmsy",
    "PMSY": "Bmsy_K",
    "B_2018": "biomass",
    "b_over_bmsy_2018": "b_bmsy",
}
TERMINAL_NAMES = {
    "B_terminal": "biomass",
    "H_terminal": "harvest_rate",
    "b_bmsy_terminal": "b_bmsy",
    "h_hcr_terminal": "h_hcr",
}
# At the default ESS, Monte Carlo error takes about one run in nine past the tolerance on the mean yearly error.
LONGER = {("guam.bmus", "base"): {"min_ess": 12_000}}


class Gap(NamedTuple):
    """A measure of disagreement, and the most that Monte Carlo error on both sides would explain."""

    name: str
    value: float
    tolerance: float


@cache
def results(key: str, scenario: str = "base", **sampler: float) -> Results:
    inputs, settings = example(key, scenario, **LONGER.get((key, scenario), {}) | sampler)
    fit = FAMILY.fit(inputs, quiet)
    summary = FAMILY.summarise(inputs, fit, settings)
    projected = (
        FAMILY.project(inputs, fit, settings).tables if scenario == "base" and settings.projection else {}
    )
    return Results({**summary.tables, **projected}, summary.verdicts)


def printed(key: str, name: str) -> pl.DataFrame:
    """As text, which keeps the number of digits."""
    return pl.read_csv(TEST_DATA / "published" / FOLDERS[key] / f"{name}.csv", infer_schema=False)


def _numbers(text: pl.Series) -> np.ndarray:
    return text.str.replace("<0.01", "0.00", literal=True).cast(pl.Float64).to_numpy()


def _beyond_rounding(ours: np.ndarray, text: pl.Series) -> np.ndarray:
    half_digit = (
        0.5 * 10.0 ** -text.str.extract(r"\.(\d+)").str.len_chars().fill_null(0).cast(pl.Int64).to_numpy()
    )
    return np.maximum(np.abs(ours - _numbers(text)) - half_digit, 0)


def _relative(ours: np.ndarray, text: pl.Series) -> np.ndarray:
    return _beyond_rounding(ours, text) / _numbers(text)


def _parameters(key: str, names: list[str], column: str) -> np.ndarray:
    table = results(key).tables["parameters"]
    return np.array([table.filter(parameter=name)[column].item() for name in names])


def _yearly(key: str, quantity: str, column: str = "estimate") -> np.ndarray:
    return results(key).tables["trajectory"].filter(quantity=quantity).sort("year")[column].to_numpy()


def territorial_gaps(key: str) -> list[Gap]:
    table = printed(key, "parameters")
    # Guam's row for psi holds P1; the 2024 interval of Bmsy/K contradicts that of m.
    names = [{"psi": "P1"}.get(name, name) if "guam" in key else name for name in table["parameter"]]
    limits = [_relative(_parameters(key, names, end), table[end]) for end in ("lower95", "upper95")]
    sound = (table["parameter"] != "Bmsy_K").to_numpy() | (key != "guam.bmus")
    yearly = printed(key, "trajectory")
    states = [
        _relative(_yearly(key, ours), yearly[theirs])
        for ours, theirs in (("biomass", "biomass_klb"), ("b_bmsy", "b_bmsy"))
    ]
    risks = [_beyond_rounding(_yearly(key, name), yearly[name]) for name in ("p_overfished", "p_overfishing")]
    return [
        Gap(
            "parameter medians, relative",
            _relative(_parameters(key, names, "estimate"), table["median"]).max(),
            0.04,
        ),
        Gap("95% limits, relative", np.nanmax(np.array(limits)[:, sound]), 0.10),
        Gap("yearly B and B/Bmsy, relative", np.max(states), 0.04),
        Gap("their mean over years", np.mean(states, axis=1).max(), 0.02),
        Gap("yearly H/Hcr, relative", _relative(_yearly(key, "h_hcr"), yearly["h_hcr"]).max(), 0.06),
        Gap("yearly H", _beyond_rounding(_yearly(key, "harvest_rate"), yearly["harvest_rate"]).max(), 0.01),
        Gap("yearly probabilities", np.max(risks), 0.03),
        *_territorial_projection_gaps(key),
    ]


def _catch_errors(key: str, table: pl.DataFrame, **sampler: float) -> np.ndarray:
    """`table` has a year, a risk and a catch in its first three columns."""
    cells = table.select(year=pl.nth(0).cast(int), risk=pl.nth(1).cast(float), theirs=pl.nth(2).cast(float))
    joined = cells.join(results(key, **sampler).tables["catch_by_risk"], on=["year", "risk"])
    assert joined.height == cells.filter(pl.col("risk") > 0).height
    return (joined["catch"] - joined["theirs"]).to_numpy()


def catch_by_risk_gaps(key: str, **sampler: float) -> list[Gap]:
    table = printed(key, "projections" if key == "guam.bmus" else "catch-by-risk")
    errors = np.abs(_catch_errors(key, table, **sampler))
    return [
        Gap("catch by risk, klb", errors.max(), 3),
        Gap("share of those cells off by over 1 klb", (errors > 1).mean(), 0.1),
    ]


def _territorial_projection_gaps(key: str) -> list[Gap]:
    table = printed(key, "projections")
    cells = table.select(year=pl.col("terminal_year").cast(int), catch=pl.col("catch_klb").cast(float))
    ours = cells.join(results(key).tables["projections"], on=["year", "catch"], maintain_order="left")
    return [
        Gap(
            "projected biomass, relative",
            _relative(ours["biomass"].to_numpy(), table["biomass_klb"]).max(),
            0.06,
        ),
        Gap(
            "projected P(overfished)",
            _beyond_rounding(ours["p_overfished"].to_numpy(), table["p_overfished"]).max(),
            0.045,
        ),
    ]


def hawaii_gaps(key: str) -> list[Gap]:
    table = printed(key, "parameters").filter(~pl.col("parameter").str.contains("^(mean_|survey_|MSY_rep)"))
    names = [HAWAII_NAMES.get(name, name) for name in table["parameter"]]
    sd = _parameters(key, names, "sd")
    means = Gap(
        "parameter means, in SDs",
        (_beyond_rounding(_parameters(key, names, "mean"), table["mean"]) / sd).max(),
        0.1,
    )
    if key == "hawaii.opakapaka":
        return [means]
    yearly = printed(key, "trajectory")
    count = yearly.height
    pairs = (("biomass", "biomass_million_lb"), ("b_bmsy", "b_over_bmsy"))
    states = [_relative(_yearly(key, ours, "mean")[:count], yearly[theirs]) for ours, theirs in pairs]
    risks = np.array(
        [
            _beyond_rounding(_yearly(key, name)[:count], yearly[name])
            for name in ("p_overfished", "p_overfishing")
        ]
    )
    rerun = pl.read_csv(TEST_DATA / "reference" / "deep7" / "deep7_catch_by_risk.csv").filter(pl.nth(3) < 0.3)
    return [
        means,
        Gap("parameter SDs, relative", _relative(sd, table["sd"]).max(), 0.12),
        Gap("yearly B and B/Bmsy, relative", np.max(states), 0.05),
        Gap(
            "yearly H/Hmsy, relative",
            _relative(_yearly(key, "h_hmsy")[:count], yearly["h_over_hmsy"]).max(),
            0.06,
        ),
        Gap("yearly probabilities", risks.max(), 0.04),
        Gap("probabilities in 2018", risks[:, -1].max(), 0.03),
        Gap("catch by risk, mlb", np.abs(_catch_errors(key, printed(key, "catch_by_risk"))).max(), 0.05),
        Gap("catch by risk against a JAGS rerun, mlb", np.abs(_catch_errors(key, rerun)).max(), 0.025),
    ]


def scenario_name(printed_name: str) -> str:
    return re.sub(r"\W", "_", printed_name.lower())


def _scenario(key: str, name: str) -> Scenario:
    return Scenario(name, tables=results(key, name).tables)


@cache
def _sensitivity(key: str, scenario: str) -> pl.DataFrame:
    review = examples().stock(key).settings.review
    compared = compare_sensitivities(_scenario(key, "base"), [_scenario(key, scenario)], review)
    return compared.tables["sensitivities"].filter(sensitivity=scenario)


def change(key: str, scenario: str, quantity: str) -> float:
    """From base, as a proportion, in a parameter or in a quantity of the status year."""
    return _sensitivity(key, scenario).filter(quantity=quantity)["change"].item()


def territorial_sensitivity_gaps(key: str) -> list[Gap]:
    table = printed(key, "sensitivities").filter(kind="proportional_change")
    errors = np.array(
        [
            abs(
                change(key, scenario_name(row["scenario"]), TERMINAL_NAMES.get(name, name)) - float(row[name])
            )
            for row in table.iter_rows(named=True)
            for name in table.columns[2:-2]
            if row[name]
        ]
    )
    return [
        Gap(f"{table.height} sensitivities: share of cells off by over 0.10", (errors > 0.105).mean(), 0.05),
        Gap("their median difference", float(np.median(errors)), 0.03),
    ]


def deep7_sensitivity_errors(scenario: str) -> dict[str, float]:
    """In percentage points, on the quantities that are not ratios of small numbers."""
    gated = ("r", "K", "P1", "MSY", "BMSY", "HMSY", "B_2018", "b_over_bmsy_2018")
    rows = printed("hawaii.deep7", "sensitivities").filter(pl.col("quantity").is_in(gated)).iter_rows()
    return {
        quantity: 100 * change("hawaii.deep7", scenario, HAWAII_NAMES.get(quantity, quantity))
        - float(percent)
        for name, quantity, percent in rows
        if scenario_name(name) == scenario
    }


def mohn_rho(key: str, quantity: str) -> float:
    """As the stock's report defines it: a mean in 2024, and otherwise a sum."""
    stock = examples().stock(key).settings
    settings = stock.retrospective
    peels = [(_scenario(key, name), peel) for name, peel in settings.generated().items()]
    compared = compare_peels(_scenario(key, settings.reference), peels, settings, stock.review)
    measure = "rho_mean" if key == "guam.bmus" else "rho_sum"
    rho = compared.tables["retrospective"].filter(measure=measure, quantity=quantity, peels=len(peels))
    return rho["value"].item()


def retrospective_gaps(key: str) -> list[Gap]:
    tolerance = {"guam.bmus": 0.03, "hawaii.deep7": 0.10}.get(key, 0.15)
    return [
        Gap(
            f"rho of {quantity}: {mohn_rho(key, quantity):.3f}, printed {rho}",
            abs(mohn_rho(key, quantity) - float(rho)),
            tolerance,
        )
        for quantity, rho, *_ in printed(key, "retrospective").iter_rows()
    ]


def deep7_scenarios() -> list[str]:
    return [
        name for name in examples().stock("hawaii.deep7").scenarios if name != "base" and "peel" not in name
    ]


def main(keys: list[str]) -> None:
    for key in keys:
        gaps = hawaii_gaps(key) if key in HAWAII else territorial_gaps(key)
        gaps += catch_by_risk_gaps(key) if key in TERRITORIAL else []
        gaps += retrospective_gaps(key) if key != "hawaii.opakapaka" else []
        gaps += territorial_sensitivity_gaps(key) if key.endswith("2019") else []
        for name in deep7_scenarios() if key == "hawaii.deep7" else ():
            gaps.append(
                Gap(
                    f"{name}, points",
                    max(map(abs, deep7_sensitivity_errors(name).values())),
                    8,
                )
            )
        for gap in gaps:
            show(f"{key}: {gap.name}", gap.value, at_most=gap.tolerance)


if __name__ == "__main__":
    main(sys.argv[1:] or [*TERRITORIAL, *HAWAII])
