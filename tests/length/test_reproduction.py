"""Whole assessments, against the author's tool (TMB.LBSPR) and the figures printed in Nadon (2019)."""

import re
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from onaga.models.length_based.assessment import assess
from onaga.models.length_based.estimate import estimate
from onaga.models.length_based.groups import population_of
from onaga.models.length_based.reference_points import reference_points
from onaga.schemas.units import mass_factor
from tests.commands import exported, onaga, write_project
from tests.length.comparing import (
    NAMES,
    PARROTFISH,
    PRINTED,
    assert_same_fit,
    assert_within,
    life_of,
    printed_for,
)
from tests.length.textbook import Stock, estimates, failed

pytestmark = pytest.mark.reproduce

MANUAL = Path(__file__).resolve().parents[2] / "docs/length-based.md"
FIT_CASE = """
model = "length-based"
unit = "kg"
likelihood = "as_published"
lengths = {{ file = "data/{case}.csv", labels = "upper" }}
monte_carlo = {{ draws = 0 }}

[life_history]
{life}
"""
LONGER_LIVED = """
[scenarios.longevity14]
monte_carlo.draws = 5000
life_history.longevity = {{ mean = 14, sd = 2 }}
biomass.catch = {{ mean = {}, sd = {} }}
biomass.divers = {{ mean = {}, sd = {} }}
"""
TOLERANCES = {
    "f": 0.03,
    "ls50": 8,
    "ls95": 8,
    "f30": 0.035,
    "spr": 0.02,
    "lc30": 30,
    "percent_spr_below_30": 4,
}


def test_the_nine_fit_cases(table, tmp_path):
    lives = table("fit_life_history").sort("case")
    for case, life in zip(lives["case"], life_of(lives).iter_rows(named=True), strict=True):
        lengths = table("fit_lengths").filter(case=case).select("count", length_mm="upper_edge_mm")
        text = FIT_CASE.format(case=case, life="\n".join(f"{key} = {value}" for key, value in life.items()))
        write_project(tmp_path, {f"data/{case}.csv": lengths.write_csv(), f"stocks/reef/{case}.toml": text})
    outcome = onaga(tmp_path, "run", "--json", "reef.*.base")
    assert (outcome.status, len(outcome.json["fitted"])) == (0, 9), outcome.err
    found = exported(tmp_path, "parameters").pivot(
        "parameter", index=["stock", "scenario"], values="estimate"
    )
    theirs = table("fit_results").filter(likelihood="as_published").sort("case")
    assert_same_fit("nine cases, as published", found.sort("stock"), theirs)
    rivals = exported(tmp_path, "checks").filter(check="length_fit_has_one_optimum", passed=False)
    assert rivals.height == 1
    assert "hipposcarus" in str(rivals.row(0))


def test_the_nine_fit_cases_with_the_plain_likelihood_on_the_published_grid(table):
    lives, found = table("fit_life_history").sort("case"), []
    for case, life in zip(lives["case"], life_of(lives).iter_rows(named=True), strict=True):
        upper_mm, counts = (
            table("fit_lengths").filter(case=case).select("upper_edge_mm", "count").to_numpy().T
        )
        population = population_of(
            {name: np.array([value]) for name, value in life.items()}, as_published=True
        )
        fishing = estimate(population, upper_mm, counts[:, None], "plain").fishing
        found.append(np.ravel([*fishing, *reference_points(population, fishing)]))
    theirs = table("fit_results").filter(likelihood="plain").sort("case")
    assert_same_fit("nine cases, plain", dict(zip(NAMES.values(), np.transpose(found), strict=True)), theirs)


@pytest.fixture(scope="module")
def parrotfish(table, replicates, tmp_path_factory):
    """Exports from the manual's own stock file, with the tool's example as a second scenario."""
    stock = re.search(r"# stocks/guam/chlorurus_microrhinos.toml\n(.*?)```", MANUAL.read_text(), re.DOTALL)[1]
    stated = table("outside/lengths/guam_chlorurus_microrhinos_parameters")
    catch, divers = (
        stated.filter(parameter=name).select("value", "sd").row(0) for name in ("Catch", "Bio.survey")
    )
    files = {
        "data/chlorurus_microrhinos.csv": replicates.write_csv(),
        "stocks/guam/parrotfish.toml": stock + LONGER_LIVED.format(*catch, *divers),
    }
    project = write_project(tmp_path_factory.mktemp("parrotfish"), files)
    outcome = onaga(project, "run", "guam.parrotfish.base", "guam.parrotfish.longevity14")
    assert outcome.status == 0, outcome.err
    return lambda name, scenario="base": exported(project, name, f"guam.parrotfish.{scenario}")


