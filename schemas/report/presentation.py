"""What a model family brings to a report: its words, and its own figures, tables and paragraphs."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from ..formats import prior_in_words
from ..settings.priors import Prior
from .charts import Figure
from .listing import Listing

if TYPE_CHECKING:
    from .data import ReportData

Part = Callable[["ReportData"], Iterable[Figure | Listing | str]]

# Terms that several families use.
MSY_TERMS = {
    "Overfished": "Biomass is below its limit, the minimum stock size threshold (MSST).",
    "MSY": "Maximum sustainable yield: the largest catch that can be taken year after year.",
    "CPUE": "Catch per unit of effort, used as an index of abundance.",
    "Peel": "A refit without the latest years' observations, to see whether new data keep moving the estimates one way.",
}
SPR_TERM = {
    "SPR": "Spawning potential ratio: a fished recruit's lifetime spawning as a share of an unfished one's."
}


@dataclass(frozen=True)
class Section:
    """A part yields figures, tables and paragraphs. A section whose parts yield nothing is left out."""

    name: str
    parts: Sequence[Part]
    title: str = ""


def stated_priors(stock: "ReportData") -> Iterator[tuple[str, str]]:
    """Each parameter under `priors` in the fit's settings, and its prior in words."""
    for name, prior in stock.inputs.settings.get("priors", {}).items():
        yield name, prior_in_words(Prior.model_validate(prior))


@dataclass(frozen=True)
class Presentation:
    """A family's `report.py` has one, as `PRESENTATION`. The shared result tables are drawn without it."""

    method: str = ""  # the model, in a sentence
    terms: Mapping[str, str] = field(default_factory=dict)
    # What each row of `parameters` means, in reading order. `q` stands for `q_early` and `q[survey]` too.
    parameters: Mapping[str, str] = field(default_factory=dict)
    reference_points: Mapping[str, str] = field(default_factory=dict)
    labels: Mapping[str, str] = field(default_factory=dict)  # of quantities that `formats.QUANTITIES` lacks
    # The quantities of `trajectory` for stock size and for fishing, each with its reference point.
    biomass: tuple[str, str] = ("biomass", "Bmsy")
    fishing: tuple[str, str] = ("harvest_rate", "Hmsy")
    # The axes of the Kobe plot, by default the two status ratios, and their draws in the status year.
    kobe: tuple[str, str] | None = None
    kobe_draws: Callable[[Mapping[str, np.ndarray]], tuple[np.ndarray, np.ndarray]] | None = None
    ratio_limits: Mapping[str, float] = field(
        default_factory=dict
    )  # of ratios whose limit is not in the status
    priors: Callable[["ReportData"], Iterable[tuple[str, str]]] = stated_priors
    derived: Collection[str] = ()  # worked out from others, as reference points are, so not traced
    other_forms: Callable[["ReportData"], Collection[str]] = lambda _: ()  # of a parameter that is shown
    histograms: Sequence[str] | None = None  # by default, whatever is not drawn against its prior
    why_no_limit: str = "The stock file asks for no projection."
    # One named as in `reports/outline.py` joins that section. Any other follows the results.
    sections: Sequence[Section] = ()
    # Figures of its own for the Dagster UI, and for the summary if there is no trajectory.
    key_figures: Sequence[str] = ()
