"""The manual's stock files and commands, run as they are written."""

import re
import shutil
from collections import defaultdict

import polars as pl
import pytest

from tests.age import toy
from tests.age.projects import QUICK, project
from tests.age.samoa import SPECIES, Case
from tests.commands import exported, onaga, write_project
from tests.conftest import CHECKOUT

pytestmark = pytest.mark.reproduce


def blocks(page, language):
    return re.findall(
        rf"```{language}\n(.*?)```", (CHECKOUT / "docs" / page).read_text(encoding="utf-8"), re.S
    )


def stock_files(page):
    files = defaultdict(str)
    for block in blocks(page, "toml"):
        files[block.split("\n")[0].removeprefix("# ")] += block
    return dict(files)


def test_the_native_example_carries_its_priors_to_the_catch_limit(tmp_path):
    folder = write_project(project(tmp_path, {}), stock_files("age-structured.md"))
    stock = folder / "stocks/reef/snapper.toml"
    stock.write_text(stock.read_text() + "sampler = { chains = 2, draws = 200 }\n")
    outcome = onaga(folder, "run", "reef.snapper.base", "reef.snapper.bayesian")
    assert outcome.status == 0, outcome.err

    def gap_from_10_to_50_percent_risk(scenario):
        catch = exported(folder, "catch_by_risk").filter(scenario=scenario, year=toy.YEARS[-1] + 5)
        return 1 - catch.filter(risk=0.1)["catch"].item() / catch.filter(risk=0.5)["catch"].item()

    assert gap_from_10_to_50_percent_risk("bayesian") > 1.3 * gap_from_10_to_50_percent_risk("base")
    assert {"M", "steepness"} <= set(exported(folder, "parameters", "reef.snapper.bayesian")["parameter"])


@pytest.fixture(scope="module")
def samoa(reference_data, tmp_path_factory):
    """The page's two stock files, and the other eight species by maximum likelihood alone."""
    case, files = Case(reference_data), stock_files("from-ss3.md")
    apru = files["stocks/american_samoa/apru.toml"]
    others = {
        f"stocks/others/{each.lower()}.toml": QUICK + apru.replace("APRU", each) for each in SPECIES[1:]
    }
    folder = write_project(tmp_path_factory.mktemp("samoa"), files | others)
    for species in SPECIES:
        shutil.copytree(case.inputs(species), folder / "data/ss3" / species, copy_function=shutil.copyfile)
    (commands,) = blocks("from-ss3.md", "sh")
    for command in [*commands.splitlines(), "onaga run others.*.base"]:
        outcome = onaga(folder, *command.split()[1:])
        assert outcome.status == 0, outcome.err
    return case, folder


def test_the_command_gives_stock_synthesiss_estimates_for_every_species(samoa):
    case, folder = samoa
    ours = exported(folder, "parameters").filter(scenario="base")
    for species in SPECIES:
        stock = "apru_alternates" if species == "APRU" else species.lower()
        found = dict(ours.filter(stock=stock).select("parameter", "estimate").rows())
        theirs = dict(
            case.ss3("parameters", species=species, model="base").select("parameter", "estimate").rows()
        )
        assert {name: found[name] for name in theirs} == pytest.approx(theirs, abs=0.001), species


def test_the_command_gives_the_reports_limit_alternate_models_and_rho(samoa):
    case, folder = samoa
    limits = exported(folder, "catch_limit")
    assert limits.filter(stock="apru")["catch"].item() == pytest.approx(
        case.overfishing_limit("APRU"), rel=0.1
    )
    assert limits.filter(stock="luka")["basis"].item() == "msy"
    ssb = exported(folder, "trajectory", "american_samoa.apru_alternates").filter(quantity="ssb", year=2021)
    for model in ("m_minus_10", "steepness_plus_10", "no_historical_catch", "rec_devs"):
        printed = case.printed("alternate_models", species="APRU", model=model)["ssb_2021_mt"].item()
        assert ssb.filter(scenario=model)["estimate"].item() == pytest.approx(float(printed), abs=0.1), model
    rho = exported(folder, "retrospective").filter(pl.col("quantity").is_in(["f", "ssb"]), measure="rho_mean")
    assert rho.sort("quantity")["value"].round(2).to_list() == [0.09, -0.07]
