"""Each kind of bad delivery is named by `onaga check`, with its file and row, and a sound one is not."""

import numpy as np
import pytest

from onaga.orchestration.engine.builder import Builder
from onaga.orchestration.engine.evaluator import open_project
from onaga.orchestration.engine.planner import State
from tests.commands import onaga, write_project

YEARS = range(2001, 2021)
STOCK = """\
unit = "t"
catch = { file = "catch.csv", species = ["ONA", "EHU"] }
lengths = { file = "lengths.csv" }
[[index]]
file = "index.csv"
[[index]]
name = "survey"
file = "survey.csv"
"""


def _values(seed, low, high):
    return dict(zip(range(2001, 2023), np.random.default_rng(seed).uniform(low, high, 22), strict=True))


def catch(years=YEARS, times=lambda year: 1, code=lambda name, year: name):
    species = {"ONA": _values(1, 20, 40), "EHU": _values(2, 10, 20), "UKU": _values(3, 10, 20)}
    rows = [
        f"{year},{code(name, year)},{values[year] * times(year):.6g}\n"
        for year in years
        for name, values in species.items()
        if code(name, year)
    ]
    return {"catch.csv": "year,species,catch_t\n" + "".join(rows)}


def index(years=YEARS, times=lambda year: 1, file="index.csv", column="cpue"):
    rows = [f"{year},{_values(4, 1, 2)[year] * times(year):.5f},0.125\n" for year in years]
    return {file: f"year,{column},log_se\n" + "".join(rows)}


def survey(**changes):
    return index(file="survey.csv", column="biomass_t", **changes)


def lengths(fish=300, times=1.0):
    sizes = np.random.default_rng(5).normal(400, 40, 300) * times
    return {
        "lengths.csv": "year,length_mm\n"
        + "".join(f"{2018 + n // 100},{sizes[n]:.1f}\n" for n in range(fish))
    }


def stored(project):
    """Build and store what reads the files, as a run would, without Dagster."""
    builder = Builder(open_project(project))
    for standing in list(builder.planner.standings()):
        if standing.step.cheap and standing.state is not State.CURRENT:
            list(builder.materialize(standing.step, standing.key))
    assert not builder.errors
    return project


@pytest.fixture(scope="module")
def accepted(tmp_path_factory):
    return stored(write_project(tmp_path_factory.mktemp("accepted"), first_files()))


def first_files():
    return {"stocks/a/b.toml": STOCK} | catch() | index() | survey() | lengths()


def warnings(project, files, check):
    outcome = onaga(write_project(project, first_files() | files), "check")
    assert outcome.status == 0, outcome.err
    return " ".join(line for line in outcome.err.splitlines() if f" {check}: " in line)


SUSPECT = {
    "catch in lb for kg": (
        catch(times=lambda y: 2.20462),
        "catch.csv, row 3: 2001-2020 of 'EHU' moved to 2.2 times",
    ),
    "catch in kg for t": (
        catch(times=lambda y: 1000),
        "1,000 times the accepted values, about the ratio of kg to t",
    ),
    "revised and in lb": (catch(times=lambda y: 2.2 * (0.9 + y % 4 / 10)), "about the ratio of lb to kg"),
    "one year in kg": (
        catch(times=lambda y: 0.4536 if y == 2020 else 1),
        "row 60: 2020 of 'EHU' moved to 0.454",
    ),
    "a new year in kg": (
        catch(range(2001, 2022), lambda y: 1000 if y == 2021 else 1),
        "row 63: the new 2021",
    ),
    "catch cut short": (catch(range(2001, 2015)), "catch.csv, row 42: 2015-2020 are gone"),
    "first years lost": (catch(range(2004, 2021)), "2001-2003 are gone"),
    "a year zeroed": (catch(times=lambda y: y != 2019), "the catch of 2019 became 0"),
    "a species renamed": (
        catch(code=lambda name, y: "EHU2" if name == "EHU" and y >= 2017 else name),
        "2017-2020 of 'EHU' are gone. The code 'EHU2' starts in 2017, and is not listed",
    ),
    "a species missing from the new year": (
        catch(range(2001, 2022), code=lambda name, y: None if (name, y) == ("EHU", 2021) else name),
        "the species 'EHU' stops in 2020",
    ),
    "index cut short": (index(range(2001, 2013)), "index.csv, row 13: 2013-2020 of 'cpue' are gone"),
    "index cut in its last line": (
        {"index.csv": index(range(2001, 2022))["index.csv"][:-3]},
        "index.csv, row 22: the last line is shorter than the others",
    ),
    "one index year in lb": (
        index(times=lambda y: 2.2 if y == 2020 else 1),
        "row 21: 2020 of 'cpue' moved to 2.2",
    ),
    "one year left behind": (
        index(times=lambda y: 1 if y == 2005 else 1000),
        "2005 of 'cpue' moved against the",
    ),
    "a survey's biomass in lb": (
        survey(times=lambda y: 2204.62),
        "survey.csv, row 2: 2001-2020 of 'survey' moved",
    ),
    "lengths cut short": (lengths(fish=250), "100 fish of 2020 became 50"),
    "lengths lose a year": (lengths(fish=200), "2020 is gone"),
    "lengths in inches": (lengths(times=1 / 2.54), "about the ratio of cm to inches"),
}


