"""`alerts send`."""

from typing import Annotated

import typer

from jobs.commands.common import open_context
from jobs.mail import queue_mail, send_mail
from monitor.alerts import queries
from monitor.errors import MonitorError


def send(
    invocation: typer.Context,
    cancel: Annotated[int | None, typer.Option(metavar="ID", help="Give up on this message instead.")] = None,
) -> None:
    context = open_context(invocation)
    context.require_ownership()
    with context.engine.connect() as connection:
        if cancel is not None:
            if not queries.cancel_message(connection, cancel):
                raise MonitorError(f"No message {cancel} is waiting. `monitor status` shows those that are.")
            connection.commit()
            print(f"Message {cancel} will not be sent.")
            return
        queue_mail(context, connection)
    attempts = send_mail(context)
    if not attempts:
        print("No mail is waiting.")
    if not all(attempt.sent for attempt in attempts):
        raise typer.Exit(1)
