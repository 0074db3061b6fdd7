"""Tables that the platform keeps about its own work."""

from ..keys import Stage
from .spec import Column, Table

CHECKS = Table(
    "checks",
    Stage.SCENARIO,
    "The verdict of every check on every stored result.",
    (
        Column("asset", "text", "The asset that was checked"),
        Column("check", "text", "What holds when it passes"),
        Column("passed", "flag", "Whether it held"),
        Column(
            "severity", "text", "After an error the result must not be used", choices=("warning", "error")
        ),
        Column("message", "text", "What was found"),
        Column("remedy", "text", "What to do about a failure"),
        Column("examples", "text", "Example rows, one a line"),
    ),
    key=("asset", "check"),
)
