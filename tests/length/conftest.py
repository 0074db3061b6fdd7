import polars as pl
import pytest

from tests.conftest import DATA


@pytest.fixture(scope="session")
def table(request):
    """Reads a reference table by its bare name, or any other by its path.

    A table that is not in the repository is other people's, so only a test that reads one may skip.
    """

    def read(name):
        file = f"{name}.csv" if "/" in name else f"reference/length-based/{name}.csv"
        folder = DATA if (DATA / file).exists() else request.getfixturevalue("reference_data")
        return pl.read_csv(folder / file, infer_schema_length=None)

    return read


@pytest.fixture(scope="session")
def replicates(table):
    return table("outside/lengths/guam_chlorurus_microrhinos_lengths")
