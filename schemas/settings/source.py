"""Where a table is, and whatever about its spelling the reader cannot tell from the file itself."""

import codecs
import zoneinfo
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from ..units import MassUnit
from .base import Settings


class ReadOptions(Settings):
    """Each of these is detected unless it is given."""

    columns: dict[str, str] = {}  # Onaga's name = the file's name
    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = Field(default=None, min_length=1, max_length=1)
    decimal: Literal[".", ","] | None = None
    date_order: Literal["mdy", "dmy", "ymd"] | None = None
    time_zone: str | None = None  # where the records were made, for times that are written in UTC
    fishing_year: Literal["end", "start"] | None = None  # which of its two years stands for 1981/82
    header_row: int | None = Field(default=None, ge=1)
    missing: tuple[str, ...] = ()  # further spellings of an empty cell, such as "-999"
    mass_unit: MassUnit | None = None  # of mass columns whose names do not give one
    length_unit: Literal["mm", "cm", "in"] | None = None
    max_mb: float | None = Field(default=None, gt=0)  # once unpacked

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, encoding: str | None) -> str | None:
        try:
            if encoding is not None:
                "a".encode(codecs.lookup(encoding).name)
        except (LookupError, UnicodeError):
            raise ValueError(f"'{encoding}' is not an encoding. Try utf-8, cp1252 or utf-16.") from None
        return encoding

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, zone: str | None) -> str | None:
        if zone is not None and zone not in zoneinfo.available_timezones():
            raise ValueError(
                f"'{zone}' is not a time zone. Try Pacific/Guam, Pacific/Pago_Pago, Pacific/Honolulu or UTC."
            )
        return zone

    @field_validator("delimiter")
    @classmethod
    def _plain_delimiter(cls, delimiter: str | None) -> str | None:
        if delimiter is not None and (not delimiter.isascii() or delimiter.isalnum() or delimiter in '"\r\n'):
            raise ValueError('This cannot separate columns. Use ",", ";", "|", " " or "\\t".')
        return delimiter

    def source(self, file: str) -> "TableSource":
        """`file`, to be read with these options."""
        return TableSource(file=file, **{name: getattr(self, name) for name in ReadOptions.model_fields})


class TableSource(ReadOptions):
    """A table's path, relative to the project folder. A bare path stands for `{ file = path }`."""

    file: str = Field(min_length=1)

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, value: Any) -> Any:
        return {"file": value} if isinstance(value, str) else value

    @property
    def files(self) -> tuple[str, ...]:
        """Every file that reading this source opens."""
        return (self.file,)


class CatchFile(TableSource):
    """A finished catch series: the total, or reported catch and what was not reported."""

    cv: float | None = Field(default=None, ge=0)  # for years that have none in the file
    species: tuple[str, ...] | None = Field(
        default=None, min_length=1
    )  # by default, the sum of all in the file
    fleets: tuple[str, ...] | None = Field(
        default=None, min_length=1
    )  # columns to sum, in a file with one a fleet
    unreported_ratios: TableSource | None = None

    @property
    def files(self) -> tuple[str, ...]:
        return (self.file, *(self.unreported_ratios.files if self.unreported_ratios else ()))


class IndexOptions(ReadOptions):
    """What to take from a file of finished indices."""

    name: str | None = Field(default=None, min_length=1)
    select: tuple[str, ...] | None = Field(default=None, min_length=1)  # by default, every index in the file
    years: tuple[int, int] | None = None  # first and last to keep
    drop_years: tuple[int, ...] = ()
    log_se: float | None = Field(default=None, ge=0)  # for years that have no error in the file
    wide: bool = False  # a column for each index; implied by `se_file`
    se_file: TableSource | None = None  # log-scale standard errors, in the same wide layout

    @model_validator(mode="after")
    def _years_in_order(self) -> Self:
        if self.years and self.years[0] > self.years[1]:
            raise ValueError(f"`years` runs backwards. Write years = [{self.years[1]}, {self.years[0]}].")
        return self

    def index_file(self, file: str) -> "IndexFile":
        """`file`, to be read with these options."""
        return IndexFile(file=file, **{name: getattr(self, name) for name in IndexOptions.model_fields})


class IndexFile(IndexOptions, TableSource):
    """One or several finished indices, or a survey's biomass."""

    @property
    def files(self) -> tuple[str, ...]:
        return (self.file, *(self.se_file.files if self.se_file else ()))
