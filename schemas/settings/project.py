"""`onaga.toml`: the settings of a whole project. None of them changes a result."""

from typing import Literal

from pydantic import Field

from .base import Settings


class Compute(Settings):
    device: Literal["auto", "cpu", "gpu"] = "auto"
    workers: int | None = Field(None, ge=1)  # fits at a time on this machine; by default, its cores
    scheduler: str | None = None  # address of a Dask distributed scheduler


class ProjectSettings(Settings):
    format: Literal[1]
    title: str | None = None
    compute: Compute = Compute()
