"""Against the author's tools (TMB.LBSPR and StepwiseLH) and the figures printed in Nadon (2019)."""

import numpy as np
import polars as pl
import pytest
from scipy.stats import norm

from onaga.assets.length_files import read_lengths
from onaga.models.length_based.assessment import assess
from onaga.models.length_based.biomass import biomass_from_catch, harvest_rate
from onaga.models.length_based.estimate import estimate
from onaga.models.length_based.groups import Fishing, population_of
from onaga.models.length_based.reference_points import reference_points
from onaga.models.lengths.composition import compose
from onaga.models.life_history.sampling import draws_of
from onaga.models.life_history.species import resolved, species_names
from onaga.models.life_history.stepwise import stepwise_draws
from onaga.schemas.settings.lengths import LengthSet
from onaga.schemas.settings.life_history import LifeHistory, Stepwise, Uncertain
from onaga.schemas.units import mass_factor
from tests.length.textbook import Stock, estimates, failed

PRINTED = "published/guam-reef-2019/"
PARROTFISH = "Chlorurus microrhinos"
NAMES = {"f": "F", "ls50": "LS50", "ls95": "LS95", "spr": "SPR", "f30": "F30", "lc30": "Lc30"}
LIFE = {"linf": "linf_mm", "lmat": "lmat_mm", "lw_alpha": "weight_alpha", "lw_beta": "weight_beta"}


@pytest.fixture(scope="module")
def table(reference_data):
    def read(name):
        folder = reference_data if "/" in name else reference_data / "reference/length-based"
        return pl.read_csv(folder / f"{name}.csv", infer_schema_length=None)

    return read


@pytest.fixture(scope="module")
def replicates(table):
    return table("outside/lengths/guam_chlorurus_microrhinos_lengths")


def life_of(rows):
    return rows.select(
        "cv_linf",
        "k",
        "m",
        linf_mm="linf",
        lmat_mm="lmat95",
        weight_beta="lw_beta",
        maturity_width_mm=pl.col("lmat95") - pl.col("lmat50"),
    ).cast(pl.Float64)


def population(rows):
    return population_of({column.name: column.to_numpy() for column in life_of(rows)})


def printed_for(table, species):
    rows = table(PRINTED + "outputs").filter(species=species)
    return {name: (value, sd) for name, value, sd in rows.select("quantity", "value", "sd").iter_rows()}


@pytest.mark.parametrize("likelihood", ["plain", "as_published"])
def test_the_nine_fit_cases(table, likelihood):
    cases = table("fit_results").filter(likelihood=likelihood)
    assert cases.height == 9
    for case in cases.iter_rows(named=True):
        lengths = table("fit_lengths").filter(case=case["case"]).select("count", length_mm="upper_edge_mm")
        life = life_of(table("fit_life_history").filter(case=case["case"])).row(0, named=True)
        results = assess(
            lengths, labels="upper", likelihood=likelihood, life_history=life, monte_carlo={"draws": 0}
        )
        for theirs, ours in NAMES.items():
            tolerance = 0.5 if theirs.startswith("l") else 0.001
            assert estimates(results)[ours] == pytest.approx(case[theirs], abs=tolerance), (
                case["case"],
                ours,
            )
        assert ("length_fit_has_one_optimum" in failed(results)) == case["case"].startswith("hipposcarus")


def test_the_tools_first_400_draws(table, replicates):
    draws, lengths = table("monte_carlo_first_400_draws"), replicates.to_numpy()
    stocks, counts = population(draws), lengths[:, draws["boot"].to_numpy()]
    near = Fishing(*np.tile([[0.3], [270], [345]], 400))
    found = estimate(stocks, lengths[:, 0], counts, "as_published", near)
    assert found.converged.all()
    values = (*found.fishing, reference_points(stocks, found.fishing).spr)
    for name, ours, tolerance in zip(NAMES, values, (0.001, 0.5, 0.5, 0.001), strict=False):
        assert ours == pytest.approx(draws[name].to_numpy(), abs=tolerance), name
    kept = draws.filter(pl.col("f") > 0.005).drop_nulls("biomass_from_catch")
    biomass = biomass_from_catch(*kept.select("catch", "f", "m").to_numpy().T, "as_published")
    assert biomass == pytest.approx(kept["biomass_from_catch"].to_numpy(), rel=1e-5)


