"""The sections of a stock's report, in order, and what each may hold."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from ..schemas.report.charts import Figure
from ..schemas.report.data import ReportData
from ..schemas.report.listing import Listing
from .figures import catch, fit, indices, kobe, lengths, posterior, projections, review, status, waterfall
from .listings import checks, data, provenance, results, settings
from .listings import review as compared
from .wording import paragraphs

Part = Callable[[ReportData], Iterable[Figure | Listing | str]]


@dataclass(frozen=True)
class Section:
    """A part yields figures, tables and paragraphs. A section whose parts yield nothing is left out."""

    name: str
    title: str
    parts: Sequence[Part]


OUTLINE = (
    Section("introduction", "Introduction", (paragraphs.introduction,)),
    Section(
        "data",
        "Data",
        (
            paragraphs.data,
            catch.catch,
            indices.indices,
            lengths.diver_density,
            catch.data_by_year,
            catch.catch_by_source,
            lengths.lengths,
            data.corrections,
            data.filters,
            checks.of_the_surveys,
            data.data_quality,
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
    Section(
        "settings", "Settings", (paragraphs.method, settings.slips, settings.priors, settings.model_settings)
    ),
    Section(
        "results",
        "Results",
        (
            paragraphs.results,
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
            checks.of_the_stock,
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
        "retrospective",
        "Retrospective",
        (paragraphs.unrun_peels, review.retrospective, compared.retrospective, review.hindcasts),
    ),
    Section(
        "sensitivities",
        "Sensitivities",
        (
            paragraphs.sensitivities,
            review.sensitivity_summary,
            compared.scenarios,
            review.sensitivity_courses,
            compared.unrun_scenarios,
        ),
    ),
    Section("reference-points", "Reference points", (paragraphs.control_rule, results.reference_points)),
    Section(
        "projections",
        "Projections and limits",
        (
            paragraphs.projections,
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
    Section("discussion", "Discussion", (paragraphs.discussion,)),
    Section("provenance", "Provenance", (provenance.provenance,)),
    Section("terms", "Terms", (provenance.terms,)),
)
