"""A whole folder, as the settings and frames of the same model set up natively."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import Any, TypeVar

import polars as pl
from pydantic import ValidationError

from ...schemas.errors import DataError
from ...schemas.settings.age_structured import SS3_CONVENTIONS, AgeStructuredSettings
from ...schemas.settings.base import deep_merge
from ...schemas.tables.age_structured import INPUT_FRAMES
from .control import read_control
from .data import DataFile, read_data
from .forecast import Forecast, read_forecast
from .parameter_rows import ParameterRows
from .starter import Starter, read_starter
from .tokens import CannotFollow, Refusal, Tokens

T = TypeVar("T")

LARGEST_FILE_BYTES = 20_000_000


@dataclass(frozen=True)
class Ss3Model:
    """`settings["model"]` is what a stock file would say; the rest of `settings` has no key there."""

    settings: dict[str, Any]
    frames: dict[str, pl.DataFrame]


class _Folder:
    """Reads on past a refusal, so that one message names all that stands in the way, or says what it left unread."""

    def __init__(self, path: Path, shown: str) -> None:
        self.path, self.shown = path, shown
        self.refusals: list[Refusal] = []
        self.unread: list[str] = []

    def name(self, file: str) -> str:
        return (PurePath(self.shown) / file).as_posix()

    def _text(self, file: str) -> str:
        try:
            # Folders made on Windows often differ in case from the names in the starter file.
            found = [each for each in self.path.iterdir() if each.name.lower() == file.lower()]
            path = found[0] if len(found) == 1 else self.path / file
            if path.is_file() and path.stat().st_size <= LARGEST_FILE_BYTES:
                content = path.read_bytes()
                is_wide = content[:2] in (b"\xff\xfe", b"\xfe\xff")
                return content.decode("utf-16" if is_wide else "utf-8-sig", errors="replace")
            problem = "is too large for an input file" if path.is_file() else "is missing"
        except OSError as error:
            problem = f"cannot be read: {error.strerror}"
        remedy = (
            "The folder needs starter.ss, forecast.ss, and the data and control files that starter.ss names."
        )
        raise DataError(problem, remedy, file=self.name(file))

    def read(self, file: str, reader: Callable[[Tokens], T]) -> T | None:
        tokens = None
        try:
            return reader(tokens := Tokens(self._text(file), self.name(file), self.refusals))
        except CannotFollow:
            reason = "where a feature above changes what follows"
        except DataError as error:
            # After a refused feature the layout is in doubt, and so is any other fault.
            if not self.refusals:
                raise
            reason = f"where it could not be followed ({error.problem})" if tokens else error.problem
        self.unread.append(
            f"{file} was not read past line {tokens.line}, {reason}" if tokens else f"{file} {reason}"
        )
        return None

    def refusal(self) -> DataError:
        lines = [
            f"\n  - {PurePath(each.file).name}, line {each.line}: {each.feature}" for each in self.refusals
        ]
        unread = "".join(f"\n  - {each}" for each in self.unread)
        extent = (
            f"Reading stopped early, so there may be more:{unread}\n"
            if unread
            else "That is the whole list. "
        )
        return DataError(
            f"this Stock Synthesis model uses features that are not supported:{''.join(lines)}",
            f"\n{extent}Nothing was fitted. Remove them, or keep this model in Stock Synthesis.",
            file=self.shown,
        )


def read_folder(path: Path | str, shown: str | None = None) -> Ss3Model:
    """`shown` is the folder's name in messages."""
    folder = _Folder(Path(path), shown or str(path))
    if not folder.path.is_dir():
        raise DataError("is not a folder", "Name the folder that holds starter.ss.", file=folder.shown)
    starter, data, forecast, control = Starter(), DataFile(), Forecast(), None
    folder.read("starter.ss", lambda tokens: read_starter(tokens, starter))
    if starter.is_3_24:
        folder.unread.append("the other three files were not opened")
        raise folder.refusal()
    folder.read(starter.data_file, lambda tokens: read_data(tokens, data))
    folder.read("forecast.ss", lambda tokens: read_forecast(tokens, forecast, data.last_year or None))
    if data.has_dimensions:
        control = folder.read(
            starter.control_file, lambda tokens: _read_control(tokens, starter, data, forecast)
        )
    else:
        folder.unread.append(f"{starter.control_file} was not opened, since its layout follows the data file")
    if folder.refusals or control is None:
        raise folder.refusal()
    model, fixed_prior_nll = control
    catch, se = data.equilibrium.get((1, 1), (0.0, 0.0))
    settings = {
        "model": _validated(_completed(model, starter, data), folder.shown),
        "equilibrium_catch_t": catch,
        "equilibrium_catch_se": se,
        "retrospective_years": starter.retrospective_years,
        "fixed_prior_nll": fixed_prior_nll,
    }
    return Ss3Model(settings, _frames(data, forecast.catches))


def _read_control(
    tokens: Tokens, starter: Starter, data: DataFile, forecast: Forecast
) -> tuple[dict[str, Any], float]:
    rows = ParameterRows(tokens, starter)
    model = read_control(tokens, rows, data, forecast.is_on)
    return model, rows.fixed_prior_nll


def _completed(model: dict[str, Any], starter: Starter, data: DataFile) -> dict[str, Any]:
    step, first, last = data.population_bins
    elsewhere = {
        "life_history": {"length_step_cm": step, "min_length_cm": first, "max_length_cm": last},
        "fishery": {"f_ages": starter.f_ages},
        "composition": {"added_constant": data.lengths.added_constant},
    }
    return deep_merge(deep_merge(SS3_CONVENTIONS, model), elsewhere)


def _validated(model: dict[str, Any], shown: str) -> dict[str, Any]:
    try:
        settings = AgeStructuredSettings.model_validate(model)
    except ValidationError as error:
        first = error.errors()[0]
        value = "" if isinstance(first["input"], dict) else f" is {first['input']}"
        problem = f"{'.'.join(map(str, first['loc']))}{value}: {first['msg'].removeprefix('Value error, ')}"
        raise DataError(problem, "Correct it in the folder's files.", file=shown) from None
    return settings.model_dump(mode="json", include=set(model), exclude_none=True)


def _frames(data: DataFile, forecast: dict[int, float]) -> dict[str, pl.DataFrame]:
    lengths = []
    for sample in data.lengths.samples:
        period = next(row.year for row in sample if row.holds_fish)
        for row in sample:
            # Stock Synthesis weighs the row that holds the fish by 1, and the others by their sample size.
            size, weight = (row.sample_size, 1.0) if row.holds_fish else (0.0, row.sample_size)
            bins = zip(data.lengths.edges, row.counts, strict=True)
            lengths += [
                (period, row.year, edge, count * row.holds_fish, size, weight) for edge, count in bins
            ]
    rows = {
        # A year that the file does not list had no catch.
        "catch": [
            (year, *data.catch.get(year, (0.0, 0.0))) for year in range(data.first_year, data.last_year + 1)
        ],
        "index": [(data.fleet_name, 0, year, *values) for year, values in sorted(data.index.items())],
        "lengths": sorted(lengths),
        "forecast": sorted(forecast.items()),
    }
    return {name: pl.DataFrame(rows[name], schema=INPUT_FRAMES[name], orient="row") for name in rows}
