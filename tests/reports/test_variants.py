"""Reports of stocks that are unlike the examples: no draws, no catch, divers, smooth terms, an SS3 folder."""

import shutil
from pathlib import Path

import pytest

from tests.age import toy
from tests.commands import exported, onaga, write_project
from tests.length.textbook import Stock
from tests.reports.inspection import faults_of
from tests.reports.plotted import numbers_not_in_tables
from tests.reports.stocks import page_of, words_of

pytestmark = pytest.mark.reproduce

_LENGTH_BASED = """
model = "length-based"
unit = "kg"
lengths = { file = "data/lengths.csv", labels = "upper" }
life_history.linf_mm = 523
life_history.cv_linf = 0.09
life_history.k = 0.27
life_history.longevity = 19
life_history.lmat_mm = 331
life_history.weight_alpha = 2e-5
life_history.weight_beta = 2.96
"""
STOCKS = {
    "folder": """
model = "age-structured"
unit = "lb"
ss3 = "data/ss3"
uncertainty.bootstraps = 0
diagnostics = { jitters = 0, profile_points = 0 }
status.control_rule = "sloped"
retrospective.peels = 2
scenarios.low_m.scale.natural_mortality = 0.9
""",
    "one_fit": f"{_LENGTH_BASED}monte_carlo.draws = 0",
    "dived": f"""{_LENGTH_BASED}
monte_carlo.draws = 100
biomass.catch = {{ mean = 500, sd = 50 }}
divers = {{ file = "data/divers.csv", area_ha = 100, sector_weights = {{ east = 0.4, west = 0.6 }} }}
scenarios.long_lived.life_history.longevity = 30
""",
    "smooth": """
unit = "lb"
[[index]]
interviews = "data/gam/interviews.csv"
catch_lines = "data/gam/catch.csv"
species = [247]
standardize = "delta-gam"
""",
}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    sites = "".join(
        f"{site},{'east' if site % 2 else 'west'},{25 + site},{site % 3 + 1}\n" for site in range(20)
    )
    files = {f"stocks/simulated/{name}.toml": text for name, text in STOCKS.items()}
    files |= {f"data/ss3/{name}": text for name, text in toy.FILES.items()}
    files |= {
        "data/lengths.csv": Stock().lengths().write_csv(),
        "data/divers.csv": f"site,sector,length_cm,count\n{sites}",
    }
    folder = write_project(tmp_path_factory.mktemp("variants"), files)
    shutil.copytree(Path(__file__).parents[1] / "cpue/data/delta-gam", folder / "data/gam")
    outcome = onaga(folder, "run")
    assert outcome.status == 0, outcome.err
    return folder


@pytest.mark.parametrize(
    ("stock", "figures"),
    [
        ("folder", {"catch", "kobe", "composition_fit", "sensitivities", "hindcasts"}),
        ("one_fit", {"spr", "size_structure_fit"}),
        ("dived", {"diver_density", "catch_by_risk", "sensitivities"}),
        ("smooth", {"cpue_smooths_cpue"}),
    ],
)
def test_every_figure_is_drawn_cleanly_from_its_table(project, browser, stock, figures):
    key = f"simulated.{stock}"
    assert figures <= set(exported(project, "report", key)["figure"])
    assert "Left out of this report" not in page_of(project, key)
    assert numbers_not_in_tables(project, key) == []
    assert faults_of(browser, project / "results" / "reports" / f"{key}.html") == []


def test_the_opening_says_what_each_stock_can_and_cannot_tell(project):
    folder, one_fit, dived = (
        words_of(page_of(project, f"simulated.{name}"), "summary") for name in ("folder", "one_fit", "dived")
    )
    assert "F/Fcr is" in folder
    assert "This assessment gives no catch limit." in one_fit
    assert "95% interval" not in one_fit
    assert "Overfishing limit (from catch)" in dived
    assert "Overfishing limit (from diver surveys)" in dived
