import io
import os
import zipfile
from dataclasses import replace
from datetime import date
from email import message_from_bytes, policy

import pytest

from monitor.alerts.digest import AlertItem, Digest, ProblemItem
from monitor.reports.email import compose
from monitor.settings import Settings
from tests.support.reports import FORMULA, SCRIPT, TWO_LINES, Page
from tests.support.small_system import LAST_DAY

DAY = date.fromisoformat(LAST_DAY)
ALERT = AlertItem(1, "High ΔCoVaR", "OSSE", "Osselby", "delta_covar", "warning", "above 6%", DAY, 0.0712, 0.06, 0.0712)


def sent(site, digest, bulletin=None):
    """The message as a mail program would read it."""
    with site.context() as context, context.engine.connect() as connection:
        raw = compose(connection, context.settings, digest, bulletin).message.as_bytes(policy=policy.SMTP)
    assert raw.isascii() and max(map(len, raw.splitlines())) <= 998
    return message_from_bytes(raw, policy=policy.default)


def text_of(message):
    return message.get_body(("plain",)).get_content()


def page_of(message):
    return Page(message.get_body(("html",)).get_content())


def test_the_daily_job_sends_every_part(reported):
    (message,) = reported.outbox()
    assert [part.get_content_type() for part in message.walk()] == [
        *("multipart/mixed", "multipart/alternative", "text/plain"),
        *("multipart/related", "text/html", "image/png", "text/html"),
    ]
    *_, chart, attachment = message.walk()
    assert page_of(message).attributes("img", "src") == [f"cid:{chart['Content-ID'][1:-1]}"]
    assert chart.get_content().startswith(b"\x89PNG")
    assert attachment.get_payload(decode=True) == (reported.folder / "bulletins" / f"{LAST_DAY}.html").read_bytes()
    assert not {tag for tag, _ in page_of(message).tags} & {"script", "svg", "style", "link"}
    assert "SIMULATED DATA" in text_of(message) and "Simulated data." in page_of(message).text()


def test_the_subject_names_the_worst_breach(reported):
    worst = reported.value("SELECT name FROM risk.latest ORDER BY srisk_to_market_cap DESC NULLS LAST")
    subject = reported.outbox()[0]["Subject"]
    assert subject.startswith(f"[Simulated] Critical: {worst} – Capital shortfall exceeds market value (")
    assert subject.endswith("more | Simulated test system, 10 Oct 2025")


def test_a_new_alert_comes_with_its_causes(reported):
    message = sent(reported, Digest(DAY, fired=(ALERT,)))
    for text in (text_of(message), page_of(message).text()):
        assert "ΔCoVaR is 7.12%, against a threshold of 6.00%." in text
        assert "on the day: " in text and "system volatility (" in text and "refitting (" in text
        assert "attached" not in text


def test_hundreds_of_alerts_keep_the_html_small_and_the_text_whole(reported):
    alerts = [
        replace(ALERT, id=n, entity=f"B{n}", name=f"Bank {n} " + "銀行&" * 60, rule="規則<" * 60) for n in range(900)
    ]
    problems = tuple(ProblemItem("refused_file", f"File {n} " + "é" * 2000) for n in range(40))
    ended = tuple(replace(alert, resolved_on=DAY, resolution="recovered") for alert in alerts[300:600])
    message = sent(reported, Digest(DAY, tuple(alerts[:300]), ended, tuple(alerts[600:]), problems))
    assert len(message.get_body(("html",)).as_bytes()) < 100_000
    assert "more: the text version of this message lists them all" in page_of(message).text()
    text = text_of(message)
    assert all(alert.name in text for alert in alerts) and all(problem.detail in text for problem in problems)


def test_only_resolved_alerts(reported):
    ended = replace(ALERT, fired_on=date(2025, 9, 1), resolved_on=DAY, resolution="exited", current_value=None)
    message = sent(reported, Digest(DAY, resolved=(ended,)))
    assert message["Subject"].startswith("[Simulated] Ended: Osselby – High ΔCoVaR |")
    assert "Ended on 10 Oct 2025: left the system." in page_of(message).text()


def test_only_problems_need_no_store():
    problems = (ProblemItem("refused_file", "prices.csv was refused: row 3 has no date."),)
    message = compose(None, Settings(), Digest(None, problems=problems), None).message
    assert message["Subject"] == "Needs attention: prices.csv was refused: row 3 has no date | Financial system"
    assert problems[0].detail in text_of(message) and problems[0].detail in page_of(message).text()
    assert not page_of(message).attributes("img", "src")


@pytest.mark.parametrize("name", [SCRIPT, FORMULA, TWO_LINES, "=?utf-8?q?a=0D=0ABcc:_spy@example.org?=", "$\\x$\u2028"])
def test_names_stay_text(reported, name):
    message = sent(reported, Digest(DAY, fired=(replace(ALERT, name=name, rule=name),)))
    assert set(message) == {"Subject", "MIME-Version", "Content-Type"}
    assert message["Subject"].isprintable()
    assert " ".join(name.split()).replace("=?", "= ?") in message["Subject"]
    assert " ".join(name.split()) in page_of(message).text() and SCRIPT not in page_of(message).html


def test_a_bulletin_too_large_for_mail_servers_is_zipped(reported, tmp_path):
    bulletin = tmp_path / f"{LAST_DAY}.html"
    bulletin.write_text(os.urandom(500).hex() * 7000)
    (attachment,) = sent(reported, Digest(DAY, fired=(ALERT,)), bulletin).iter_attachments()
    assert (
        zipfile.ZipFile(io.BytesIO(attachment.get_content())).read(f"bulletin-{LAST_DAY}.html") == bulletin.read_bytes()
    )
