"""Mail servers as institutions run them."""

import base64
import re
import socket
import ssl
from email import message_from_bytes, policy
from email.message import EmailMessage
from urllib.parse import parse_qsl

import pytest
import trustme
from aiosmtpd.smtp import AuthResult
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.alerts.letters import ATTACHED, LEFT_OUT, address, lightened, restamped
from monitor.settings.email import EmailSettings
from tests.support.stand_in import Reply

A = "a@example.org"


def attachments(message):
    return [part.get_filename() for part in message.walk() if part.get_content_disposition() == "attachment"]


def no_pages(message):
    return (
        "550 5.7.1 Attachment type not allowed"
        if any(name.endswith(".html") for name in attachments(message))
        else None
    )


def texts(message):
    return [message.get_body((kind,)).get_content() for kind in ("plain", "html")]


@pytest.mark.parametrize("dislike", ["attachment", "size"])
def test_a_refused_attachment_is_left_out_at_once(site, mailbox, owe, dislike):
    owe()
    if dislike == "attachment":
        mailbox.gateway = no_pages
    with mailbox.running(data_size_limit=150_000 if dislike == "size" else 0):
        assert "in a lighter form" in site.run("alerts", "send").out
    (message,) = mailbox.messages_for(A)
    assert not attachments(message) and "BANK" in message["Subject"]
    assert all("BANK" in text and LEFT_OUT in text and ATTACHED not in text for text in texts(message))
    assert site.value("SELECT count(sent_at) FROM risk.messages") == 2


def test_a_gateway_that_takes_only_plain_text_gets_it(site, mailbox, owe):
    owe()
    mailbox.gateway = lambda message: "554 No HTML" if message.is_multipart() else None
    with mailbox.running():
        site.run("alerts", "send")
    assert "BANK, Levered" in mailbox.messages_for(A)[0].get_content()


def test_a_gateway_that_puts_an_attachment_off_for_ever_gets_the_alert_without(site, mailbox, owe):
    owe()
    mailbox.gateway = lambda message: "451 Scanner busy" if attachments(message) else None
    with mailbox.running():
        codes = [site.run("alerts", "send", expect=None).code for _ in range(5)]
    assert codes == [1, 1, 1, 1, 0] and len(mailbox.received) == 2


def test_bytes_that_were_refused_for_good_are_never_offered_again(site, mailbox, owe):
    owe()
    mailbox.gateway = lambda message: "554 No"
    with mailbox.running():
        for _ in range(3):
            site.run("alerts", "send", expect=1)
        mailbox.gateway = lambda message: None
        site.run("alerts", "send")
    assert len(set(mailbox.offered)) == len(mailbox.offered) == 12 and len(mailbox.received) == 2


def test_an_unknown_recipient_is_no_reason_to_drop_the_attachment(site, mailbox, owe):
    owe()
    with mailbox.running():
        mailbox.refuse = {A: "550 5.1.1 No such user"}
        site.run("alerts", "send", expect=1)
        mailbox.refuse = {}
        site.run("alerts", "send")
    assert attachments(mailbox.messages_for(A)[0]) == ["bulletin-2024-01-01.html"]


@pytest.mark.parametrize(("form", "names"), [("zip", ["bulletin-2024-01-01.zip"]), ("none", [])])
def test_the_bulletin_can_go_zipped_or_as_a_link(site, mailbox, owe, form, names):
    owe(f'attach = "{form}"\nbulletin_url = "https://intranet.example.org/risk/"')
    with mailbox.running():
        site.run("alerts", "send")
    (message,) = mailbox.messages_for(A)
    assert attachments(message) == names
    for text in texts(message):
        assert "https://intranet.example.org/risk/2024-01-01.html" in text and (ATTACHED in text) == bool(names)


def test_the_test_email_meets_what_a_real_one_would(site, mailbox):
    site.configure(mailbox.settings())
    with mailbox.running(data_size_limit=500_000):
        assert "email.attach" in site.run("alerts", "test-email", expect=1).err
    mailbox.gateway = no_pages
    with mailbox.running():
        assert "Attachment type not allowed" in site.run("alerts", "test-email", expect=1).err
        site.configure(mailbox.settings(more='attach = "zip"'))
        site.run("alerts", "test-email")
    kinds = {part.get_content_type() for part in mailbox.received[-1][1].walk()}
    assert kinds >= {"text/plain", "text/html", "image/png", "application/zip"}


