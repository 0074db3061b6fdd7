"""The notifier, against a real SMTP server and webhook."""

import os
import time

import pytest

from onaga.orchestration.engine.evaluator import open_project
from onaga.resources import alerts, notifier
from onaga.resources.alerts import Alert
from onaga.resources.warehouse import Warehouse
from onaga.schemas.settings.project import Email
from tests.commands import onaga, write_project
from tests.spine.projects import catch_only, set_row


def test_an_alert_goes_once_to_each_channel_and_users_text_stays_text(tmp_path, inboxes):
    title = 'title = "Bottomfish\\r\\nBcc: other@example.org"\n'
    project = catch_only(tmp_path, ["snapper"], f"format = 1\n{title}{inboxes.settings}")
    set_row(project / "data/snapper_catch.csv", 5, "1994,<!channel>,0.1")
    for _ in range(2):
        assert onaga(project, "run").status == 1

    (mail,), (post,) = inboxes.mail, inboxes.posts
    assert mail["Bcc"] is None
    assert "simulated.snapper: a run failed" in mail["Subject"]
    for words in ("data/snapper_catch.csv, row 5", "<!channel>", "What to do:"):
        assert words in mail.get_content()
    assert "&lt;!channel&gt;" in post
    assert "<" not in post
    assert "(email: sent; webhook: sent)" in onaga(project, "alerts").out

    set_row(project / "data/snapper_catch.csv", 5, "1994,-1,0.1")
    onaga(project, "run")
    assert (len(inboxes.mail), len(inboxes.posts)) == (2, 2)


def test_an_alert_that_cannot_be_sent_is_retried_and_fails_nothing(tmp_path, inboxes):
    project = catch_only(tmp_path, ["snapper"], f"format = 1\n{inboxes.settings}")
    (project / "territories").mkdir()
    (project / "territories/simulated.toml").write_text("delivery_interval_days = 90\n")
    long_ago = time.time() - 100 * 86_400
    os.utime(project / "data/snapper_catch.csv", (long_ago, long_ago))

    inboxes.refusing = True
    first = onaga(project, "run")
    assert first.status == 0
    assert "could not be sent by email (the server answered 451)" in first.err
    assert "could not be sent by webhook (the server answered 503)" in first.err
    assert "to send" in onaga(project, "alerts").out

    inboxes.refusing = False
    for _ in range(2):
        assert onaga(project, "run").status == 0
    (mail,), (post,) = inboxes.mail, inboxes.posts
    assert "delivery_on_time: Data are expected every 90 days" in mail.get_content()
    assert "delivery_on_time" in post
    assert "s3cret" not in first.err
    assert not [path for path in project.rglob("*") if path.is_file() and b"s3cret" in path.read_bytes()]


def test_a_delivery_on_time_raises_nothing(tmp_path):
    project = catch_only(tmp_path, ["snapper"])
    (project / "territories").mkdir()
    (project / "territories/simulated.toml").write_text("delivery_interval_days = 90\n")
    assert onaga(project, "run").status == 0
    assert onaga(project, "alerts", "--json").json == []


def test_a_missing_secret_is_named(tmp_path, inboxes, monkeypatch):
    monkeypatch.delenv("ONAGA_WEBHOOK_URL")
    project = catch_only(tmp_path, [], "format = 1\n[alerts.webhook]\n")
    (project / "stocks/simulated").mkdir(parents=True)
    (project / "stocks/simulated/broken.toml").write_text("unit = ")
    assert "ONAGA_WEBHOOK_URL is not set" in onaga(project, "run").err
    assert [alert["kind"] for alert in onaga(project, "alerts", "--json").json] == ["bad_settings"]


def send(folder, *raised):
    """Store the alerts and deliver all that is owed. Returns what the terminal is told."""
    project, said = open_project(folder), []
    with Warehouse(project.working_folder).session() as session:
        alerts.store(session, raised, project.settings.alerts)
    notifier.deliver(project, said.append)
    return " ".join(said)


def warning(message, key="guam.bmus", effect=0.0):
    return Alert(
        message.partition(":")[0], "check_failed", "warning", key, "annual_catch", message, effect=effect
    )


def addressed(folder, inboxes, to='["analysts@example.org"]'):
    settings = inboxes.settings.replace('["analysts@example.org"]', to)
    return write_project(folder, {"onaga.toml": f"format = 1\n{settings}"})


