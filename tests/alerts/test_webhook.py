"""The second channel."""

import json

import pytest

from monitor.alerts.webhook import format_of
from tests.support.mail_server import free_port
from tests.support.sample_series import check, put_leverage
from tests.support.stand_in import Reply, in_turn

PATH = "/services/made-up-secret-0123"
NAME = "M&T <!channel> [x](y) @here"


@pytest.fixture(autouse=True)
def posts(site, web):
    site.environment["MONITOR_WEBHOOK_URL"] = web.url + PATH
    web.routes[PATH] = b"ok"
    return lambda: [json.loads(request.body) for request in web.requests]


def test_it_gets_the_news_once_and_names_stay_text(site, mailbox, owe, posts):
    owe(name=NAME)
    with mailbox.running():
        site.run("alerts", "send")
        site.run("alerts", "send")
    (post,) = posts()
    assert [(alert["news"], alert["name"], alert["value"]) for alert in post["alerts"]] == [("new", NAME, 11)]
    assert "M&T" in post["text"] and not any(markup in post["text"] for markup in ("<!", "](", "@here", "attached"))
    assert site.value("SELECT message_id FROM risk.messages WHERE recipient = 'webhook'") == post["id"]


def test_slack_and_teams_get_text_that_they_do_not_interpret(site, mailbox, owe, posts):
    owe(name=NAME)
    site.environment["MONITOR_WEBHOOK_URL"] += "?"
    for form in ("slack", "teams"):
        site.configure(f'[system]\nname = "{NAME}"\n[webhook]\nformat = "{form}"')
        site.run("alerts", "test-email")
    slack, teams = posts()
    assert slack["text"].startswith("M&amp;T &lt;!channel&gt;") and slack["mrkdwn"] is False
    assert [(block["text"]["type"], NAME in block["text"]["text"]) for block in slack["blocks"]] == [
        ("plain_text", True)
    ]
    runs = [run for block in teams["attachments"][0]["content"]["body"] for run in block["inlines"]]
    assert {run["type"] for run in runs} == {"TextRun"} and NAME in runs[0]["text"]


def test_the_format_follows_the_host():
    hosts = ("hooks.slack.com", "a.webhook.office.com", "x.environment.api.powerplatform.com", "slack.com.example.org")
    assert [format_of(f"https://{host}/path") for host in hosts] == ["slack", "teams", "teams", "json"]


def test_it_tells_once_of_mail_that_cannot_be_delivered(site, mailbox, owe, posts):
    owe()
    for _ in range(2):
        site.run("alerts", "send", expect=1)
    alert, trouble = posts()
    assert alert["alerts"] and [problem["kind"] for problem in trouble["problems"]] == ["undelivered_mail"] * 2
    assert "Mail to a@example.org was not delivered" in trouble["body"]
    with mailbox.running():
        site.run("alerts", "send")
    assert len(mailbox.received) == 2


@pytest.mark.parametrize("fault", ["500", "redirect", "closed"])
def test_a_post_waits_in_the_outbox_and_its_address_is_never_shown(site, mailbox, owe, web, posts, fault):
    owe()
    faults = {"500": Reply(f"No route {PATH}".encode(), 500), "redirect": Reply(b"", 302, {"Location": "/login"})}
    web.routes = {PATH: in_turn(faults[fault], b"ok") if fault in faults else b"ok", "/login": b"Sign in"}
    if fault == "closed":
        site.environment["MONITOR_WEBHOOK_URL"] = f"http://127.0.0.1:{free_port()}{PATH}"
    with mailbox.running():
        said = site.run("alerts", "send", expect=1).err + site.run("status", expect=1).out
        assert len(mailbox.received) == 2 and "MONITOR_WEBHOOK_URL" in said
        assert "secret" not in said + str(site.rows("SELECT * FROM store.messages"))
        site.environment["MONITOR_WEBHOOK_URL"] = web.url + PATH
        site.run("alerts", "send")
    assert posts()[-1]["alerts"]


def test_a_post_that_is_too_large_is_cut(site, mailbox, owe, web, posts):
    owe()
    web.routes[PATH] = in_turn(Reply(status=413), b"ok")
    with mailbox.running():
        site.run("alerts", "send")
    assert len(web.requests[1].body) < len(web.requests[0].body) and "BANK" in posts()[1]["text"]


def test_nothing_is_owed_to_a_webhook_that_is_gone(site, mailbox, owe):
    owe()
    with mailbox.running():
        site.run("alerts", "send")
        del site.environment["MONITOR_WEBHOOK_URL"]
        put_leverage(site, BANK=[11, 5, 5])
        check(site, 2)
    assert len(mailbox.received) == 4
    assert site.value("SELECT count(*) FROM risk.messages WHERE sent_at IS NULL") == 0
