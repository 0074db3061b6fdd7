"""The terms of a standardization, as analysts write them: `area`, `area:quarter`, `log(experience)`, `s(hours, 3)`."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

TRANSFORMS = ("linear", "log", "sqrt", "square", "factor", "s")
DEFAULT_BASIS_SIZE = 10

_NAME = r"[^\W\d]\w*"
_CALL = re.compile(rf"(\w+)\(\s*({_NAME})\s*(?:,\s*(?:k\s*=\s*)?(\d+)\s*)?\)")
_SYNONYMS = {"fisher": "vessel"}
# Bare `wind` is the five-knot class; any curve in the wind is a curve in its speed.
_NUMERIC_FORM = {"wind": "wind_speed"}


@dataclass(frozen=True)
class Variable:
    """A covariate and what is done to it. Untransformed, text is a factor and a number is linear."""

    covariate: str
    transform: str | None = None
    basis_size: int = DEFAULT_BASIS_SIZE

    def __str__(self) -> str:
        if self.transform is None:
            return self.covariate
        size = "" if self.basis_size == DEFAULT_BASIS_SIZE else f", {self.basis_size}"
        return f"{self.transform}({self.covariate}{size})"


@dataclass(frozen=True, eq=False)
class Term:
    """A main effect, or the interaction of two variables in either order."""

    variables: tuple[Variable, ...]

    def __str__(self) -> str:
        return ":".join(map(str, self.variables)) or "intercept"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Term) and set(self.variables) == set(other.variables)

    def __hash__(self) -> int:
        return hash(frozenset(self.variables))

    @property
    def covariates(self) -> tuple[str, ...]:
        return tuple(variable.covariate for variable in self.variables)

    @property
    def is_smooth(self) -> bool:
        return any(variable.transform == "s" for variable in self.variables)

    @property
    def margins(self) -> tuple["Term", ...]:
        """The main effects that a model must hold while it holds this interaction."""
        return tuple(Term((variable,)) for variable in self.variables) if len(self.variables) > 1 else ()


INTERCEPT = Term(())
YEAR = Term((Variable("year"),))
VESSEL = Term((Variable("vessel"),))


def covariate_name(written: str) -> str:
    return _SYNONYMS.get(written.lower(), written.lower())


def parse_term(text: str) -> Term:
    term = Term(tuple(_parse_variable(part.strip(), text) for part in text.lower().split(":")))
    if len(term.variables) > 2 or len(set(term.covariates)) < len(term.variables):
        raise ValueError(f"'{text}' is not a term. An interaction joins two different covariates")
    if "vessel" in term.covariates and term != VESSEL:
        raise ValueError(f"'{text}' is not a term. The vessel enters alone, as a random intercept")
    if term.is_smooth and term.margins:
        raise ValueError(f"'{text}' is not a term. A smooth cannot be part of an interaction")
    if any(variable.covariate == "year" and variable.transform for variable in term.variables):
        raise ValueError(f"'{text}' is not a term. The year is always a factor: write 'year'")
    if leaked := {"catch", "cpue"} & set(term.covariates):
        raise ValueError(f"'{leaked.pop()}' is what the models explain, so it cannot be one of their terms")
    return term


def parse_terms(texts: Iterable[str]) -> tuple[Term, ...]:
    """The year, then each term once, an interaction after its main effects."""
    terms = [YEAR]
    for term in map(parse_term, texts):
        terms += [*term.margins, term]
    return tuple(dict.fromkeys(terms))


def formula(terms: Iterable[Term]) -> str:
    return " + ".join(map(str, terms)) or "intercept"


def _parse_variable(part: str, text: str) -> Variable:
    if re.fullmatch(_NAME, part):
        return Variable(covariate_name(part))
    call = _CALL.fullmatch(part)
    if call is None or call[1] not in TRANSFORMS or (call[3] and call[1] != "s"):
        raise ValueError(
            f"'{text}' is not a term. Write a covariate's name, two joined by ':', or one of "
            "linear(x), log(x), sqrt(x), square(x), factor(x), s(x) and s(x, k)"
        )
    transform, covariate = call[1], covariate_name(call[2])
    basis_size = int(call[3] or DEFAULT_BASIS_SIZE)
    if not 3 <= basis_size <= 100:
        raise ValueError(f"'{text}' has a basis of {basis_size} functions. Give it from 3 to 100")
    if transform != "factor":
        covariate = _NUMERIC_FORM.get(covariate, covariate)
    return Variable(covariate, transform, basis_size)
