"""The notifier, against a real SMTP server and webhook."""

import os
import time

from tests.commands import onaga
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
