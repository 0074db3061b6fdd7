"""Draws as a NetCDF file in ArviZ's layout: a group `posterior` with the dimensions chain and draw."""

from pathlib import Path

import numpy as np

from ..schemas.errors import DataError, UnavailableError
from ..schemas.fits import Draws


def write_netcdf(draws: Draws, path: Path, attributes: dict[str, str]) -> None:
    """States share the dimension `year`. One with other years than the longest has `<name>_year`."""
    import h5netcdf

    if not draws.values:
        raise DataError("This fit has no draws to write", "Export `parameters`, or ask the model for draws.")
    dimensions, coordinates = _dimensions(draws)
    try:
        with h5netcdf.File(path, "w") as file:
            file.attrs.update(attributes)
            posterior = file.create_group("posterior")
            posterior.attrs.update(attributes)
            posterior.dimensions = {name: len(values) for name, values in coordinates.items()}
            for name, values in coordinates.items():
                posterior.create_variable(name, (name,), data=values)
            for name, values in draws.values.items():
                # A slash, which an index's name may hold, would open a subgroup.
                posterior.create_variable(
                    name.replace("/", "∕"), dimensions[name], data=np.asarray(values, float)
                )
    except OSError as error:
        remedy = "Check that the folder exists, has room, and that no other program has the file open."
        raise UnavailableError("The NetCDF file could not be written", remedy, file=str(path)) from error


def _dimensions(draws: Draws) -> tuple[dict[str, tuple[str, ...]], dict[str, np.ndarray]]:
    chains, length = next(iter(draws.values.values())).shape[:2]
    coordinates = {"chain": np.arange(chains), "draw": np.arange(length)}
    dimensions: dict[str, tuple[str, ...]] = dict.fromkeys(draws.values, ("chain", "draw"))
    for name in sorted(draws.years, key=lambda name: (-len(draws.years[name]), name)):
        years = np.asarray(draws.years[name], np.int64)
        is_common = np.array_equal(coordinates.setdefault("year", years), years)
        dimension = "year" if is_common else f"{name.replace('/', '∕')}_year"
        coordinates[dimension] = years
        dimensions[name] += (dimension,)
    return dimensions, coordinates
