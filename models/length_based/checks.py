"""Whether a length-based fit can be trusted, and if not, why."""

import numpy as np

from ...schemas.checks import Check, Verdict
from ..lengths.bins import MIDDLE_MM, in_mm
from ..lengths.mean_length import contrast
from .evidence import Evidence
from .rules import HIGHEST_F30, LOWEST_F

SELECTIVITY = Check(
    "selectivity_below_largest_size", "LS50 is under 85% of Linf, LS95 is under Linf, and F30 exists."
)
PLAUSIBLE_F = Check("f_over_m_plausible", "F is above 0.005 and at most four times M.")
CONVERGED = Check("length_fits_converged", "The fit converged, or at least 95% of the draws did.", "error")
ONE_OPTIMUM = Check("length_fit_has_one_optimum", "No other F fits the lengths about as well.")
FITS_LENGTHS = Check("lengths_fit_the_model", "The predicted composition is close to the observed one.")
FEW_REPLACED = Check("few_life_histories_replaced", "Under 20% of the life-history draws failed the screen.")
FEW_REJECTED = Check("few_draws_rejected", "Under 20% of the fitted draws were rejected.")
MOST_KEPT = Check("most_draws_kept", "At least half of the fitted draws were kept.", "error")
STEADY = Check("mean_length_steady", "The mean length of fully selected fish is alike in the fitted years.")
BIOMASSES_AGREE = Check(
    "biomass_routes_agree", "The limits from catch and from divers are within a factor of 3."
)

_MOST_LOST = 0.2


def _selectivity(evidence: Evidence) -> Verdict:
    ls50, ls95, linf_mm = (evidence.estimates[name] for name in ("LS50", "LS95", "Linf"))
    has_f30 = "F30" in evidence.estimates
    is_below = ls50 < 0.85 * linf_mm and ls95 < linf_mm
    message = f"LS50 is {in_mm(ls50)} and LS95 {in_mm(ls95)}, against an Linf of {in_mm(linf_mm)}."
    if not is_below:
        message = f"Selectivity is near the largest size, so the lengths say little about F. {message}"
    if not has_f30:
        message += f" No F up to {HIGHEST_F30:g} brings SPR down to 0.30, so there is no F30."
    return SELECTIVITY.verdict(
        is_below and has_f30, message, "Fit a gear that catches smaller fish, and check linf_mm."
    )


def _plausible_f(evidence: Evidence) -> Verdict:
    if evidence.central["F"] <= LOWEST_F:
        message = (
            f"F/M is implausible: at the stated life history F is {evidence.central['F']:.3f}, because there "
            "are as many large fish as an unfished stock would have, or more."
        )
        return PLAUSIBLE_F.verdict(
            False, message, "Linf may be too low or M too high; check the bin labels too."
        )
    ratio = evidence.estimates["F_M"]
    message = f"F/M is {ratio:.2f}{'' if ratio <= 4 else ', which is implausibly high'}."
    remedy = "Linf may be too high or M too low, the gear may miss large fish, or the unit may be wrong."
    return PLAUSIBLE_F.verdict(ratio <= 4, message, remedy)


def _converged(evidence: Evidence) -> Verdict:
    remedy = (
        "F and selectivity cannot be told apart when selectivity is near the largest size. Fit another gear."
    )
    if evidence.draws:
        share = evidence.outcomes["unconverged"]
        return CONVERGED.verdict(share <= 0.05, f"{share:.1%} of the draws did not converge.", remedy)
    converged = bool(evidence.central["converged"])
    return CONVERGED.verdict(
        converged, f"The fit {'converged' if converged else 'did not converge'}.", remedy
    )


def _one_optimum(evidence: Evidence) -> Verdict:
    if (rival := evidence.central.get("rival_F")) is None:
        return ONE_OPTIMUM.verdict(True, "At the stated life history, no start led to a rival optimum.")
    message = (
        f"At the stated life history, F = {rival:.3f} fits about as well as F = {evidence.central['F']:.3f}."
    )
    return ONE_OPTIMUM.verdict(
        False, message, "Look for two modes in the lengths, as from two gears or a strong cohort."
    )


