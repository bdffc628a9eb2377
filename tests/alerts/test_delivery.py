"""No alert is lost, and nobody gets it twice, whatever the mail server does."""

import socket
import ssl
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from email import message_from_bytes, policy

import pytest
import trustme
from aiosmtpd.smtp import AuthResult

import monitor.reports.email
from jobs.mail import send_mail
from monitor.alerts.delivery import back_off
from monitor.alerts.digest import Digest
from monitor.alerts.mailing import plain_message
from monitor.settings import parse_settings
from tests.support.sample_series import RULE, check, put_leverage

A, B = "a@example.org", "b@example.org"


@pytest.fixture
def site(site, mailbox):
    """With one alert owed to two recipients."""
    site.configure(mailbox.settings() + RULE)
    put_leverage(site, BANK=[11])
    check(site, 0, send=False)
    return site


def counts(mailbox):
    return len(mailbox.messages_for(A)), len(mailbox.messages_for(B))


def test_each_recipient_gets_a_message_with_text_and_html(site, mailbox):
    with mailbox.running():
        site.run("alerts", "send")
        assert "No mail is waiting" in site.run("alerts", "send").out
    assert counts(mailbox) == (1, 1)
    (message,) = mailbox.messages_for(A)
    assert (message["To"], message["From"]) == (A, "Monitor <monitor@example.org>")
    assert all("BANK" in message.get_body((kind,)).get_content() for kind in ("plain", "html"))
    assert site.value("SELECT message_id FROM risk.messages WHERE recipient = %(to)s", to=A) == message["Message-ID"]


def test_mail_waits_for_a_server_that_is_down(site, mailbox):
    assert "stays queued" in site.run("alerts", "send", expect=1).err
    assert "undelivered" in site.run("status", expect=1).out
    with mailbox.running():
        with site.context() as context:
            assert send_mail(context, only_due=True) == []
        site.run("alerts", "send")
    assert counts(mailbox) == (1, 1)
    site.run("status")


@pytest.mark.parametrize("trouble", ["451 Try later", "554 No", "drop"])
def test_mail_survives_a_refusal_or_a_dropped_connection(site, mailbox, trouble):
    with mailbox.running():
        mailbox.on_data = trouble
        site.run("alerts", "send", expect=1)
        mailbox.on_data = None
        site.run("alerts", "send")
    assert counts(mailbox) == (1, 1)


@pytest.mark.parametrize("reply", ["450 Mailbox busy", "550 No such user"])
def test_one_refused_recipient_costs_the_other_nothing(site, mailbox, reply):
    with mailbox.running():
        mailbox.refuse = {A: reply}
        for _ in range(2):
            assert reply in site.run("alerts", "send", expect=1).err
        assert counts(mailbox) == (0, 1)
        mailbox.refuse = {}
        site.run("alerts", "send")
    assert counts(mailbox) == (1, 1)


def test_the_one_possible_repeat_has_the_same_message_id(site, mailbox):
    with mailbox.running():
        mailbox.on_data = "drop_after"
        site.run("alerts", "send", expect=1)
        mailbox.on_data = None
        site.run("alerts", "send")
    first, second = mailbox.messages_for(A)
    assert first["Message-ID"] == second["Message-ID"] != mailbox.messages_for(B)[0]["Message-ID"]


def test_a_failed_goodbye_causes_no_repeat(site, mailbox):
    mailbox.drop_on_quit = True
    with mailbox.running():
        site.run("alerts", "send")
        site.run("alerts", "send")
    assert counts(mailbox) == (1, 1)


def test_a_silent_server_times_out(site, mailbox):
    site.configure(mailbox.settings(more="timeout_seconds = 0.2") + RULE)
    with socket.create_server(("127.0.0.1", mailbox.port)):
        assert "timed out" in site.run("alerts", "send", expect=1).err


def test_senders_at_once_send_each_message_once(site, mailbox):
    site.run("alerts", "send", expect=1)
    with mailbox.running(), site.context() as context, ThreadPoolExecutor(4) as pool:
        _ = context.engine
        list(pool.map(send_mail, [context] * 4))
    assert counts(mailbox) == (1, 1)


def test_a_message_can_be_given_up(site):
    site.run("alerts", "send", expect=1)
    for number in (1, 2):
        site.run("alerts", "send", "--cancel", number)
    site.run("status")
    assert site.value("SELECT count(cancelled_at) FROM risk.messages") == 2


