"""A whole folder, as the settings and frames of the same model set up natively."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path, PurePath
from typing import Any, TypeVar

import polars as pl

from ...schemas.doubts import doubt, mention
from ...schemas.errors import DataError
from .control import read_control
from .data import DataFile, read_data
from .forecast import Forecast, read_forecast
from .frames import frame_of, frames_of
from .model_settings import settings_of
from .parameter_rows import ParameterRows
from .results import PAR_FILES, REPORT_FILES, ParFile, objective_in, read_estimates, read_par
from .starter import Starter, read_starter
from .tokens import CannotFollow, Refusal, Tokens

T = TypeVar("T")

_RELEASE = re.compile(r"#V3\.30\.(\d+)")
_SPAWNING_DATE_MENDED = 23
LARGEST_FILE_BYTES = 100_000_000


@dataclass(frozen=True)
class Ss3Model:
    """`settings["model"]` is what a stock file would say; the rest of `settings` has no key there."""

    settings: dict[str, Any]
    frames: dict[str, pl.DataFrame]
    not_carried_out: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()  # those that were read


def _placed(option: Refusal) -> str:
    return f"{PurePath(option.file).name}, line {option.line}: {option.feature}"


class _Folder:
    """Reads on past a refusal, so that one message names all that stands in the way, or says what it left unread."""

    def __init__(self, path: Path, shown: str) -> None:
        self.path, self.shown = path, shown
        self.refusals: list[Refusal] = []
        self.passed_over: list[Refusal] = []
        self.unread: list[str] = []
        self.opened: dict[Path, None] = {}

    def name(self, file: str) -> str:
        return (PurePath(self.shown) / file).as_posix()

    def _find(self, file: str) -> Path:
        """Folders made on Windows often differ in case from the names in the starter file."""
        found = [each for each in self.path.iterdir() if each.name.lower() == file.lower()]
        return found[0] if len(found) == 1 else self.path / file

    def first_of(self, files: tuple[str, ...]) -> str | None:
        paths = {file: self._find(file) for file in files}
        return next(
            (
                file
                for file, path in paths.items()
                if path.is_file() and path.stat().st_size <= LARGEST_FILE_BYTES
            ),
            None,
        )

    def text(self, file: str) -> str:
        try:
            path = self._find(file)
            if path.is_file() and path.stat().st_size <= LARGEST_FILE_BYTES:
                content, self.opened[path] = path.read_bytes(), None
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
            return reader(tokens := Tokens(self.text(file), self.name(file), self.refusals, self.passed_over))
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
        lines = [f"\n  - {_placed(each)}" for each in self.refusals]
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


def read_folder(path: Path | str, shown: str | None = None, *, from_par: bool | None = None) -> Ss3Model:
    """`shown` is the folder's name in messages. `from_par` overrides the starter's choice of starting values."""
    folder = _Folder(Path(path), shown or str(path))
    if not folder.path.is_dir():
        raise DataError("is not a folder", "Name the folder that holds starter.ss.", file=folder.shown)
    starter, data, forecast, control = Starter(), DataFile(), Forecast(), None
    folder.read("starter.ss", lambda tokens: read_starter(tokens, starter))
    if starter.is_3_24:
        folder.unread.append("the other three files were not opened")
        raise folder.refusal()
    folder.read(starter.data_file, lambda tokens: read_data(tokens, data))
    folder.read("forecast.ss", lambda tokens: read_forecast(tokens, forecast, data))
    if data.has_dimensions:
        par = _par(folder) if (starter.from_par if from_par is None else from_par) else None
        control = folder.read(
            starter.control_file,
            lambda tokens: read_control(tokens, ParameterRows(tokens, starter, par), data, forecast.is_on),
        )
    else:
        folder.unread.append(f"{starter.control_file} was not opened, since its layout follows the data file")
    if folder.refusals or control is None:
        raise folder.refusal()
    settings = settings_of(starter, data, forecast, control, folder.shown)
    if _spawns_within_a_season(data):
        settings["model"]["recruitment"]["spawning_date"] = _spawning_date(folder, starter)
    frames = frames_of(data) | {"forecast": frame_of("forecast", sorted(forecast.catches.items()))}
    if results := _results(folder, data.last_year):
        frames["ss3_results"] = frame_of("ss3_results", results)
    for each in folder.passed_over:
        mention(f"not carried out: {each.feature} (line {each.line})", file=each.file)
    return Ss3Model(settings, frames, tuple(map(_placed, folder.passed_over)), tuple(folder.opened))


def _par(folder: _Folder) -> ParFile:
    if (file := folder.first_of(PAR_FILES)) is None:
        problem = f"starts from a .par file, and has neither {' nor '.join(PAR_FILES)}"
        raise DataError(problem, "Copy it in, or set the third value of starter.ss to 0.", file=folder.shown)
    return read_par(folder.text(file), folder.name(file))


def _results(folder: _Folder, last_year: int) -> list[tuple[Any, ...]]:
    rows: list[tuple[Any, ...]] = []
    if (file := folder.first_of(PAR_FILES)) and (objective := objective_in(folder.text(file))) is not None:
        rows.append(("objective", None, objective, None))
    if file := folder.first_of(REPORT_FILES):
        rows += read_estimates(folder.text(file), last_year)
    return rows


def _spawns_within_a_season(data: DataFile) -> bool:
    starts = accumulate(data.calendar["season_months"], initial=1.0)
    return data.seasons > 1 and all(abs(start - data.calendar["spawning_month"]) > 1e-6 for start in starts)


def _spawning_date(folder: _Folder, starter: Starter) -> str:
    """The files do not state their release reliably, so the guess is voiced. Later releases write ss3.par."""
    file = folder.first_of(REPORT_FILES) or starter.control_file
    stated = _RELEASE.search(folder.text(file)[:2000])
    is_old = int(stated[1]) < _SPAWNING_DATE_MENDED if stated else folder.first_of(PAR_FILES) == "ss.par"
    doubt(
        f"spawning falls within a season, and the folder is taken to be from {'before' if is_old else 'no earlier than'} "
        "Stock Synthesis 3.30.23, which corrected the mortality before it",
        'If that is wrong, set recruitment.spawning_date to "exact" or "before_3.30.23".',
        file=folder.shown,
    )
    return "before_3.30.23" if is_old else "exact"
