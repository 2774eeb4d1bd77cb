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
    """It breaks at the client's request numbered `at`, before or after the server has acted on it.
    Every connection goes, and no new one is let through. `sent` has the start of each request."""

    def __init__(self, at=None, *, is_delivered=False):
        self._at, self._is_delivered = at, is_delivered
        self.sent, self._partners, self._unsent = [], {}, {}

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
        self._unsent[client] = bytearray()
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
        if end not in self._unsent:
            with suppress(ConnectionError):
                other.sendall(message)
            return
        self._unsent[end] += message
        while not self._stopping and (request := _take_request(self._unsent[end])):
            self._deliver(*request, other)

    def _deliver(self, request, awaits_an_answer, server):
        if awaits_an_answer:
            self._stopping = len(self.sent) == self._at
            self.sent.append(request[:40])
        with suppress(ConnectionError):
            if not self._stopping or self._is_delivered:
                server.sendall(request)
            if self._stopping and self._is_delivered:
                server.settimeout(60)
                server.recv(1)


def _take_request(unsent):
    """Whole messages, up to one that the server must act on. The pieces in which they arrive differ
    from run to run, and so cannot be counted."""
    end = 0
    while len(unsent) >= end + 5:
        # A connection's first messages have no letter, and so start with their length's zero.
        letter = unsent[end]
        length_at = end + bool(letter)
        end = length_at + int.from_bytes(unsent[length_at : length_at + 4])
        if end <= len(unsent) and letter not in b"PBDECd":
            request = bytes(unsent[:end])
            del unsent[:end]
            return request, letter in b"QSc\0"
    return None
