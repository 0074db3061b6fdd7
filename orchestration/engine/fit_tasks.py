"""Fits as tasks that can run in a thread here or on a cluster's worker."""

from functools import partial
from pathlib import Path

from ...assets.scenario.fitting import FIT
from ...assets.versions import version_of
from ...models import backend
from ...models.families import FAMILIES
from ...resources.compute import FitPool, FitTask
from ...schemas.digests import digest_of, frame_digest
from ...schemas.errors import SettingsError, UnavailableError
from ...schemas.fits import Fit, FitInputs, Progress
from ...schemas.project import Project


def use_backend(project: Project) -> None:
    """Point this process's JAX at the project's device and compile cache."""
    backend.configure(project.settings.compute.device, str(project.working_folder / "compile-cache"))


def refuse_missing_gpu(project: Project) -> None:
    """A cluster's workers have devices of their own, so they are not judged from here."""
    if project.settings.compute.device == "gpu" and not project.settings.compute.scheduler:
        use_backend(project)
        try:
            backend.start()
        except SettingsError:
            backend.configure()  # A refused choice must not bind the process's later fits.
            raise


def fit_pool(project: Project, progress: Progress) -> FitPool:
    compute = project.settings.compute
    return FitPool(compute.workers or backend.core_count(), compute.scheduler, progress)


def fit_task(project: Project, label: str, family: str, inputs: FitInputs) -> FitTask:
    code = _fit_code(family)
    frames = {name: [frame.columns, frame_digest(frame)] for name, frame in inputs.frames.items()}
    work = partial(_fit, family, code, inputs, project.settings.compute.device, project.working_folder)
    return FitTask(digest_of([family, code, inputs.settings, frames]), label, work)


def _fit_code(family: str) -> str:
    return f"{FAMILIES[family].fit_version} {version_of(FIT, FAMILIES[family])}"


def _fit(
    family: str, code: str, inputs: FitInputs, device: backend.Device, working: Path, progress: Progress
) -> Fit:
    if _fit_code(family) != code:
        raise UnavailableError(
            "a worker runs another release of Onaga", "Install the same release on every worker."
        )
    backend.configure(device, str(working / "compile-cache") if working.is_dir() else None)
    return FAMILIES[family].fit(inputs, progress)
