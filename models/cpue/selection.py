"""Choosing a model's terms by AIC, with a record of every model tried.

The vessel is always tested first, the year always stays, and a main effect stays while its interaction does.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

from ...schemas.settings.index_model import Standardization
from ...schemas.settings.index_terms import VESSEL, YEAR, Term, formula
from .model import ModelPart, SaturatedModelError
from .significance import p_value

Terms = tuple[Term, ...]


@dataclass(frozen=True)
class Trial:
    """`delta_aic` is from the model accepted last."""

    step: int
    action: str
    term: Term | None
    terms: Terms
    parameters: float
    log_likelihood: float
    aic: float
    converged: bool
    delta_aic: float | None = None
    p_value: float | None = None
    accepted: bool = False

    def row(self) -> dict[str, object]:
        return vars(self) | {"term": self.term and str(self.term), "terms": formula(self.terms)}


class _Search:
    def __init__(self, part: ModelPart, candidates: Terms, settings: Standardization, start: Terms) -> None:
        self.part, self.candidates, self.settings = part, candidates, settings
        self.current = replace(self._fitted(0, "start", None, start), accepted=True)
        self.trials = [self.current]

    def _fitted(self, step: int, action: str, term: Term | None, terms: Terms) -> Trial:
        fit = self.part.trial(terms).solution
        return Trial(step, action, term, terms, fit.parameters, fit.log_likelihood, fit.aic, fit.converged)

    def step(self, action: str, options: list[Term], *, forced: bool = False, p: float | None = None) -> bool:
        """Try dropping or adding each option, and accept the best if it passes. Says whether one did."""
        step, tried = self.trials[-1].step + 1, []
        for option in options:
            wanted = set(self.current.terms) ^ {option}
            terms = tuple(term for term in self.candidates if term in wanted)
            with suppress(*(() if forced else (SaturatedModelError,))):
                trial = self._fitted(step, action, option, terms)
                tried.append(replace(trial, delta_aic=trial.aic - self.current.aic, p_value=p))
        if not tried:
            return False
        # The AIC of a fit that did not converge means nothing. Of equals, the first is taken.
        best = min(tried, key=lambda trial: (not trial.converged, round(trial.aic, 6)))
        change, margin = best.aic - self.current.aic, self.settings.aic_margin(self.current.aic)
        better = (change <= margin or not self.current.converged) if action == "drop" else -change > margin
        passes = forced or (best.converged and better)
        self.trials += [replace(trial, accepted=passes and trial is best) for trial in tried]
        if passes:
            self.current = best
        return passes

    def droppable(self) -> list[Term]:
        held = {YEAR, VESSEL, *(margin for term in self.current.terms for margin in term.margins)}
        return [term for term in self.current.terms if term not in held]

    def addable(self) -> list[Term]:
        present = set(self.current.terms)
        return [
            term
            for term in self.candidates
            if term not in {VESSEL, *present} and present >= set(term.margins)
        ]

    def drop_least_significant(self) -> bool:
        model = self.part.trial(self.current.terms)
        p_values = {term: p_value(model, term) for term in self.droppable()}
        if not p_values:
            return False
        weakest = max(p_values, key=p_values.__getitem__)
        return self.step("drop", [weakest], p=p_values[weakest])


def select_terms(part: ModelPart, candidates: Terms, settings: Standardization) -> tuple[Trial, list[Trial]]:
    """The model chosen, and every trial in order."""
    rule = settings.selection_rule
    search = _Search(part, candidates, settings, start=() if rule == "forward" else candidates)
    if rule != "none" and VESSEL in candidates:
        search.step("add" if rule == "forward" else "drop", [VESSEL])
    if rule == "forward":
        search.step("add", [YEAR], forced=True)
        while search.step("add", search.addable()):
            pass
    elif rule == "backward":
        while search.step("drop", search.droppable()):
            pass
    elif rule == "p-value":
        while search.drop_least_significant():
            pass
    return search.current, search.trials
