"""How JAX is set up for a fit: 64-bit floats, the device, and the compile cache."""

import os
import threading
from dataclasses import dataclass
from typing import Any, Literal

from ..schemas.errors import SettingsError

Device = Literal["auto", "cpu", "gpu"]

# NumPyro keeps its effect handlers on one global stack, so only one thread may trace a model at a time.
# Holding this while compiling also keeps two threads from compiling the same function.
TRACING = threading.RLock()


@dataclass
class _Choice:
    device: Device = "auto"
    cache_folder: str | None = None


_choice = _Choice()


def configure(device: Device = "auto", cache_folder: str | None = None) -> None:
    """Choose, without importing JAX, where later fits run and where compiled code is kept."""
    _choice.device, _choice.cache_folder = device, cache_folder


def start() -> Any:
    """Apply the choice to JAX and return the `jax.Device`. Call it before making any JAX array."""
    import jax

    with TRACING:
        jax.config.update("jax_enable_x64", True)
        folder = os.environ.get("JAX_COMPILATION_CACHE_DIR") or _choice.cache_folder
        if folder:
            jax.config.update("jax_compilation_cache_dir", folder)
            jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.1)
        if _choice.device != "gpu":
            return jax.devices("cpu" if _choice.device == "cpu" else None)[0]
        try:
            return jax.devices("gpu")[0]
        except RuntimeError:
            raise SettingsError(
                'device = "gpu", but JAX finds no GPU here',
                'Install the `gpu` extra on a machine that has one, or set device = "auto".',
            ) from None


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
