"""What can be said of the lengths and the life history before any fit."""

import numpy as np
import polars as pl

from ...schemas.checks import Check, Verdict
from ...schemas.codes import spans
from ...schemas.fits import FitInputs
from ..lengths.bins import in_mm
from ..lengths.mean_length import contrast
from ..lengths.raised import sign_of_raising
from ..life_history.draws import central_values
from .groups import population_of
from .inputs import FitSettings
from .sample import Composition, composition_of

ENOUGH_FISH = Check(
    "enough_fish_measured", "The fitted lengths are worth at least 100 fish, and do not look raised."
)
WITHIN_GROWTH = Check(
    "lengths_within_growth_curve", "Under 2% of the fish are too long for the growth curve."
)
GEARS_ALIKE = Check("pooled_gears_alike", "The gears whose lengths are pooled catch fish of like size.")
INPUT_CHECKS = (ENOUGH_FISH, WITHIN_GROWTH, GEARS_ALIKE)


def _enough_fish(lengths: pl.DataFrame, composition: Composition) -> Verdict | None:
    fish, years = composition.effective_fish, lengths["year"]
    when = "" if years.null_count() else f" of {spans(years)}"
    if composition.settings.effective_fish is None and (sign := sign_of_raising(lengths)):
        if len(composition.supplied):
            return None  # the replicates carry the precision, and the sum of the counts tells nothing
        return ENOUGH_FISH.verdict(
            False,
            f"The counts{when} look raised or weighted: {sign}. They are taken as {fish:,.0f} measured fish, "
            "and that number sets the width of the intervals and the risks.",
            "Set sample.effective_fish to the number of fish that were measured, or to what they are worth.",
        )
    enough = fish >= 99.5
    message = (
        f"The lengths{when} are worth {fish:,.0f} fish{'' if enough else ': too few fish for a firm answer'}."
    )
    return ENOUGH_FISH.verdict(enough, message, "Fit more years or gears.")


def _within_growth(composition: Composition, settings: FitSettings) -> Verdict:
    population = population_of(central_values(settings.life_history), settings.as_published)
    share, linf_mm = composition.share_from(population.longest_mm.item()), population.linf_mm.item()
    longest_mm = np.max(composition.edges_mm[:-1][composition.weighted > 0])
    if share:
        message = (
            f"{share:.1%} of the fish are so far above Linf ({in_mm(linf_mm)}) that the fit leaves them out; "
            f"the longest is over {longest_mm:g} mm."
        )
    else:
        message = f"The longest fish is over {longest_mm:g} mm, and Linf is {in_mm(linf_mm)}. The fit leaves out none."
    return WITHIN_GROWTH.verdict(
        share < 0.02 and longest_mm < 1.5 * linf_mm,
        message,
        "Check linf_mm and cv_linf, and that lengths and growth are both in fork length. Remove mistakes with `max_mm`.",
    )


def _gears_alike(lengths: pl.DataFrame, composition: Composition) -> Verdict | None:
    found = contrast(composition.at_their_worth(lengths), "gear", 0.1)
    remedy = "Set sample.gears to the gear that catches the smallest fish."
    return found and GEARS_ALIKE.verdict(found[0], f"The mean length by gear ranges {found[1]}.", remedy)


def judge_inputs(inputs: FitInputs) -> tuple[Verdict, ...]:
    settings, lengths = FitSettings.model_validate(inputs.settings), inputs.frames["lengths"]
    composition = composition_of(lengths, settings.sample)
    verdicts = (
        _enough_fish(lengths, composition),
        _within_growth(composition, settings),
        _gears_alike(lengths, composition),
    )
    return tuple(filter(None, verdicts))
