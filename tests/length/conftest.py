import polars as pl
import pytest


@pytest.fixture(scope="session")
def table(reference_data):
    """Reads a reference table by its bare name, or any other by its path."""

    def read(name):
        folder = reference_data if "/" in name else reference_data / "reference/length-based"
        return pl.read_csv(folder / f"{name}.csv", infer_schema_length=None)

    return read


@pytest.fixture(scope="session")
def replicates(table):
    return table("outside/lengths/guam_chlorurus_microrhinos_lengths")
