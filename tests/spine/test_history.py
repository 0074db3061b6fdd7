"""The history of fits, `onaga diff`, and the alert on a change of status."""

import polars as pl
import pytest

from tests.commands import exported, onaga, write_project
from tests.spine.projects import edit, series, set_row

STOCK, SNAPPER = "simulated.snapper", "simulated.snapper.base"


def steps_of(outcome, quantity):
    assert outcome.status == 0, outcome.err
    return (
        pl.DataFrame(outcome.json["steps"], infer_schema_length=None).filter(quantity=quantity).sort("step")
    )


@pytest.mark.reproduce
def test_an_update_is_shared_out_among_its_causes(fitted):
    before = exported(fitted, "catch_limit", SNAPPER)["catch"].item()
    assert "2024-review" in onaga(fitted, "history", STOCK, "--name", "2024-review").out
    write_project(fitted, series("snapper", 2022))
    set_row(fitted / "data/snapper_catch.csv", 12, "2001,70,0.1")
    edit(fitted / "stocks/simulated/snapper.toml", "median = 500", "median = 1000")

    outcome = onaga(fitted, "diff", f"{STOCK}@2024-review", STOCK, "--json")
    limit = steps_of(outcome, "catch_limit")
    assert limit["cause"].to_list() == [f"{STOCK}@2024-review", "revised catch", "new years", "priors"]
    after = exported(fitted, "catch_limit", SNAPPER)["catch"].item()
    assert (limit["value"][0], limit["change"].sum()) == (before, pytest.approx(after - before))
    assert limit["change"][-1] > 0
    assert limit["beyond_error"][-1]
    listed = {
        (row["part"], row["item"]): (row["before"], row["after"]) for row in outcome.json["differences"]
    }
    assert listed["settings", "priors.K.median"] == ("500", "1000")
    assert listed["catch", "catch of 2001"][1] == "70"
    assert listed["index", "rows added"][1] == "2 rows, 2021 to 2022"
    stored = exported(fitted, "advice_change", SNAPPER).filter(quantity="catch_limit")
    assert stored["value"].to_list() == limit["value"].to_list()

    assert "already names fit 1" in onaga(fitted, "history", STOCK, "--name", "2024-review").err
    assert "Did you mean '2024-review'?" in onaga(fitted, "diff", f"{STOCK}@2024-reveiw", STOCK).err


@pytest.mark.reproduce
def test_another_seed_moves_the_advice_by_monte_carlo_error_alone(fitted):
    file = fitted / "stocks/simulated/snapper.toml"
    file.write_text(file.read_text() + "[scenarios.reseeded]\nsampler.seed = 2\n")
    ratio = steps_of(onaga(fitted, "diff", STOCK, f"{STOCK}.reseeded", "--json"), "biomass_ratio")
    assert ratio["cause"][1] == "sampler settings"
    assert 0 < abs(ratio["change"][1]) < 4 * ratio["monte_carlo_error"][1] < 0.1


def test_nothing_differs_from_itself_and_a_forced_refit_adds_no_history(fitted):
    assert "nothing differs" in onaga(fitted, "diff", STOCK, SNAPPER).out
    onaga(fitted, "run", SNAPPER, "--force")
    assert exported(fitted, "fit_history", SNAPPER)["number"].to_list() == [1]


def test_a_change_of_status_raises_one_alert_with_its_reasons(fitted, inboxes):
    (fitted / "onaga.toml").write_text(f'format = 1\n[alerts]\nsend = "error"\n{inboxes.settings}')
    for row, year in enumerate(range(2016, 2021), 27):
        set_row(fitted / "data/snapper_index.csv", row, f"{year},0.45,0.1")
    for _ in range(2):
        onaga(fitted, "run", SNAPPER)
    (post,) = inboxes.posts
    assert post.count("The stock is now overfished") == 1
    assert "B/Bmsy went from" in post
    assert "the index -" in post
