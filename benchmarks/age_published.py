"""The nine American Samoa species beside Stock Synthesis and the 2023 report, as Markdown tables.

The spread between sets of 30 bootstraps is measured by batch means, as `onaga diff` measures it.
"""

import numpy as np
import polars as pl

from benchmarks.measure import REFERENCE_DATA
from onaga.models.age_structured.family import FAMILY
from onaga.schemas.fits import Fit
from onaga.schemas.settings.age_structured import AgeProjection
from tests.age.fits import nll
from tests.age.samoa import SPECIES, Case, likeliest, sound_run

BATCHES = 10


def relative(ours: np.ndarray | float, theirs: np.ndarray | float) -> float:
    return float(np.max(np.abs(np.asarray(ours) / theirs - 1)))


def gaps_from_ss3(case: Case, species: str) -> dict[str, float]:
    fit, where = case.fit(species), {"species": species, "model": sound_run(species)}
    parameters = (
        case.ss3("parameters", species=species, model="base").select("parameter", "estimate", "se").rows()
    )
    components = case.ss3("likelihood", **where).select("component", "nll").rows()
    series = case.ss3("time_series", **where).filter(pl.col("year") <= 2021)
    points = dict(case.ss3("reference_points", **where).select("quantity", "value").rows())
    yearly = {"ssb": "ssb_mt", "recruits": "recruits_thousands", "f": "f_report"}
    at_msy = {"Fmsy": "f_msy", "SSBmsy": "ssb_msy_mt", "SPRmsy": "spr_msy", "MSST": "msst_mt"}
    return {
        "objective and its parts": max(abs(nll(fit, name) - value) for name, value in components),
        "parameters": max(abs(likeliest(fit, name) - value) for name, value, _ in parameters),
        "their standard errors, relative": max(
            relative(likeliest(fit, name, "se"), se) for name, _, se in parameters
        ),
        "yearly SSB, recruits and F, relative": max(
            relative(likeliest(fit, ours), series[theirs].to_numpy()) for ours, theirs in yearly.items()
        ),
        "MSY, relative": relative(likeliest(fit, "MSY"), points["msy_mt"]),
        "Fmsy, SSBmsy, SPRmsy and MSST, relative": max(
            relative(likeliest(fit, ours), points[theirs]) for ours, theirs in at_msy.items()
        ),
    }


def beside_the_report(case: Case, species: str) -> list[str]:
    fit, limit = case.fit(species, uncertainty={}), case.overfishing_limit(species)
    grid = {"from": limit / 2, "to": 2 * limit, "step": limit / 10}
    projection = AgeProjection.model_validate({"years": [2024, 2028], "catches": grid})
    settings = fit.settings.model_copy(update={"projection": projection})
    fraction = fit.status["biomass_limit"].item()

    def figures(part: Fit) -> list[float]:
        by_risk = FAMILY.project(fit.inputs, part, settings).tables["catch_by_risk"]
        ssb, over_msy = (np.median(part.draws.pooled(name)[:, -1]) for name in ("ssb", "ssb_ssbmsy"))
        msst = fraction * np.median(part.draws.pooled("SSBmsy"))
        return [ssb, msst, over_msy / fraction, by_risk.filter(risk=0.5)["catch"][-1]]

    printed = dict(case.printed("reference_points", species=species).select("quantity", "value").rows())
    published = [*(float(printed[name]) for name in ("ssb_2021_mt", "msst_mt", "ssb_over_msst_2021")), limit]
    parts = np.array([figures(part) for part in FAMILY.batches(fit.fit, BATCHES)])
    spreads = parts.std(axis=0, ddof=1) / np.sqrt(len(parts))
    cells = zip(published, figures(fit.fit), spreads, strict=True)
    return [f"{theirs:g} / {ours:.3g} ± {spread / ours:.1%}" for theirs, ours, spread in cells]


def print_row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def main() -> None:
    case = Case(REFERENCE_DATA)
    gaps = {species: gaps_from_ss3(case, species) for species in SPECIES}
    print_row("Largest difference from SS3", *SPECIES)
    print_row(*["---"] * (1 + len(SPECIES)))
    for name in gaps[SPECIES[0]]:
        print_row(name, *(f"{gaps[species][name]:.1e}" for species in SPECIES))
    print()
    print_row("Report / Onaga ± SD", "SSB 2021, t", "MSST, t", "SSB/MSST", "Overfishing limit 2028, t")
    print_row(*["---"] * 5)
    for species in SPECIES:
        print_row(species, *beside_the_report(case, species))


if __name__ == "__main__":
    main()
