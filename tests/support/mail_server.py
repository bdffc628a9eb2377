"""A real SMTP server on loopback that can be told to misbehave."""

import asyncio
import socket
from contextlib import contextmanager
from email import message_from_bytes, policy

from aiosmtpd.controller import Controller


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Mailbox:
    """`refuse` maps recipients to replies. `on_data` is a reply, "drop" (before taking a message) or "drop_after".

    `gateway` gives the reply to a message, or None to take it. `offered` has the bytes of all that got that far.
    """

    def __init__(self):
        self.port = free_port()
        self.received = []
        self.refuse = {}
        self.on_data = None
        self.drop_on_quit = False
        self.gateway = lambda message: None
        self.scan_seconds = 0
        self.offered, self.greetings = [], []

    def messages_for(self, recipient):
        return [message for recipients, message in self.received if recipient in recipients]

    def settings(self, security="none", more=""):
        return (
            f'[email]\nhost = "127.0.0.1"\nport = {self.port}\nsecurity = "{security}"\n'
            f'sender = "Monitor <monitor@example.org>"\nto = ["a@example.org", "b@example.org"]\n{more}\n'
        )

    @contextmanager
    def running(self, **options):
        controller = Controller(self, hostname="127.0.0.1", port=self.port, server_hostname="localhost", **options)
        controller.start()
        try:
            yield self
        finally:
            controller.stop()

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address not in self.refuse:
            envelope.rcpt_tos.append(address)
        return self.refuse.get(address, "250 OK")

    async def handle_DATA(self, server, session, envelope):
        message = message_from_bytes(envelope.content, policy=policy.default)
        self.offered.append(envelope.content)
        self.greetings.append(session.host_name)
        if refusal := self.gateway(message):
            return refusal
        if self.on_data in (None, "drop_after"):
            self.received.append((envelope.rcpt_tos, message))
        await asyncio.sleep(self.scan_seconds)
        if self.on_data in ("drop", "drop_after"):
            server.transport.abort()
        return self.on_data or "250 OK"

    async def handle_QUIT(self, server, session, envelope):
        if self.drop_on_quit:
            server.transport.abort()
        return "221 Bye"
