"""`[acknowledged]` in a stock's or a territory's file: warnings that someone has looked into."""

from pydantic import Field, field_validator

from .base import Settings


class AcknowledgedKeys(Settings):
    # The reason, by the name of the check. It changes no result, so it is in no dump that a step depends on.
    acknowledged: dict[str, str] = Field(default={}, exclude=True)

    @field_validator("acknowledged", mode="before")
    @classmethod
    def _has_reasons(cls, given: object) -> object:
        example = 'soft_bounds_not_binding = "The review panel kept the bound."'
        if not isinstance(given, dict):
            raise ValueError(
                f"it must be a table of checks and reasons. Under [acknowledged], write {example}"
            )
        for check, reason in given.items():
            if not (isinstance(reason, str) and reason.strip()):
                raise ValueError(
                    f"'{check}' has no reason for the report to print. Give one, as in {example}"
                )
        return given
