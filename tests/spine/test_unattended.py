"""The real webserver and daemon, with a simulated survey delivered to them. The tests share one, in order."""

import socket
from urllib.parse import quote

import polars as pl
import psutil
import pytest
from playwright.sync_api import expect

from onaga.examples.simulated import simulated_files
from onaga.resources.files import write_whole
from tests.commands import exported, write_project
from tests.spine.projects import set_row, stock_files
from tests.spine.servers import Inboxes, wait_for
from tests.spine.station import Station

pytestmark = pytest.mark.reproduce

BOTTOMFISH, GROUPER = "simulated.bottomfish", "simulated_east.grouper"
PURCHASES = "data/simulated/market/purchases.csv"
TERRITORY = f"""
species_key = "data/simulated/species_key.csv"
purchases = "{PURCHASES}"
boat_survey = {{ layout = "guam", folder = "data/simulated/boat" }}
"""


def deliver(project, last_year):
    for name, content in simulated_files(delivered_to=last_year).items():
        if name.startswith("data/") or name == "stocks/simulated/bottomfish.toml":
            write_whole(project / name, content)


@pytest.fixture(scope="module")
def post():
    with Inboxes() as inboxes, pytest.MonkeyPatch.context() as patch:
        patch.setenv("ONAGA_WEBHOOK_URL", inboxes.webhook_url)
        patch.setenv("no_proxy", "127.0.0.1")
        yield inboxes


@pytest.fixture(scope="module")
def station(tmp_path_factory, post):
    settings = f'format = 1\n[schedule]\npoll_seconds = 3\nsettle_seconds = 5\n[alerts]\nsend = "error"\n{post.settings}'
    files = {"onaga.toml": settings, "territories/simulated.toml": TERRITORY}
    project = write_project(
        tmp_path_factory.mktemp("unattended"), files | stock_files("grouper", "simulated_east")
    )
    deliver(project, 2022)
    with Station(project) as station:
        wait_for(lambda: station.runs("update"), "the first update")
        station.wait_until_idle()
        yield station


def open_page(browser, station, path):
    page = browser.new_page(viewport={"width": 2600, "height": 1000})
    page.set_default_timeout(180_000)
    page.route(
        "**/*", lambda route: route.continue_() if station.address in route.request.url else route.abort()
    )
    page.goto(station.address + path)
    return page


def test_a_new_year_gives_a_new_catch_limit_and_no_other_fit(station):
    fits, (limit,) = station.fits(), station.status()[BOTTOMFISH]["catch_limits"]
    assert (set(fits), limit["year"]) == ({f"{BOTTOMFISH}.base", f"{GROUPER}.base"}, 2027)
    with station.update():
        deliver(station.project, 2023)
    status = station.status()[BOTTOMFISH]
    assert (status["state"], status["year"], status["catch_limits"][0]["year"]) == ("current", 2023, 2028)
    assert [key for key, time in station.fits().items() if time != fits[key]] == [f"{BOTTOMFISH}.base"]
    assert "new years" in exported(station.project, "advice_change", BOTTOMFISH)["cause"]


def test_the_lineage_reads_from_source_table_to_catch_limit(station, browser, tmp_path):
    chain = ("interviews", "expanded_catch", "annual_catch", "model_inputs", "catch_by_risk", "catch_limit")
    query = " or ".join(f'key:"{asset}"' for asset in (*chain, "data_quality", "posterior_draws"))
    groups = ",".join(f"global@global:{group}" for group in ("surveys", "catch", "fit", "advice"))
    with open_page(browser, station, f"/asset-groups~{quote(query)}/?expanded={quote(groups)}") as page:
        nodes = [page.locator("foreignObject").get_by_text(asset, exact=True).first for asset in chain]
        expect(nodes[-1]).to_be_in_viewport(timeout=180_000)
        lefts = [node.bounding_box()["x"] for node in nodes]
        page.screenshot(path=tmp_path / "lineage.png")
    assert lefts == sorted(lefts)


def test_a_bad_delivery_gives_no_fit_one_alert_and_a_failed_check(station, post, browser, tmp_path):
    fits, file = station.fits(), station.project / PURCHASES
    good, mails, posts = file.read_bytes(), len(post.mail), len(post.posts)
    in_grams = pl.when(pl.col("INVOICE_DATE").str.starts_with("2022")).then(453.6).otherwise(1)
    with station.update():
        pl.read_csv(good, null_values="NULL").with_columns(pl.col("LBS_BOUGHT") * in_grams).write_csv(file)
    assert station.fits() == fits
    assert station.status()[BOTTOMFISH]["state"] == "failed"
    ((mail,), (message,)) = post.mail[mails:], post.posts[posts:]
    assert "weights_possible" in mail.get_content()
    assert "weights_possible" in message

    for asset, check, words in (
        ("data_quality", "weights_possible", "purchases.csv, row"),
        ("catch_limit", "up_to_date", "Stale: simulated failed"),
    ):
        with open_page(browser, station, f"/assets/{asset}?view=checks&checkDetail={check}") as page:
            page.get_by_text("Failed", exact=True).first.wait_for()
            page.get_by_text(words).first.wait_for()
            page.screenshot(path=tmp_path / f"{check}.png")

    with station.update():
        file.write_bytes(good)
    assert station.fits() == fits
    assert station.status()[BOTTOMFISH]["state"] == "current"


def test_a_new_stock_appears_beside_a_malformed_one_and_a_revert_is_caught(station, post):
    files = {
        "stocks/simulated_east/jack.toml": 'unit = "klb"\ncatch = { file = "data/jack.csv" }\n',
        "stocks/simulated_east/emperor.toml": 'unit = "klb"\ncatch = { file = \n',
        "data/jack.csv": "year,catch_klb\n2020,1\n2021,2\n",
    }
    with station.update():
        for name, text in files.items():
            write_whole(station.project / name, text.encode())
    wait_for(lambda: "simulated_east.jack" in station.partitions("annual_catch"), "the new stock in the UI")
    wait_for(
        lambda: any("emperor.toml" in message for message in post.posts), "an alert on the malformed file"
    )
    for catch in (5, 2):
        with station.update():
            set_row(station.project / "data/jack.csv", 3, f"2021,{catch}")
        assert exported(station.project, "annual_catch", "simulated_east.jack")["catch"][-1] == catch


def test_it_stops_cleanly(station):
    children = psutil.Process(station.process.pid).children(recursive=True)
    assert len(children) >= 3
    station.process.terminate()
    assert station.process.wait(120) == 0
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.1", int(station.address.rpartition(":")[2])))
    _, left = psutil.wait_procs(children, timeout=15)
    assert [child for child in left if child.status() != psutil.STATUS_ZOMBIE] == []
