"""The sections of a stock's report, in order, and what each may hold."""

from collections.abc import Iterable
from dataclasses import replace

from ..schemas.report.data import ReportData
from ..schemas.report.presentation import Presentation, Section
from .figures import (
    catch,
    decision,
    fit,
    indices,
    kobe,
    lengths,
    posterior,
    projections,
    review,
    status,
    waterfall,
)
from .listings import checks, data, ensembles, provenance, results, settings
from .listings import decision as decided
from .listings import review as compared
from .wording import paragraphs


def _own(_: ReportData) -> Iterable[str]:
    """Marks where a family's parts stand in a section. Without it, they come last."""
    return ()


_OUTLINE = (
    Section("introduction", (paragraphs.introduction,), "Introduction"),
    Section(
        "data",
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
        "Data",
    ),
    Section(
        "standardization",
        (
            data.standardization,
            indices.cpue_influence,
            indices.cpue_steps,
            indices.cpue_smooths,
            indices.cpue_residuals,
            indices.cpue_normality,
        ),
        "Index standardization",
    ),
    Section(
        "settings",
        (paragraphs.method, settings.as_published, settings.priors, settings.model_settings),
        "Settings",
    ),
    Section(
        "results",
        (
            paragraphs.results,
            status.trajectory,
            kobe.kobe,
            status.risk_by_year,
            _own,
            results.parameters,
            results.years,
            posterior.distributions,
        ),
        "Results",
    ),
    Section(
        "diagnostics",
        (
            checks.of_the_stock,
            fit.index_fit,
            fit.deviations,
            _own,
            posterior.priors_and_posteriors,
            posterior.traces,
            posterior.pairs,
            results.convergence,
            results.fit_measures,
        ),
        "Diagnostics",
    ),
    Section(
        "retrospective",
        (paragraphs.unrun_peels, review.retrospective, compared.retrospective, review.hindcasts),
        "Retrospective",
    ),
    Section(
        "sensitivities",
        (
            paragraphs.sensitivities,
            review.sensitivity_summary,
            compared.scenarios,
            review.sensitivity_courses,
            compared.unrun_scenarios,
        ),
        "Sensitivities",
    ),
    Section("reference-points", (paragraphs.control_rule, results.reference_points), "Reference points"),
    Section(
        "projections",
        (
            paragraphs.projections,
            decided.assumed_before_projection,
            projections.projected_biomass,
            projections.projections,
            projections.catch_by_risk,
            results.catch_by_risk,
            decided.outcomes,
            decided.kobe_matrix,
            projections.policies,
            _own,
        ),
        "Projections and limits",
    ),
    Section("rebuilding", (decided.rebuilding, decision.rebuilding), "Rebuilding"),
    Section(
        "specifications",
        (
            decided.specifications,
            decided.adopted_limits,
            decision.catch_against_limits,
            decided.accountability,
        ),
        "Specifications and adopted limits",
    ),
    Section("ensembles", (ensembles.ensembles,), "Ensembles"),
    Section(
        "change",
        (waterfall.since_last_fit, compared.since_last_fit, compared.history),
        "Change since the previous fit",
    ),
    Section("discussion", (paragraphs.discussion,), "Discussion"),
    Section("provenance", (provenance.provenance,), "Provenance"),
    Section("terms", (provenance.terms,), "Terms"),
)


def outline(family: Presentation) -> list[Section]:
    own, shared = {section.name: section for section in family.sections}, {s.name for s in _OUTLINE}
    sections = []
    for section in _OUTLINE:
        parts = list(section.parts)
        place = parts.index(_own) if _own in parts else len(parts)
        parts[place : place + 1] = own[section.name].parts if section.name in own else ()
        sections.append(replace(section, parts=parts))
        if section.name == "results":
            sections += [other for other in family.sections if other.name not in shared]
    return sections
