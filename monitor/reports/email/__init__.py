"""The email that tells one recipient of alerts and problems."""

import io
import zipfile
from email.message import EmailMessage
from functools import partial
from pathlib import Path
from typing import Any

from sqlalchemy import Connection

from monitor import formats
from monitor.alerts.digest import Digest
from monitor.reports.email.chart import choose_chart
from monitor.reports.email.wording import describe_alerts, headline, subject
from monitor.reports.gauges import read_gauges
from monitor.reports.moves import Moves
from monitor.reports.rendering import render
from monitor.reports.snapshot import Snapshot
from monitor.reports.summary import summarise
from monitor.settings import Settings
from monitor.store.figures import last_computed_day

__all__ = ["compose"]

_CHART_ID = "chart@monitor.invalid"
# Gmail cuts a message's HTML off at 102 KB. This stays under 100 KB once it is encoded.
_MOST_HTML_BYTES = 70_000
# How many items of each list the HTML part shows: the first of these that fits.
_ROW_LIMITS = (25, 12, 6, 3, 1)
# Many mail servers refuse 10 MB, and encoding adds a third. A larger bulletin goes zipped.
_MOST_PLAIN_ATTACHMENT_BYTES = 6_000_000


def compose(connection: Connection, settings: Settings, digest: Digest, bulletin: Path | None) -> EmailMessage:
    """A message with its subject, text, HTML, chart and attachment, but with no addresses."""
    snapshot = moves = summary = chart = None
    gauges = []
    if digest.as_of and last_computed_day(connection, digest.as_of) == digest.as_of:
        snapshot = Snapshot(connection, settings, digest.as_of)
        gauges, moves = read_gauges(snapshot), Moves(snapshot)
        summary = summarise(snapshot, gauges, moves) if gauges else None
    currency = settings.system.currency
    alerts = describe_alerts(digest, currency, snapshot, moves)
    if snapshot:
        chart = choose_chart(snapshot, alerts.leading, gauges)
    told = [problem.detail for problem in digest.problems]
    values = {
        "system": settings.system,
        "as_of": digest.as_of,
        "headline": headline(digest, alerts),
        "alerts": alerts,
        "problems": list(dict.fromkeys([*told, *alerts.blind])),
        "summary": summary,
        "gauges": gauges,
        "equal_weights": bool(snapshot and snapshot.equal_weights),
        "chart": chart,
        "chart_id": _CHART_ID,
        "bulletin": bulletin,
        "figure": partial(formats.figure, currency=currency),
        "change": partial(formats.change, currency=currency),
    }
    message = EmailMessage()
    message["Subject"] = subject(settings, digest, alerts)
    message.set_content(render("email/digest.txt", **values), cte="quoted-printable")
    message.add_alternative(_html(values), subtype="html", cte="quoted-printable")
    if chart:
        *_, page = message.iter_parts()
        page.add_related(chart.png, "image", "png", cid=f"<{_CHART_ID}>", filename="chart.png", disposition="inline")
    if bulletin:
        _attach(message, bulletin)
    return message


def _html(values: dict[str, Any]) -> str:
    for most in _ROW_LIMITS:
        page = render("email/digest.html", most=most, **values)
        # Quoted-printable takes three bytes for each that is not ASCII.
        if 3 * len(page.encode()) - 2 * len(page.encode("ascii", "ignore")) <= _MOST_HTML_BYTES:
            break
    return page


def _attach(message: EmailMessage, bulletin: Path) -> None:
    content, name = bulletin.read_bytes(), f"bulletin-{bulletin.name}"
    if len(content) <= _MOST_PLAIN_ATTACHMENT_BYTES:
        message.add_attachment(content, "text", "html", filename=name, params={"charset": "utf-8"})
        return
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    message.add_attachment(packed.getvalue(), "application", "zip", filename=f"bulletin-{bulletin.stem}.zip")
