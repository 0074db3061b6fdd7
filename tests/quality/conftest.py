import pytest

from onaga.models.simulate.settings import Simulation
from tests.quality.territories import source_tables, write_territory


@pytest.fixture(scope="session")
def clean(tmp_path_factory):
    """The source tables of twelve years of a steady fishery's simulated surveys, with no dirt."""
    simulation = Simulation(
        first_year=2012, interviews_per_year=200, fisher_records=4000, contrast=0, dirt=False
    )
    return source_tables(write_territory(tmp_path_factory.mktemp("clean"), simulation))