@pytest.mark.parametrize(
    ("machine", "keys", "greeting"),
    [
        ("risk01", "", "[127.0.0.1]"),
        ("risk02.example.org", "", "risk02.example.org"),
        ("localhost.localdomain", "", "[127.0.0.1]"),
        ("risk01", 'helo_name = "mail.example.org"', "mail.example.org"),
    ],
)
def test_the_greeting_is_a_full_name_or_an_address(site, mailbox, owe, monkeypatch, machine, keys, greeting):
    owe(keys)
    monkeypatch.setattr(socket, "gethostname", lambda: machine)
    monkeypatch.setattr(socket, "getfqdn", lambda name="": machine)
    with mailbox.running():
        site.run("alerts", "send")
    assert set(mailbox.greetings) == {greeting}


def test_a_server_that_scans_for_longer_than_the_timeout_gets_one_copy(site, mailbox, owe):
    owe("timeout_seconds = 1")
    site.rows("DELETE FROM store.notices WHERE recipient <> %(to)s", to=A)
    mailbox.scan_seconds = 2
    with mailbox.running():
        site.run("alerts", "send")
        site.run("alerts", "send")
    assert len(mailbox.received) == 1 and EmailSettings().data_timeout_seconds == 600


@settings(derandomize=True, max_examples=200, deadline=None)
@given(
    st.lists(
        st.sampled_from(["High", "ΔCoVaR", "Société", "–", "(6.1%),", "x" * 70, "中国银行", "a"]),
        min_size=1,
        max_size=25,
    )
)
def test_a_subject_arrives_as_it_was_written(words):
    message = EmailMessage()
    message["Subject"] = subject = " ".join(words)
    message.set_content("Text")
    message.add_attachment(b"page", "text", "html", filename="page.html")
    email = EmailSettings(sender="Überwachung <monitor@example.org>")
    address(message, email, "first@example.org")
    letter = address(message, email, A)
    for form in (letter, restamped(lightened(letter), 2)):
        arrived = message_from_bytes(form.content, policy=policy.default)
        assert (arrived["Subject"], arrived["From"]) == (subject, email.sender)
        assert form.content.isascii() and not re.search(rb"[^\r]\n", form.content)


@pytest.mark.filterwarnings("ignore:Session.login_data")
def test_login_with_a_token_from_client_credentials(site, mailbox, owe, web):
    def issue(request):
        form = dict(parse_qsl(request.body.decode()))
        wanted = {"grant_type": "client_credentials", "client_id": "app", "client_secret": "right~secret"}
        if form != {**wanted, "scope": "https://outlook.office365.com/.default"}:
            return Reply(f'{{"error": "invalid_client {form["client_secret"]}"}}'.encode(), 401)
        return {"access_token": tokens.pop(0) if len(tokens) > 1 else tokens[0]}

    async def check_token(server, arguments):
        given = await server.challenge_auth("")
        if given == b"user=monitor@example.org\1auth=Bearer good-token\1\1":
            return AuthResult(success=True)
        await server.challenge_auth(base64.b64encode(b'{"status": "401"}'), encode_to_b64=False)
        return AuthResult(success=False, handled=False, message="535 5.7.3 stale-token is not accepted")

    tokens, web.routes["/token"], mailbox.auth_XOAUTH2 = ["stale-token", "good-token"], issue, check_token
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    site.write("ca.pem", authority.cert_pem.bytes())
    owe(f'ca_file = "ca.pem"\noauth = {{ token_url = "{web.url}/token", client_id = "app" }}', "starttls")
    with mailbox.running(tls_context=context, require_starttls=True, auth_required=True):
        assert "MONITOR_SMTP_CLIENT_SECRET" in site.run("alerts", "send", expect=1).err
        site.environment["MONITOR_SMTP_CLIENT_SECRET"] = "wrong~secret"
        assert "invalid_client ***" in site.run("alerts", "send", expect=1).err
        site.environment["MONITOR_SMTP_CLIENT_SECRET"] = "right~secret"
        assert "535 5.7.3 *** is not accepted" in site.run("alerts", "send", expect=1).err
        site.run("alerts", "send")
    assert len(mailbox.received) == 2 and attachments(mailbox.received[0][1])


def test_a_secret_goes_to_no_address_without_encryption(site):
    site.configure('[email.oauth]\ntoken_url = "http://login.example.org/token"\nclient_id = "app"')
    assert "email.oauth.token_url: must start with https://" in site.run("status", expect=1).err
