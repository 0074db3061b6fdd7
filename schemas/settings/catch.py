"""Where a stock's catch comes from: a finished series, or the sources of its territory."""

from typing import Literal, Self

from pydantic import Field, model_validator

from ..codes import Codes, Years
from ..keys import BASE, KEY_PART
from .base import Settings
from .catch_rules import Names
from .source import CatchFile

Rule = Literal["yearly", "period"]
_FOR_THE_TERRITORY = ("sources", "rule", "missing_years", "cv_from", "variance")
_FOR_BOTH = ("species", "cv")


class CatchSettings(CatchFile):
    """With a `file`, a finished series. Without one, the catch of the stock's species in its territory."""

    file: str | None = Field(default=None, min_length=1)  # pyright: ignore
    species: Codes | None = Field(default=None, min_length=1)  # by default, the stock's
    years: Years | None = None
    sources: Names | None = None  # the first survey decides the years
    rule: Rule = "yearly"
    missing_years: Literal["mean", "zero"] | None = None  # of a later survey; by default as the rule's report
    cv_from: Literal["first_survey", "all_surveys"] | None = None  # likewise
    variance: Literal["independent", "joint", "as_published"] = "independent"  # of a complex's species

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        given = {name for name, value in self if value != type(self).model_fields[name].default}
        if self.file and (misplaced := given.intersection(_FOR_THE_TERRITORY)):
            raise ValueError(f"`{min(misplaced)}` does not apply to a finished series. Remove it, or `file`.")
        if not self.file and (misplaced := given.intersection(CatchFile.model_fields) - set(_FOR_BOTH)):
            raise ValueError(f'`{min(misplaced)}` says how to read a file. Add file = "...", or remove it.')
        if self.sources and len(set(self.sources)) < len(self.sources):
            raise ValueError("a source is listed twice. List each once.")
        return self

    @property
    def fills_with_mean(self) -> bool:
        return self.missing_years == "mean" if self.missing_years else self.rule == "yearly"

    @property
    def has_first_surveys_cv(self) -> bool:
        return self.cv_from == "first_survey" if self.cv_from else self.rule == "yearly"


class CatchKeys(Settings):
    """The stock file's keys about catch."""

    species: Codes = ()  # codes, names or complexes
    catch: CatchSettings | None = None
    catches: dict[str, CatchSettings] = {}

    @model_validator(mode="after")
    def _catches_are_named(self) -> Self:
        for name in self.catches:
            if not KEY_PART.fullmatch(name) or (name == BASE and self.catch):
                raise ValueError(f"a catch cannot be named '{name}'. Choose a new name of a-z, 0-9 and _.")
        for catch in self.named_catches().values():
            if not (catch.file or catch.species):
                raise ValueError(
                    'the catch has no source. Give it file = "...", or the stock species = [...].'
                )
        return self

    def named_catches(self) -> dict[str, CatchSettings]:
        """Each series by name. Those from the territory carry their species."""
        named = ({BASE: self.catch} if self.catch else {}) | self.catches
        return {
            name: catch if catch.file or catch.species else catch.model_copy(update={"species": self.species})
            for name, catch in named.items()
        }

    @property
    def proportion_rule(self) -> Rule:
        """How groups are split in this stock's interviews: as in its catch."""
        return self.named_catches().get(BASE, CatchSettings()).rule  # pyright: ignore[reportCallIssue]

    def catch_slips(self) -> dict[str, str]:
        """Each setting in force that repeats a report's slip, and what it does."""
        effect = "Gives a species its group's whole variance, and adds the standard deviations of sources."
        return {
            "catch.variance" if name == BASE else f"catches.{name}.variance": effect
            for name, catch in self.named_catches().items()
            if catch.variance == "as_published"
        }