def test_twelve_species_at_their_printed_medians(table):
    rows = table("forward_at_printed_medians")
    spr, f30, lc30 = reference_points(
        population(rows), Fishing(*rows.select("f", "ls50", "ls95").to_numpy().T)
    )
    assert rows.height == 12
    assert np.stack([spr, f30]) == pytest.approx(rows.select("spr", "f30").to_numpy().T, abs=0.001)
    assert lc30 == pytest.approx(rows["lc30"].to_numpy(), abs=0.5)
    assert spr == pytest.approx(rows["printed_spr"].to_numpy(), abs=0.025)
    assert f30 / rows["printed_f30"].to_numpy() == pytest.approx(1.05, abs=0.10)
    large = rows["printed_lc30"].to_numpy() >= 230
    assert lc30[large] == pytest.approx(rows["printed_lc30"].to_numpy()[large], abs=20)


def test_the_five_printed_biomasses_and_catch_tables(table):
    tables, rng = table(PRINTED + "catch_limit_risk"), np.random.default_rng(1)
    assert tables["species"].n_unique() == 5
    for (species,), by_risk in tables.group_by("species", maintain_order=True):
        printed = printed_for(table, species)
        f, m, f30 = (printed[name][0] for name in ("f", "m", "f30"))
        catch, divers = (
            draws_of(Uncertain(mean=printed[name][0], sd=printed[name][1]), 400_000, rng)
            for name in ("catch_total", "biomass_from_divers")
        )
        biomass, rate = biomass_from_catch(np.median(catch), f, m, "as_published"), harvest_rate(f30, m)
        assert biomass == pytest.approx(printed["biomass_from_catch"][0], rel=0.15)
        assert biomass * rate == pytest.approx(printed["c30_from_catch"][0], rel=0.15)
        assert 0.58 < biomass / biomass_from_catch(np.median(catch), f, m, "baranov") < 0.82
        assert np.median(divers) * rate == pytest.approx(printed["c30_from_divers"][0], rel=0.08)
        # F30 and M as lognormals that move together.
        score = norm.rvs(size=divers.size, random_state=rng)
        rates = (
            mean * np.exp(score * np.sqrt(np.log1p((sd / mean) ** 2)))
            for mean, sd in (printed["f30"], printed["m"])
        )
        limits = np.quantile(divers * harvest_rate(*rates), by_risk["overfishing_probability"]) * mass_factor(
            "kg", "klb"
        )
        assert limits == pytest.approx(by_risk["c30_from_divers_1000lb"].to_numpy(), rel=0.10), species


def test_the_lookup_is_as_printed(table):
    rows = table(PRINTED + "life_history").filter(pl.col("parameter") != "max_depth")
    assert sorted(rows["species"].unique()) == species_names()
    for row in rows.iter_rows(named=True):
        life = resolved(LifeHistory(species=row["species"]))
        ours = (
            life.stepwise.l99_mm
            if row["parameter"] == "l99"
            else getattr(life, LIFE.get(row["parameter"], row["parameter"]))
        )
        if ours is None:
            assert row["source"] == "Nadon and Ault (2016)" or row["value"] == 8.26e-5
        else:
            assert ((ours.mean, ours.sd) if isinstance(ours, Uncertain) else (ours, None)) == (
                row["value"],
                row["sd"],
            )


