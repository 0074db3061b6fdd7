"""Errors that a user can mend. The command line prints these as messages, never as tracebacks."""


class OnagaError(Exception):
    """A problem and its remedy, with the file, row and column as far as they are known.

    `row` is the line of a text file or the row of a sheet, counted from 1 with the header.
    """

    def __init__(
        self,
        problem: str,
        remedy: str = "",
        *,
        file: str | None = None,
        row: int | None = None,
        column: str | None = None,
    ) -> None:
        super().__init__(problem)
        self.problem = problem
        self.remedy = remedy
        self.file = file
        self.row = row
        self.column = column

    def __str__(self) -> str:
        row = None if self.row is None else f"row {self.row}"
        column = None if self.column is None else f"column '{self.column}'"
        place = ", ".join(part for part in (self.file, row, column) if part)
        problem = self.problem if self.problem.endswith((".", "?")) else f"{self.problem}."
        return f"{place + ': ' if place else ''}{problem} {self.remedy}".strip()


class SettingsError(OnagaError):
    """A settings file or a command is wrong."""


class DataError(OnagaError):
    """An input table is missing, unreadable or impossible."""


class FitError(OnagaError):
    """A model could not be fitted to inputs that passed their checks."""


class UnavailableError(OnagaError):
    """The disk, the database or a cluster failed. The inputs are not at fault, so the work is tried again."""