def medians(parrotfish, scenario):
    """Under the reference tables' names."""
    rows = parrotfish("parameters", scenario).select("parameter", "estimate").iter_rows()
    found = {name.lower().replace("f_f30", "f_over_f30"): value for name, value in rows}
    return found | {"percent_spr_below_30": 100 * parrotfish("stock_status", scenario)["p_overfishing"][0]}


@pytest.mark.parametrize(
    ("scenario", "draws", "reference", "case"),
    [
        ("base", 15_000, "monte_carlo_summary", "longevity11"),
        ("base", 15_000, "monte_carlo_exact_roots", "longevity11"),
        ("longevity14", 5000, "monte_carlo_summary", "longevity14"),
    ],
)
def test_monte_carlo_medians(table, parrotfish, scenario, draws, reference, case):
    """Within four combined standard errors, and 4% more for what rests on the tool's coarse search for F30."""
    ours, gaps = medians(parrotfish, scenario), []
    rows = table(reference).filter(~pl.col("quantity").str.ends_with("baranov"), scenario=case)
    for row in rows.iter_rows(named=True):
        theirs = row["mean"] if row["q50"] is None else row["q50"]
        searched = "roots" not in reference and re.search("f30|c30_", row["quantity"])
        tolerance = 4 * row["monte_carlo_se"] * np.sqrt(1 + row["draws"] / draws) + 0.04 * theirs * bool(
            searched
        )
        gaps.append((ours[row["quantity"]] - theirs) / tolerance)
    assert_within(f"{reference}, {case}: gaps over their tolerances", gaps, 0, 1)


@pytest.mark.parametrize("scenario", ["base", "longevity14"])
def test_the_printed_results_of_chlorurus_microrhinos(table, parrotfish, scenario):
    printed = table(PRINTED + ("outputs" if scenario == "base" else "sensitivity_runs"))
    ours = medians(parrotfish, scenario)
    for name, value in printed.filter(species=PARROTFISH).select("quantity", "value").iter_rows():
        if name in TOLERANCES:
            assert_within(f"{scenario}, {NAMES.get(name, name)}", ours[name], value, TOLERANCES[name])
        elif name.startswith("c30"):
            assert_within(f"{scenario}, {name}", ours[name], value, 0.12, relative=True)


def test_the_printed_risk_tables_of_chlorurus_microrhinos(table, parrotfish):
    catches, sizes = (
        parrotfish(name).filter(pl.col("risk") >= 0.05) for name in ("catch_by_risk", "size_limit_by_risk")
    )
    for basis in ("catch", "divers"):
        theirs = table(PRINTED + "catch_limit_risk").filter(species=PARROTFISH)[f"c30_from_{basis}_1000lb"]
        ours = catches.filter(basis=basis)["catch"] * mass_factor("kg", "klb")
        assert_within(f"limits from {basis}", ours, theirs, 0.12, relative=True)
    theirs = table(PRINTED + "size_limit_risk").filter(species=PARROTFISH)["lc30_mm"]
    assert_within("size limits", sizes["length_mm"], theirs, 30)


def test_twelve_species_on_lengths_simulated_from_their_printed_medians(table):
    """A smoke test: the real lengths are not public, so these are the expected counts of 700 fish."""
    rows, spr = table("forward_at_printed_medians"), []
    for row in rows.iter_rows(named=True):
        stock = Stock(*(row[name] for name in ("linf", "cv_linf", "k", "m", "lmat95", "lw_beta")))
        lengths = stock.lengths(
            row["f"], row["ls50"], row["ls95"], fish=700, width_mm=round(row["linf"] / 30)
        )
        results = assess(
            lengths, labels="upper", life_history={"species": row["species"]}, monte_carlo={"draws": 288}
        )
        assert "length_fits_converged" not in failed(results), row["species"]
        spr.append(estimates(results)["SPR"])
    assert_within(
        "simulated lengths, SPR", spr, [printed_for(table, name)["spr"][0] for name in rows["species"]], 0.10
    )
