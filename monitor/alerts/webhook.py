"""The second channel: the news of an email, posted to Slack, Teams or any address that takes JSON."""

import json
import os
import re
from dataclasses import asdict, replace
from email.message import EmailMessage
from html import escape
from typing import Any
from urllib.parse import urlsplit

from monitor.alerts.digest import Digest
from monitor.alerts.letters import ATTACHED, Letter, ServerError, new_message_id, plain_text
from monitor.alerts.web_calls import call
from monitor.settings import Settings
from monitor.text.words import shortened

URL_VARIABLE = "MONITOR_WEBHOOK_URL"
# Stands where an address would, in the notices and in risk.messages.
WEBHOOK = "webhook"
_HOSTS = {"slack": (".slack.com", ".slack-gov.com"), "teams": (".office.com", ".azure.com", ".powerplatform.com")}
# Slack takes 3,000 characters in a block, and Teams 28 KB in a message.
_BLOCK_CHARACTERS = 2_900
_MOST_CHARACTERS = 8_700
_FEWEST_CHARACTERS = 500


def is_set() -> bool:
    """Say whether the environment gives a webhook's address."""
    return bool(_url())


def write_post(message: EmailMessage, digest: Digest, settings: Settings) -> Letter:
    """Write a digest as a post. It is kept in the plain form, so that a waiting one follows a new `webhook.format`."""
    news = {"new": digest.fired, "worse": digest.escalated, "resolved": digest.resolved}
    told = [{"news": kind, **asdict(alert)} for kind, alerts in news.items() for alert in alerts]
    places = {number: place for place, number in enumerate(digest.order)}
    post: dict[str, Any] = {
        "id": new_message_id(settings.email),
        "subject": str(message["Subject"]),
        "body": plain_text(message).replace(f"{ATTACHED}\n", ""),
        "as_of": digest.as_of,
        "alerts": sorted(told, key=lambda alert: places.get(alert["id"], len(places))),
        "problems": [asdict(problem) for problem in digest.problems],
    }
    return Letter(post["id"], WEBHOOK, json.dumps(post, default=str).encode())


def shortened_post(letter: Letter) -> Letter | None:
    """Return a post cut to the start of its text, or None if it is that already."""
    post = json.loads(letter.content)
    short = {**post, "body": shortened(post["body"], _FEWEST_CHARACTERS), "alerts": [], "problems": []}
    return None if short == post else replace(letter, content=json.dumps(short).encode())


def send_post(letter: Letter, settings: Settings) -> str:
    """Post a letter in the format that the webhook takes, and say which that was."""
    if not (url := _url()):
        raise ServerError(f"The environment variable {URL_VARIABLE} is not set.")
    form = settings.webhook.format or format_of(url)
    shape = {"slack": _for_slack, "teams": _for_teams, "json": _plain}[form]
    call("POST", url, URL_VARIABLE, json=shape(json.loads(letter.content)))
    return f"posted in the format {form}"


def format_of(url: str) -> str:
    """Return the format that an address's host suggests: "slack", "teams" or else "json"."""
    try:
        host = urlsplit(url).hostname or ""
    except ValueError:
        host = ""
    return next((name for name, endings in _HOSTS.items() if host.endswith(endings)), "json")


def _url() -> str:
    return os.environ.get(URL_VARIABLE, "").strip()


def _plain(post: dict[str, Any]) -> dict[str, Any]:
    """Add `text`, which chat programs all show, each with its own markup. So no name may make a link or a mention."""
    text = f"{post['subject']}\n\n{shortened(post['body'], _MOST_CHARACTERS)}".translate(str.maketrans("<>", "‹›"))
    return {**post, "text": re.sub(r"(?<=\])(?=\()|(?<=\B@)", "\u200b", text)}


def _for_slack(post: dict[str, Any]) -> dict[str, Any]:
    text = f"{post['subject']}\n\n{shortened(post['body'], _MOST_CHARACTERS)}"
    pieces = (text[start : start + _BLOCK_CHARACTERS] for start in range(0, len(text), _BLOCK_CHARACTERS))
    blocks = [{"type": "section", "text": {"type": "plain_text", "text": piece, "emoji": False}} for piece in pieces]
    return {"text": escape(post["subject"], quote=False), "mrkdwn": False, "blocks": blocks}


def _for_teams(post: dict[str, Any]) -> dict[str, Any]:
    """Shape a post as an Adaptive Card. A TextRun, unlike a TextBlock, is not read as Markdown."""
    paragraphs = [post["subject"], *shortened(post["body"], _MOST_CHARACTERS).strip().split("\n\n")]
    runs = [{"type": "TextRun", "text": text, "weight": "Default"} for text in paragraphs]
    runs[0]["weight"] = "Bolder"
    body = [{"type": "RichTextBlock", "inlines": [run]} for run in runs]
    card = {"type": "AdaptiveCard", "version": "1.2", "body": body}
    attachment = {"contentType": "application/vnd.microsoft.card.adaptive", "content": card}
    return {"type": "message", "attachments": [attachment]}