def _fits_lengths(evidence: Evidence) -> Verdict:
    # Kolmogorov's 5% point, but a large sample is not failed for a gap too small to matter.
    gap, limit = evidence.share_misplaced, max(1.36 / np.sqrt(evidence.composition.effective_fish), 0.05)
    message = (
        f"Observed and predicted cumulative shares differ by at most {gap:.1%}; the limit is {limit:.1%}."
    )
    return FITS_LENGTHS.verdict(
        gap <= limit, message, "See `size_structure_fit` for a second mode or missing large fish."
    )


def _few_replaced(evidence: Evidence) -> Verdict:
    share = evidence.outcomes["replaced"]
    cause = f", most often because {max(evidence.screen, key=evidence.screen.__getitem__)}" if share else ""
    message = f"{share:.1%} of the life-history draws were replaced{cause}."
    return FEW_REPLACED.verdict(
        share < _MOST_LOST, message, "Check the means and SDs, or widen monte_carlo.bounds."
    )


def _rejections(evidence: Evidence) -> tuple[Verdict, Verdict]:
    share, outcomes = evidence.share_rejected, evidence.outcomes
    message = (
        f"{share:.1%} of the draws were rejected: {outcomes['low_f']:.1%} with F at or below {LOWEST_F}, "
        f"{outcomes['no_f30']:.1%} with no F30, {outcomes['unconverged']:.1%} unconverged."
    )
    remedy = "Every summary, life history included, describes only the kept draws. Check Linf and M against the lengths."
    return FEW_REJECTED.verdict(share < _MOST_LOST, message, remedy), MOST_KEPT.verdict(
        share <= 0.5, message, remedy
    )


def _steady(evidence: Evidence) -> tuple[Verdict, ...]:
    lengths = evidence.composition.at_their_worth(evidence.lengths)
    found = contrast(lengths.filter(evidence.estimates["LS95"] <= MIDDLE_MM), "year", 0.05)
    if found is None:
        return ()
    remedy = "The model assumes an equilibrium. See `mean_length`, and fit fewer years with sample.years."
    return (STEADY.verdict(found[0], f"The mean length above LS95 ranges {found[1]}.", remedy),)


def judge(evidence: Evidence) -> tuple[Verdict, ...]:
    """The checks that apply. Where a search did not converge, its end may show a fault but clears nothing."""
    of_estimates = (
        _selectivity(evidence),
        _plausible_f(evidence),
        _fits_lengths(evidence),
        *_steady(evidence),
    )
    settled = bool(evidence.draws or evidence.central["converged"])
    return (
        _converged(evidence),
        *(verdict for verdict in of_estimates if settled or not verdict.passed),
        *((_one_optimum(evidence),) if evidence.central["converged"] else ()),
        *((_few_replaced(evidence), *_rejections(evidence)) if evidence.draws else ()),
    )


def judge_limits(evidence: Evidence) -> tuple[Verdict, ...]:
    from_catch, from_divers = (evidence.estimates.get(f"C30_from_{basis}") for basis in ("catch", "divers"))
    if from_catch is None or from_divers is None:
        return ()
    unit = evidence.settings.unit
    message = f"The overfishing limit is {from_catch:,.5g} {unit} from catch and {from_divers:,.5g} {unit} from divers."
    remedy = "Check the units. Divers miss shy and deep fish; a low F makes the biomass from catch unsteady."
    return (BIOMASSES_AGREE.verdict(from_divers / 3 <= from_catch <= 3 * from_divers, message, remedy),)


SUMMARY_CHECKS = (
    SELECTIVITY,
    PLAUSIBLE_F,
    CONVERGED,
    ONE_OPTIMUM,
    FITS_LENGTHS,
    FEW_REPLACED,
    FEW_REJECTED,
    MOST_KEPT,
    STEADY,
)