@pytest.fixture(scope="module")
def stepwise(table):
    """Our quantiles for each reference case, in total length."""
    quantiles = {}
    for case in table("stepwise_quantiles").unique("case", maintain_order=True).iter_rows(named=True):
        settings = Stepwise(family=case["family"], l99_mm={"mean": case["l99_mm"], "sd": case["l99_sd_mm"]})
        life = stepwise_draws(settings, 100_000, np.random.default_rng(1))
        life |= {
            "linf": life["linf_mm"],
            "lmat": life["lmat_mm"],
            "m": case["m_times_longevity"] / life["longevity"],
        }
        life["age_mat"] = life["a0"] - np.log(1 - life["lmat"] / life["linf"]) / life["k"]
        quantiles[case["case"]] = {
            name: np.nanquantile(life[name], [0.05, 0.25, 0.5, 0.75, 0.95]) for name in life
        }
    return quantiles


def test_stepwise_quantiles(table, stepwise):
    assert len(stepwise) == 23
    for row in table("stepwise_quantiles").iter_rows(named=True):
        ours, where = stepwise[row["case"]][row["parameter"]], (row["case"], row["parameter"])
        assert ours[2] == pytest.approx(row["q50"], rel=0.01 if row["parameter"] in LIFE else 0.03), where
        assert ours == pytest.approx([row[name] for name in ("q05", "q25", "q50", "q75", "q95")], rel=0.06), (
            where
        )


def test_stepwise_medians_of_both_reports(table, stepwise):
    errata = {("samoa_LUKA", "linf_cm"), ("samoa_PRFL", "linf_cm"), ("samoa_APVI", "longevity_yr")}
    for row in table("check_stepwise_printed").iter_rows(named=True):
        if (row["case"], row["parameter"]) in errata or "orthogrammus" in row["case"]:
            continue
        is_length = row["parameter"].endswith("_cm")
        ours = stepwise[row["case"]][row["parameter"].split("_")[0]][2]
        ours *= row["fork_over_total_length"] / 10 if is_length else 1
        tolerances = (0.05, 0.01) if row["case"].startswith("samoa") else (0.10, 0.03)
        assert ours == pytest.approx(row["printed"], rel=tolerances[is_length]), row


def test_the_lbspr_packages_files_are_read(reference_data):
    folder = reference_data / "outside/lengths/lbspr-layouts"
    files = sorted(folder.glob("*.csv"))
    assert len(files) == 8
    for file in files:
        header, counted = "Head" in file.name, "Freq" in file.name
        layout = (
            {"layout": "lbspr_frequencies", "labels": "midpoint"}
            if counted
            else {"layout": "lbspr_measurements"}
        )
        settings = LengthSet(
            file=file.name, length_unit="cm", header=header, first_year=None if header else 2010, **layout
        )
        found = compose([(settings, [read_lengths(folder, settings, file.name)])]).tables["mean_length"]
        cells = np.genfromtxt(file, delimiter=",", skip_header=header, ndmin=2)
        means = (
            cells[:, 0] @ cells[:, 1:] / cells[:, 1:].sum(axis=0) if counted else np.nanmean(cells, axis=0)
        )
        assert found.sort("year")["mean_mm"].to_numpy() == pytest.approx(10 * means), file.name


def parrotfish(replicates, draws, longevity, catch, divers):
    lengths = replicates.unpivot(index="length_mm", variable_name="replicate", value_name="count")
    return assess(
        lengths.with_columns(pl.col("replicate").str.strip_prefix("boot").cast(int)),
        labels="upper",
        likelihood="as_published",
        monte_carlo={"draws": draws},
        life_history={"species": PARROTFISH, "longevity": {"mean": longevity, "sd": 2}},
        biomass={
            "catch": dict(zip(("mean", "sd"), catch, strict=True)),
            "divers": dict(zip(("mean", "sd"), divers, strict=True)),
            "catch_equation": "as_published",
        },
    )


