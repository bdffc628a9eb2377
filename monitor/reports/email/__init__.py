"""The email that tells one recipient of alerts and problems."""

import io
import random
import zipfile
from email.message import EmailMessage
from functools import partial
from pathlib import Path
from typing import Any

from PIL import Image
from sqlalchemy import Connection

from monitor.alerts.digest import Composed, Digest
from monitor.alerts.letters import ATTACHED
from monitor.catalog import SYSTEM, units
from monitor.reports.email.chart import choose_chart
from monitor.reports.email.subject import headline, subject
from monitor.reports.email.wording import describe_alerts
from monitor.reports.gauges import read_gauges
from monitor.reports.market import describe_market
from monitor.reports.moves import Moves
from monitor.reports.rendering import render
from monitor.reports.snapshot import RETURN, Snapshot
from monitor.reports.style import BLUE
from monitor.reports.summary import summarise
from monitor.settings import Settings
from monitor.store.lookups import last_computed_day
from monitor.text.words import header_text

__all__ = ["compose", "compose_test"]

_CHART_ID = "chart@monitor.invalid"
# Gmail cuts a message's HTML off at 102 KB. This stays under 100 KB once it is encoded.
_MOST_HTML_BYTES = 70_000
# How many items of each list the HTML part shows: the first of these that fits.
_ROW_LIMITS = (25, 12, 6, 3, 1)
# Many mail servers refuse 10 MB, and encoding adds a third. A larger bulletin goes zipped.
_MOST_PLAIN_ATTACHMENT_BYTES = 6_000_000
_USUAL_BULLETIN_BYTES = 1_000_000


def compose(
    connection: Connection, settings: Settings, digest: Digest, bulletin: Path | None, at_hand: Snapshot | None = None
) -> Composed:
    """Compose a message with its subject, text, HTML, chart and attachment, but with no addresses.

    A snapshot `at_hand` is used if it is of the digest's day.
    """
    snapshot = None
    if digest.as_of and last_computed_day(connection, digest.as_of) == digest.as_of:
        snapshot = at_hand if at_hand and at_hand.day == digest.as_of else Snapshot(connection, settings, digest.as_of)
        settings = snapshot.settings
    currency = settings.system.currency
    gauges = snapshot.once(read_gauges) if snapshot else []
    alerts = describe_alerts(digest, currency, snapshot)
    chart = choose_chart(snapshot, alerts.leading, gauges) if snapshot else None
    problems = [problem.detail for problem in digest.problems]
    values = {
        "system": settings.system,
        "as_of": digest.as_of,
        "headline": headline(digest, alerts),
        "alerts": alerts,
        "problems": list(dict.fromkeys([*problems, *alerts.blind])),
        "summary": summarise(snapshot, gauges, snapshot.once(Moves)) if snapshot and gauges else None,
        "market": snapshot.once(describe_market) if snapshot else [],
        "gauges": gauges,
        "equal_weights": bool(snapshot and snapshot.equal_weights),
        "chart": chart,
        "chart_id": _CHART_ID,
        "attached": ATTACHED if bulletin and settings.email.attach != "none" else None,
        "link": settings.email.link_to(bulletin.name) if bulletin else None,
        "figure": partial(units.figure, currency=currency),
        "change": partial(units.change, currency=currency),
    }
    text = render("email/digest.txt", **values)
    title = subject(settings, digest, alerts, snapshot.value(SYSTEM, RETURN) if snapshot else None)
    message = _assemble(title, text, _html(values), chart.png if chart else None)
    if bulletin:
        _attach(message, bulletin.stem, bulletin.read_bytes(), settings.email.attach)
    return Composed(message, alerts.order)


def compose_test(settings: Settings, bulletins: Path) -> EmailMessage:
    """Compose a message with every part of a real one, so that a gateway treats it as one."""
    latest = max(bulletins.glob("????-??-??.html"), default=None)
    lines = ["The systemic risk monitor can reach this address. This is not an alert."]
    if settings.email.attach != "none":
        lines.append(ATTACHED)
    if link := settings.email.link_to(latest.name if latest else ""):
        lines.append(f"The bulletin is at {link}")
    page = render("email/test.html", lines=lines, chart_id=_CHART_ID)
    title = header_text(f"{settings.system.name}: test message")
    message = _assemble(title, "\n".join([*lines, ""]), page, _test_picture())
    if latest:
        _attach(message, latest.stem, latest.read_bytes(), settings.email.attach)
    else:
        filling = random.Random(0).randbytes(_USUAL_BULLETIN_BYTES // 2).hex("\n", 50)
        _attach(message, "test", render("email/stand_in.html", filling=filling).encode(), settings.email.attach)
    return message


def _assemble(title: str, text: str, page: str, picture: bytes | None) -> EmailMessage:
    message = EmailMessage()
    message["Subject"] = title
    message.set_content(text, cte="quoted-printable")
    message.add_alternative(page, subtype="html", cte="quoted-printable")
    if picture:
        *_, part = message.iter_parts()
        part.add_related(picture, "image", "png", cid=f"<{_CHART_ID}>", filename="chart.png", disposition="inline")
    return message


def _html(values: dict[str, Any]) -> str:
    for most in _ROW_LIMITS:
        page = render("email/digest.html", most=most, **values)
        # Quoted-printable takes three bytes for each that is not ASCII.
        if 3 * len(page.encode()) - 2 * len(page.encode("ascii", "ignore")) <= _MOST_HTML_BYTES:
            break
    return page


def _attach(message: EmailMessage, day: str, content: bytes, form: str) -> None:
    name = f"bulletin-{day}"
    if form == "html" and len(content) <= _MOST_PLAIN_ATTACHMENT_BYTES:
        message.add_attachment(content, "text", "html", filename=f"{name}.html", params={"charset": "utf-8"})
    elif form != "none":
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(f"{name}.html", content)
        message.add_attachment(packed.getvalue(), "application", "zip", filename=f"{name}.zip")


def _test_picture() -> bytes:
    picture = io.BytesIO()
    Image.new("RGB", (300, 8), BLUE).save(picture, "png")
    return picture.getvalue()
