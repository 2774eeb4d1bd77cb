"""Stands between a command and the tests' own PostgreSQL, and breaks the line when told."""

import os
import selectors
import socket
import tempfile
import threading
from contextlib import ExitStack, contextmanager, suppress

import sqlalchemy as sa

_SOCKET = ".s.PGSQL.5432"


class Relay:
    """It breaks at the client's message numbered `at`, before or after the server has acted on it.
    Every connection goes, and no new one is let through. `sent` has the start of each message."""

    def __init__(self, at=None, *, is_delivered=False):
        self._at, self._is_delivered = at, is_delivered
        self.sent, self._partners, self._clients = [], {}, set()

    @contextmanager
    def to(self, target):
        url = sa.make_url(target)
        # A socket's path must be short.
        with tempfile.TemporaryDirectory(dir="/tmp") as folder, ExitStack() as self._sockets:
            self._listener, self._stopping = self._socket(), False
            self._listener.bind(os.path.join(folder, _SOCKET))  # noqa: PTH118
            self._listener.listen()
            thread = threading.Thread(target=self._serve, args=[url.query["host"]])
            thread.start()
            try:
                yield url.update_query_dict({"host": folder}).render_as_string()
            finally:
                self._stopping = True
                thread.join()

    def _socket(self):
        return self._sockets.enter_context(socket.socket(socket.AF_UNIX))

    def _serve(self, server_folder):
        with self._sockets, selectors.DefaultSelector() as ready:
            ready.register(self._listener, selectors.EVENT_READ)
            while not self._stopping:
                for key, _ in ready.select(0.02)[:1]:
                    if key.fileobj is self._listener:
                        self._join(ready, server_folder)
                    else:
                        self._pass_on(ready, key.fileobj)

    def _join(self, ready, server_folder):
        client, server = self._sockets.enter_context(self._listener.accept()[0]), self._socket()
        server.connect(f"{server_folder}/{_SOCKET}")
        self._clients.add(client)
        self._partners |= {client: server, server: client}
        for end in (client, server):
            ready.register(end, selectors.EVENT_READ)

    def _pass_on(self, ready, end):
        other, message = self._partners[end], b""
        with suppress(ConnectionError):
            message = end.recv(1 << 20)
        if not message:
            for one in (end, other):
                ready.unregister(one)
                one.close()
            return
        # Only what awaits an answer is counted, since a COPY's data come in pieces of any size.
        if end in self._clients and (message[:1] in b"QPB\0" and len(message) < 1 << 15):
            self._stopping = len(self.sent) == self._at
            self.sent.append(message[:40])
        with suppress(ConnectionError):
            if not self._stopping or self._is_delivered:
                other.sendall(message)
            if self._stopping and self._is_delivered:
                other.settimeout(5)
                with suppress(TimeoutError):
                    other.recv(1)