def test_a_refused_recipient_is_named_and_retried_alone(tmp_path, inboxes):
    project = addressed(tmp_path, inboxes, '["ana@example.org; ben@example.org"]')
    inboxes.full = {"ben@example.org"}
    assert "for ben@example.org, the server answered 452" in send(project, warning("first: one"))
    assert "email: to send (for ben@example.org, the server answered 452)" in onaga(project, "alerts").out
    send(project)
    assert inboxes.recipients == [["ana@example.org"]]

    inboxes.full = set()
    assert send(project, warning("second: two")) == send(project) == ""
    assert inboxes.recipients == [["ana@example.org"], ["ana@example.org"], ["ben@example.org"]]
    held = [[words in mail.get_content() for words in ("first:", "second:")] for mail in inboxes.mail]
    assert held == [[True, False], [False, True], [True, True]]
    assert onaga(project, "alerts").out.count("(email: sent; webhook: sent)") == 2


def test_an_alert_is_sent_once_the_address_that_refuses_it_is_removed(tmp_path, inboxes):
    inboxes.full = {"gone@example.org"}
    send(addressed(tmp_path, inboxes, '["ana@example.org", "gone@example.org"]'), warning("first: one"))
    assert send(addressed(tmp_path, inboxes, '"ana@example.org"')) == ""
    assert len(inboxes.mail) == 1
    assert "email: sent" in onaga(tmp_path, "alerts").out


@pytest.mark.parametrize(
    "written",
    [
        "a@x.org; b@y.org;",
        "a@x.org,b@y.org",
        "Cruz, Ana <a@x.org>; Ben <b@y.org>",
        'a@x.org, "B; @" <b@y.org>',
    ],
)
def test_a_mail_programs_list_gives_each_address(written):
    assert Email(host="h", sender="o@x.org", to=[written]).to == ("a@x.org", "b@y.org")


@pytest.mark.parametrize("written", ["a@x.org; ben", "a@x.orgb@y.org", ";"])
def test_a_part_that_is_no_address_is_refused(written):
    with pytest.raises(ValueError, match="not an e-mail address"):
        Email(host="h", sender="o@x.org", to=[written])


def test_ssl_has_its_own_port_and_says_when_a_port_does_not_speak_it(tmp_path, inboxes):
    assert Email(host="h", sender="o@x.org", to=["a@x.org"], security="ssl").port == 465
    write_project(tmp_path, {"onaga.toml": "format = 1\n" + inboxes.settings.replace('"none"', '"ssl"')})
    outcome = onaga(tmp_path, "alerts", "--test")
    assert outcome.status == 1
    assert "email: not sent (that port does not begin with TLS" in outcome.out
    assert "webhook: sent" in outcome.out
    assert "a trial alert" in inboxes.posts[0]


@pytest.mark.filterwarnings("ignore:Session.login_data is deprecated")
def test_a_password_and_a_body_may_hold_any_letter(tmp_path, inboxes, monkeypatch):
    monkeypatch.setenv("ONAGA_SMTP_PASSWORD", "mañana")
    project = addressed(tmp_path, inboxes, '["ana@example.org"]\nuser = "onaga"')
    assert "password is sent unencrypted" in send(project, warning("first: ʻōpakapaka"))
    assert inboxes.logins == [("onaga", "mañana")]
    assert inboxes.mail[0].as_bytes().isascii()
    assert "ʻōpakapaka" in inboxes.mail[0].get_content()


def test_a_webhooks_202_is_neither_called_sent_nor_repeated(tmp_path, inboxes):
    inboxes.answer = 202
    project = addressed(tmp_path, inboxes)
    assert "may not have arrived" in send(project, warning("first: B/Bmsy < 0.7 & falling"))
    send(project)
    assert "webhook: unconfirmed (the server answered 202" in onaga(project, "alerts").out
    (body,) = inboxes.bodies
    assert list(body) == ["text"]
    assert "B/Bmsy < 0.7 & falling" in body["text"]


def test_slack_alone_gets_its_own_key_and_escapes():
    body = notifier.webhook_body("https://hooks.slack.com/services/T", "a < b & <!here>")
    assert body == {"text": "a &lt; b &amp; &lt;!here&gt;", "mrkdwn": False}


def test_a_message_leads_with_news_of_the_advice_then_errors_then_the_greatest_effect(tmp_path, inboxes):
    in_order = [
        Alert("s", "status_changed", "error", "guam.bmus.base", "stock_status", "now overfished"),
        warning("delivery_accepted: in pounds"),
        Alert("l", "limit_changed", "error", "guam.bmus.base", "catch_limit", "from 35 to 79"),
        Alert("r", "run_failed", "error", "guam.reef", "catch_files", "no such file"),
        warning("units_steady: doubled", "guam", 1.0),
        warning("catch_accounted: absent", effect=0.25),
        warning("soft_bounds_not_binding: pressed"),
        warning("areas_known: area 7", "guam"),
    ]
    send(addressed(tmp_path, inboxes), *reversed(in_order))
    assert inboxes.mail[0]["Subject"].endswith("stock status changed, and 7 more")
    places = [inboxes.posts[0].index(alert.message) for alert in in_order]
    assert places == sorted(places)
