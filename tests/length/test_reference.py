"""The parts of the method, against the author's tools (TMB.LBSPR and StepwiseLH) and Nadon (2019)."""

import numpy as np
import polars as pl
import pytest

from onaga.models.length_based.biomass import biomass_from_catch, harvest_rate
from onaga.models.length_based.estimate import estimate
from onaga.models.length_based.groups import Fishing, population_of
from onaga.models.length_based.neighbours import Neighbours, Problems
from onaga.models.length_based.reference_points import reference_points
from onaga.models.lengths.composition import compose
from onaga.models.life_history.sampling import draws_of
from onaga.models.life_history.species import resolved, species_names
from onaga.models.life_history.stepwise import stepwise_draws
from onaga.resources.readers.lengths import read_lengths
from onaga.schemas.settings.lengths import LengthSet
from onaga.schemas.settings.life_history import LifeHistory, Stepwise, Uncertain
from onaga.schemas.units import mass_factor
from tests.length.comparing import PRINTED, assert_same_fit, assert_within, life_of, printed_for

LIFE = {"linf": "linf_mm", "lmat": "lmat_mm", "lw_alpha": "weight_alpha", "lw_beta": "weight_beta"}


def population(rows):
    return population_of({column.name: column.to_numpy() for column in life_of(rows)}, as_published=True)


def test_the_tools_first_400_draws(table, replicates):
    draws, lengths = table("monte_carlo_first_400_draws"), replicates.to_numpy()
    problems = Problems(
        population(draws), lengths[:, 0], lengths[:, draws["boot"].to_numpy()], "as_published"
    )
    first = problems.take(np.arange(1))
    neighbours = Neighbours(first.population, estimate(*first), problems)
    for start in ("one draw's answer", "the regression"):
        found = neighbours.fit(problems)
        assert found.converged.all()
        values = (*found.fishing, reference_points(problems.population, found.fishing).spr)
        assert_same_fit(
            f"400 draws from {start}", dict(zip(("F", "LS50", "LS95", "SPR"), values, strict=True)), draws
        )
    kept = draws.filter(pl.col("f") > 0.005).drop_nulls("biomass_from_catch")
    biomass = biomass_from_catch(*kept.select("catch", "f", "m").to_numpy().T, "as_published")
    assert biomass == pytest.approx(kept["biomass_from_catch"].to_numpy(), rel=1e-5)


def test_twelve_species_at_their_printed_medians(table):
    rows = table("forward_at_printed_medians")
    spr, f30, lc30 = reference_points(
        population(rows), Fishing(*rows.select("f", "ls50", "ls95").to_numpy().T)
    )
    assert rows.height == 12
    assert_same_fit("twelve species against the tool", {"SPR": spr, "F30": f30, "Lc30": lc30}, rows)
    assert_within("against the report, SPR", spr, rows["printed_spr"], 0.025)
    assert_within("against the report, F30 ratio less 1.05", f30 / rows["printed_f30"].to_numpy(), 1.05, 0.10)
    large = rows["printed_lc30"].to_numpy() >= 230
    assert_within("against the report, Lc30", lc30[large], rows["printed_lc30"].filter(large), 20)


def printed_limits(printed, risks, rng):
    """Biomass and limits from a species' printed medians alone."""
    f, m, f30 = (printed[name][0] for name in ("f", "m", "f30"))
    catch, divers = (
        draws_of(Uncertain(mean=printed[name][0], sd=printed[name][1]), 400_000, rng)
        for name in ("catch_total", "biomass_from_divers")
    )
    biomass, rate = biomass_from_catch(np.median(catch), f, m, "as_published"), harvest_rate(f30, m)
    # F30 and M as lognormals that move together.
    score = rng.standard_normal(divers.size)
    rates = (
        mean * np.exp(score * np.sqrt(np.log1p((sd / mean) ** 2)))
        for mean, sd in (printed["f30"], printed["m"])
    )
    return {
        "biomass_from_catch": biomass,
        "baranov": biomass_from_catch(np.median(catch), f, m, "baranov"),
        "c30_from_catch": biomass * rate,
        "c30_from_divers": np.median(divers) * rate,
        "by_risk": np.quantile(divers * harvest_rate(*rates), risks) * mass_factor("kg", "klb"),
    }


def test_the_five_printed_biomasses_and_catch_tables(table):
    tables, rng = table(PRINTED + "catch_limit_risk"), np.random.default_rng(1)
    printed = [printed_for(table, species) for species in tables["species"].unique(maintain_order=True)]
    found = [printed_limits(each, np.arange(5, 51) / 100, rng) for each in printed]
    ours = {name: np.hstack([each[name] for each in found]) for name in found[0]}
    assert len(printed) == 5
    for name, tolerance in {
        "biomass_from_catch": 0.15,
        "c30_from_catch": 0.15,
        "c30_from_divers": 0.08,
    }.items():
        assert_within(name, ours[name], [each[name][0] for each in printed], tolerance, relative=True)
    assert_within("diver tables", ours["by_risk"], tables["c30_from_divers_1000lb"], 0.10, relative=True)
    shortfall = 1 - ours["biomass_from_catch"] / ours["baranov"]
    assert (shortfall.min(), shortfall.max()) == pytest.approx((0.19, 0.41), abs=0.01)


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
    rows = table("stepwise_quantiles")
    ours = np.array([stepwise[case][name] for case, name in rows.select("case", "parameter").iter_rows()])
    theirs = rows.select("q05", "q25", "q50", "q75", "q95").to_numpy()
    lengths = rows["parameter"].is_in(list(LIFE)).to_numpy()
    assert len(stepwise) == 23
    assert_within("stepwise median lengths", ours[lengths, 2], theirs[lengths, 2], 0.01, relative=True)
    assert_within("other stepwise medians", ours[~lengths, 2], theirs[~lengths, 2], 0.03, relative=True)
    assert_within("all stepwise quantiles", ours, theirs, 0.06, relative=True)


@pytest.mark.parametrize(
    ("report", "lengths", "tolerance"),
    [("samoa", True, 0.01), ("samoa", False, 0.05), ("guam", True, 0.03), ("guam", False, 0.10)],
)
def test_stepwise_medians_of_both_reports(table, stepwise, report, lengths, tolerance):
    errata = {("samoa_LUKA", "linf_cm"), ("samoa_PRFL", "linf_cm"), ("samoa_APVI", "longevity_yr")}
    rows = table("check_stepwise_printed").filter(
        pl.col("case").str.starts_with(report),
        pl.col("parameter").str.ends_with("_cm") == lengths,
        ~pl.col("case").str.contains("orthogrammus"),
    )
    rows = [row for row in rows.iter_rows(named=True) if (row["case"], row["parameter"]) not in errata]
    ours = [
        stepwise[row["case"]][row["parameter"].split("_")[0]][2]
        * (row["fork_over_total_length"] / 10 if lengths else 1)
        for row in rows
    ]
    what = f"{report}, stepwise {'lengths' if lengths else 'rates and ages'}"
    assert_within(what, ours, [row["printed"] for row in rows], tolerance, relative=True)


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