def assert_medians_agree(results, reference, draws, searched):
    """Within four combined standard errors, and 4% more for what rests on the tool's coarse search for F30."""
    ours = {name.lower().replace("f_f30", "f_over_f30"): value for name, value in estimates(results).items()}
    ours["percent_spr_below_30"] = 100 * results.tables["stock_status"]["p_overfishing"][0]
    for row in reference.filter(~pl.col("quantity").str.ends_with("baranov")).iter_rows(named=True):
        theirs = row["mean"] if row["q50"] is None else row["q50"]
        slack = 0.04 * theirs * (searched and ("f30" in row["quantity"] or "c30_" in row["quantity"]))
        tolerance = 4 * row["monte_carlo_se"] * np.sqrt(1 + row["draws"] / draws) + slack
        assert ours[row["quantity"]] == pytest.approx(theirs, abs=tolerance), row["quantity"]


def assert_near_printed(results, printed):
    found = estimates(results) | {"percent": 100 * results.tables["stock_status"]["p_overfishing"][0]}
    tolerances = {
        "f": 0.03,
        "ls50": 8,
        "ls95": 8,
        "f30": 0.035,
        "spr": 0.02,
        "lc30": 30,
        "percent_spr_below_30": 4,
    }
    for name, value in printed.items():
        if name in tolerances:
            assert found[NAMES.get(name, "percent")] == pytest.approx(value, abs=tolerances[name]), name
        elif name.startswith("c30"):
            assert found[name.capitalize()] == pytest.approx(value, rel=0.12), name


@pytest.mark.reproduce
def test_the_base_case_of_chlorurus_microrhinos(table, replicates):
    printed = printed_for(table, PARROTFISH)
    results = parrotfish(replicates, 15_000, 11, printed["catch_total"], printed["biomass_from_divers"])
    assert_near_printed(results, {name: value for name, (value, _) in printed.items()})
    assert_medians_agree(
        results, table("monte_carlo_summary").filter(scenario="longevity11"), 15_000, searched=True
    )
    assert_medians_agree(results, table("monte_carlo_exact_roots"), 15_000, searched=False)
    catches = results.tables["catch_by_risk"].filter(pl.col("risk") >= 0.05)
    for basis in ("catch", "divers"):
        theirs = table(PRINTED + "catch_limit_risk").filter(species=PARROTFISH)[f"c30_from_{basis}_1000lb"]
        ours = catches.filter(basis=basis)["catch"] * mass_factor("kg", "klb")
        assert ours.to_numpy() == pytest.approx(theirs.to_numpy(), rel=0.12), basis
    sizes = results.tables["size_limit_by_risk"].filter(pl.col("risk") >= 0.05)["length_mm"].to_numpy()
    assert sizes == pytest.approx(
        table(PRINTED + "size_limit_risk").filter(species=PARROTFISH)["lc30_mm"].to_numpy(), abs=30
    )


@pytest.mark.reproduce
def test_the_longer_lived_case_of_chlorurus_microrhinos(table, replicates):
    stated = table("outside/lengths/guam_chlorurus_microrhinos_parameters")
    catch, divers = (
        stated.filter(parameter=name).select("value", "sd").row(0) for name in ("Catch", "Bio.survey")
    )
    results = parrotfish(replicates, 5000, 14, catch, divers)
    assert_medians_agree(
        results, table("monte_carlo_summary").filter(scenario="longevity14"), 5000, searched=True
    )
    printed = table(PRINTED + "sensitivity_runs").filter(species=PARROTFISH)
    assert_near_printed(results, dict(printed.select("quantity", "value").iter_rows()))


@pytest.mark.reproduce
def test_twelve_species_on_lengths_simulated_from_their_printed_medians(table):
    """A smoke test: the real lengths are not public, so these are the expected counts of 700 fish."""
    for row in table("forward_at_printed_medians").iter_rows(named=True):
        stock = Stock(*(row[name] for name in ("linf", "cv_linf", "k", "m", "lmat95", "lw_beta")))
        lengths = stock.lengths(
            row["f"], row["ls50"], row["ls95"], fish=700, width_mm=round(row["linf"] / 30)
        )
        results = assess(
            lengths, labels="upper", life_history={"species": row["species"]}, monte_carlo={"draws": 288}
        )
        assert estimates(results)["SPR"] == pytest.approx(row["printed_spr"], abs=0.10), row["species"]
        assert "length_fits_converged" not in failed(results)
