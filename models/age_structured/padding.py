"""Arrays are padded to round sizes, so that one compilation serves many fits."""

import numpy as np


def padded_size(size: int, block: int) -> int:
    return block * max(1, -(-size // block))


def padded(values: np.ndarray, *shape: int, fill: float = 0.0) -> np.ndarray:
    """Axes beyond `shape` stay as they are. Positions stay whole numbers."""
    widths = [
        (0, wanted - size)
        for wanted, size in zip((*shape, *values.shape[len(shape) :]), values.shape, strict=True)
    ]
    return np.pad(values if values.dtype.kind == "i" else values.astype(float), widths, constant_values=fill)