def test_a_broken_template_does_not_stop_the_alert(site, mailbox, monkeypatch):
    monkeypatch.setattr(monitor.reports.email, "compose", lambda *_: 1 / 0)
    with mailbox.running():
        site.run("alerts", "send")
    text = mailbox.messages_for(A)[0].get_content()
    assert "BANK, Levered" in text
    assert "ZeroDivisionError" in text


def test_losing_the_database_while_an_email_is_written_leaves_it_owed_in_full(site, mailbox, monkeypatch):
    def cut_off(connection, *_):
        connection.exec_driver_sql("SELECT pg_terminate_backend(pg_backend_pid())")

    with mailbox.running():
        with monkeypatch.context() as patch:
            patch.setattr(monitor.reports.email, "compose", cut_off)
            assert "The database said" in site.run("alerts", "send", expect=1).err
        site.run("alerts", "send")
    assert counts(mailbox) == (1, 1) and mailbox.messages_for(A)[0].is_multipart()


def test_the_wait_doubles_up_to_an_hour():
    assert [back_off(n) / timedelta(minutes=1) for n in (1, 2, 3, 7, 10**6)] == [1, 2, 4, 60, 60]


def secured(site, security, name="127.0.0.1"):
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert(name).configure_cert(context)
    site.write("ca.pem", authority.cert_pem.bytes())
    return {"ssl_context": context} if security == "tls" else {"tls_context": context, "require_starttls": True}


@pytest.mark.parametrize("security", ["starttls", "tls"])
def test_certificates_are_verified(site, mailbox, security):
    trusting = mailbox.settings(security, 'ca_file = "ca.pem"') + RULE
    site.configure(trusting)
    with mailbox.running(**secured(site, security, "other.example.org")):
        assert "mismatch" in site.run("alerts", "send", expect=1).err
    with mailbox.running(**secured(site, security)):
        site.configure(mailbox.settings(security) + RULE)
        assert "certificate verify failed" in site.run("alerts", "send", expect=1).err
        site.configure(trusting)
        site.run("alerts", "send")
    assert counts(mailbox) == (1, 1)


def test_starttls_never_falls_back_to_the_clear(site, mailbox):
    site.configure(mailbox.settings("starttls") + RULE)
    with mailbox.running():
        assert "STARTTLS" in site.run("alerts", "send", expect=1).err
    assert mailbox.received == []


@pytest.mark.filterwarnings("ignore:Session.login_data")
@pytest.mark.parametrize("password", ["right-secret", "schlüssel"])
def test_login(site, mailbox, password):
    def authenticate(server, session, envelope, mechanism, given):
        known = (given.login, given.password) == (b"robot", password.encode())
        return AuthResult(
            success=known, handled=False, message=None if known else f"535 {given.password.decode()} is wrong"
        )

    site.configure(mailbox.settings("starttls", 'ca_file = "ca.pem"\nusername = "robot"') + RULE)
    with mailbox.running(**secured(site, "starttls"), authenticator=authenticate, auth_required=True):
        assert "MONITOR_SMTP_PASSWORD" in site.run("alerts", "send", expect=1).err
        site.environment["MONITOR_SMTP_PASSWORD"] = "wrong-secret"
        assert "535 *** is wrong" in site.run("alerts", "send", expect=1).err
        assert "secret" not in site.value("SELECT max(last_error) FROM risk.messages")
        site.environment["MONITOR_SMTP_PASSWORD"] = password
        site.run("alerts", "send")
    assert counts(mailbox) == (1, 1)


def test_the_test_email_goes_to_everyone_and_reports_failure(site, mailbox):
    site.run("alerts", "test-email", expect=1)
    with mailbox.running():
        site.run("alerts", "test-email")
    assert counts(mailbox) == (1, 1)
    assert "not one email address" in site.run("alerts", "test-email", "--to", "a@b.org\nBcc: c@d.org", expect=1).err


def test_the_bare_message_keeps_the_systems_name_as_text():
    name = "=?utf-8?q?Bank=0ABcc:_b@example.org?="
    message = plain_message(parse_settings(f'[system]\nname = "{name}"'), Digest(None))
    assert "Bank=0ABcc" in message_from_bytes(message.as_bytes(), policy=policy.default)["Subject"]
