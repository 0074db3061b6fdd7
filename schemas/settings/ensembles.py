"""An ensemble: scenarios of one stock whose draws are pooled, by weight."""

from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from ..keys import BASE
from .strict import Settings


class Ensemble(Settings):
    """With `weights = "hindcast"`, each stated weight is divided by its member's MASE over `peels` peels."""

    members: dict[str, float]  # a list gives each the same weight
    weights: Literal["stated", "hindcast"] = "stated"
    peels: int = Field(default=5, ge=2, le=50)

    @field_validator("members", mode="before")
    @classmethod
    def _weighted_equally(cls, members: Any) -> Any:
        if isinstance(members, dict):
            return members
        if not isinstance(members, list | tuple) or not all(isinstance(name, str) for name in members):
            raise ValueError(
                'name the scenarios, as in ["base", "fox"], or weight them, as in { base = 2, fox = 1 }'
            )
        if len(set(members)) < len(members):
            raise ValueError("a member is listed twice. To weight it, write members = { base = 2, fox = 1 }")
        return dict.fromkeys(members, 1)

    @model_validator(mode="after")
    def _can_be_pooled(self) -> Self:
        if any(weight < 0 for weight in self.members.values()):
            raise ValueError("a weight cannot be negative. Give 0 to leave a member out")
        if not any(self.members.values()):
            raise ValueError("the weights of its members add up to nothing. Give a member a weight above 0")
        if "peels" in self.model_fields_set and self.weights != "hindcast":
            raise ValueError('`peels` is for hindcast weights. Add weights = "hindcast", or remove it')
        return self

    @property
    def pooled(self) -> dict[str, float]:
        """The members that have any weight. The first is the lead: `base`, or else the first listed."""
        names = sorted(self.members, key=lambda name: name != BASE)
        return {name: self.members[name] for name in names if self.members[name]}

    @property
    def lead(self) -> str:
        """The member whose catches to project, and whose decision settings, are the ensemble's."""
        return next(iter(self.pooled))

    def hindcasts(self, member: str) -> dict[str, int]:
        """The scenarios that score a member, and the years that each withholds."""
        peels = range(1, self.peels + 1) if self.weights == "hindcast" else ()
        return {f"{member}_hindcast_{years}": years for years in peels}