@pytest.mark.parametrize("name", SUSPECT)
def test_a_suspect_delivery_is_named(accepted, name):
    files, words = SUSPECT[name]
    said = warnings(accepted, files, "delivery_accepted")
    assert words in said
    assert "onaga accept a.b" in said


SOUND = {
    "a new year": catch(range(2001, 2022)) | index(range(2001, 2022)),
    "a new year typed without a line break": {"index.csv": index(range(2001, 2022))["index.csv"].rstrip()},
    "species in other letters": {"catch.csv": catch()["catch.csv"].lower()},
    "a whole index rescaled": index(times=lambda y: 2.20462),
    "saved again": {"catch.csv": catch()["catch.csv"].replace("\n", "\r\n") + ",,\r\n"},
    "the same weights under another unit": {
        "catch.csv": catch(times=lambda y: 1000)["catch.csv"].replace("catch_t", "catch_kg")
    },
    "another stock's species stops": catch(code=lambda name, y: None if name == "UKU" and y > 2010 else name),
    "settings that keep less": {
        "stocks/a/b.toml": STOCK.replace('"ONA", "EHU"]', '"ONA"], years = [2005, 2021]').replace(
            '"t"', '"lb"'
        )
    }
    | catch(range(2001, 2022)),
}


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_delivery_raises_nothing(accepted, name):
    assert not warnings(accepted, SOUND[name], "delivery_accepted")
    assert not warnings(accepted, SOUND[name], "past_values_unchanged")


def test_a_revision_is_told_and_is_not_suspect(accepted):
    files = catch(times=lambda year: 1.5 if year > 2010 else 1)
    assert "10 past years of 'ONA' changed (2011-2020), by up to +50.0%" in warnings(
        accepted, files, "past_values_unchanged"
    )
    assert not warnings(accepted, files, "delivery_accepted")


def test_a_species_that_stops_is_seen_in_a_first_delivery(tmp_path):
    files = catch(code=lambda name, year: "EHU2" if name == "EHU" and year >= 2017 else name)
    said = warnings(tmp_path, files, "species_continue")
    assert "the species 'EHU' stops in 2016" in said
    assert "'EHU2' starts in 2017" in said
    assert not warnings(tmp_path, {}, "species_continue")


def test_a_suspect_delivery_never_becomes_the_baseline(tmp_path):
    project = stored(write_project(tmp_path, first_files()))
    stored(write_project(project, catch(times=lambda year: 1000)))
    assert "1,000 times" in warnings(
        project, catch(range(2001, 2022), lambda year: 1000), "delivery_accepted"
    )
    assert not warnings(project, catch(range(2001, 2022)), "delivery_accepted")


def test_a_territorys_files_are_watched_too(tmp_path):
    key = "species_code,name\n" + "".join(f"{code},fish {code}\n" for code in range(1, 40))
    other = "year,species_code,catch_kg\n" + "".join(f"{year},1,{year - 1990}\n" for year in YEARS)
    settings = 'species_key = "key.csv"\n[other_catch]\nsport = "sport.csv"\n'
    project = stored(
        write_project(tmp_path, {"territories/a.toml": settings, "key.csv": key, "sport.csv": other})
    )
    write_project(project, {"key.csv": key[: key.index("21,")], "sport.csv": other.replace("_kg", "_lb")})
    said = onaga(project, "check").err
    assert "key.csv, row 21: 40 lines became 21" in said
    assert "sport.csv: 2001-2020 of '1' moved to 0.454 times" in said
    assert "onaga accept a`" in said
