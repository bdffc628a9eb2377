"""A TCP relay on loopback, in front of a server, whose connections can be cut."""

import socket
import threading
from contextlib import suppress


class Relay:
    """`target` is a host and port, or the path of a socket. `passed` counts the bytes."""

    def __init__(self, target, port=0):
        self._target, self._open = target, []
        self.passed, self._waiting = 0, []
        self._listener = socket.create_server(("127.0.0.1", port))
        self.port = self._listener.getsockname()[1]

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_):
        self._open.append(self._listener)
        self.cut()

    def after(self, count, action=None):
        """Do this once, when so many more bytes have passed. It replaces what was to be done."""
        self._waiting = [(self.passed + count, action)] if action else []

    def cut(self):
        while self._open:
            with suppress(OSError, IndexError), self._open.pop() as end:
                end.shutdown(socket.SHUT_RDWR)

    def _accept(self):
        with suppress(OSError):
            while True:
                near = self._listener.accept()[0]
                near.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                far = socket.socket(socket.AF_UNIX if isinstance(self._target, str) else socket.AF_INET)
                if far.connect_ex(self._target):
                    near.close()
                    far.close()
                    continue
                self._open += [near, far]
                for ends in ((near, far), (far, near)):
                    threading.Thread(target=self._pass_on, args=ends, daemon=True).start()

    def _pass_on(self, source, sink):
        with suppress(OSError):
            while block := source.recv(1 << 16):
                self.passed += len(block)
                with suppress(IndexError):
                    if self.passed >= self._waiting[0][0]:
                        self._waiting.pop()[1]()
                sink.sendall(block)
        with suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)
