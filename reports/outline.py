"""The sections of a stock's report, in order, and what each may hold."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from .charts import Figure
from .dossier import Dossier
from .figures import catch, fit, indices, kobe, lengths, posterior, projections, review, status, waterfall
from .listings import data, provenance, results, settings
from .listings import review as compared
from .listings.listing import Listing

Part = Callable[[Dossier], Iterable[Figure | Listing | str]]


@dataclass(frozen=True)
class Section:
    """A part yields figures, tables and paragraphs. A section whose parts yield nothing is left out."""

    name: str
    title: str
    parts: Sequence[Part]


_METHODS = {
    "production": "A Bayesian state-space surplus production model, fitted to catch and indices by MCMC.",
    "age-structured": "An age-structured model, fitted to catch, lengths and any indices of abundance.",
    "length-based": "A length-based model of spawning potential, which takes the stock to be at equilibrium.",
}


def _method(dossier: Dossier) -> Iterable[str]:
    if dossier.model:
        method = _METHODS.get(dossier.model, f"The {dossier.model} model.")
        yield method + " No published-slip setting is in force in the base scenario." * (not dossier.slips)


OUTLINE = (
    Section(
        "data",
        "Data",
        (
            catch.catch,
            catch.catch_by_source,
            indices.indices,
            lengths.lengths,
            lengths.diver_density,
            catch.data_by_year,
            data.data_quality,
            data.filters,
        ),
    ),
    Section(
        "standardization",
        "Index standardization",
        (
            data.standardization,
            indices.cpue_influence,
            indices.cpue_steps,
            indices.cpue_smooths,
            indices.cpue_residuals,
            indices.cpue_normality,
        ),
    ),
    Section("settings", "Settings", (_method, settings.slips, settings.priors, settings.model_settings)),
    Section(
        "results",
        "Results",
        (
            status.trajectory,
            kobe.kobe,
            status.risk_by_year,
            status.production_curve,
            status.spr_curves,
            lengths.selectivity,
            status.recruitment,
            results.parameters,
            results.years,
            posterior.distributions,
        ),
    ),
    Section(
        "diagnostics",
        "Diagnostics",
        (
            results.checks,
            fit.index_fit,
            fit.observation_error,
            fit.deviations,
            lengths.size_structure_fit,
            lengths.composition_fit,
            lengths.length_residuals,
            posterior.priors_and_posteriors,
            posterior.traces,
            posterior.pairs,
            fit.likelihood_profile,
            fit.jitter,
            results.convergence,
            results.fit_measures,
        ),
    ),
    Section(
        "retrospective", "Retrospective", (compared.retrospective, review.retrospective, review.hindcasts)
    ),
    Section(
        "sensitivities",
        "Sensitivities",
        (compared.scenarios, review.sensitivity_summary, review.sensitivity_courses),
    ),
    Section(
        "projections",
        "Projections and limits",
        (
            projections.projections,
            projections.catch_by_risk,
            projections.size_limits,
            results.catch_by_risk,
            results.fixed_catch_forecast,
        ),
    ),
    Section(
        "change",
        "Change since the previous fit",
        (waterfall.since_last_fit, compared.since_last_fit, compared.history),
    ),
    Section("provenance", "Provenance", (provenance.provenance,)),
    Section("terms", "Terms", (provenance.terms,)),
)
