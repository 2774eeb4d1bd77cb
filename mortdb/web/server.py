"""Listens for browsers."""

import gc
import logging
import socket
import threading
import webbrowser
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any
from wsgiref.types import StartResponse, WSGIEnvironment

from waitress.server import create_server

from mortdb.errors import MortdbError
from mortdb.store.location import Target, is_unnamed_and_absent, locate
from mortdb.web.app import create_app
from mortdb.web.first_run import create_offer
from mortdb.web.pages import results
from mortdb.web.settings import Settings, is_loopback

THREADS = 16
_BEHIND_A_PROXY: dict[str, Any] = {
    "trusted_proxy": "127.0.0.1",
    "trusted_proxy_headers": {"x-forwarded-for"},
}


class Server:
    """`to_create` is the file that it offers to create. A database that was named and is not there
    is refused, since that is more often a slip or a missing disk than a new lab."""

    def __init__(self, target: Target, settings: Settings, port: int) -> None:
        self._settings = settings
        is_new = settings.is_private and is_unnamed_and_absent(target)
        self.to_create = locate(target).path if is_new else None
        if self.to_create:
            self.app, has_accounts = create_offer(self.to_create, self._start_afresh), False
        else:
            self.app = create_app(target, settings)
            accounts = self.app.extensions["mortdb"].database.accounts()
            has_accounts = any(not one.disabled for one in accounts)
        if not settings.is_private and not has_accounts:
            raise MortdbError(
                "Other computers could reach the app, and there are no accounts to sign in with. "
                "Make one first: mortdb add-account NAME --role manager"
            )
        self._waitress: Any = create_server(
            self._answer,
            sockets=[bound := _bind(settings.host, port)],
            threads=THREADS,
            ident="mortdb",
            connection_limit=400,
            # Behind a proxy, the throttle would otherwise take everyone for one address.
            **(_BEHIND_A_PROXY if settings.https else {}),
            # The offer to create a database must see whether a request came through a proxy.
            clear_untrusted_proxy_headers=not self.to_create,
            url_scheme="https" if settings.https else "http",
            # Over this, waitress refuses without reading; under it, the app says what the limit is.
            max_request_body_size=4 * settings.max_upload_mb * 2**20,
        )
        name = socket.gethostname() if settings.host in ("0.0.0.0", "::") else settings.host
        self.url = f"http://{f'[{name}]' if ':' in name else name}:{bound.getsockname()[1]}/"
        self.caution = _caution(settings, has_accounts=has_accounts)

    def run(self) -> None:
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        if not self.to_create:
            threading.Thread(target=self._warm_up, daemon=True).start()
        self._waitress.run()

    def open_browser(self, on_failure: Callable[[], None]) -> None:
        """Some browsers do not return until they are closed."""

        def open_it() -> None:
            if not webbrowser.open(self.url):
                on_failure()

        threading.Thread(target=open_it, daemon=True).start()

    def close(self) -> None:
        self._waitress.task_dispatcher.shutdown()
        self._waitress.close()

    def _answer(self, environ: WSGIEnvironment, respond: StartResponse) -> Iterable[bytes]:
        return self.app(environ, respond)

    def _start_afresh(self) -> None:
        if "mortdb" not in self.app.extensions:
            self.app = create_app(self.to_create, self._settings)
            threading.Thread(target=self._warm_up, daemon=True).start()

    def _warm_up(self) -> None:
        for name in self.app.jinja_env.list_templates():
            self.app.jinja_env.get_template(name)
        with self.app.app_context(), suppress(MortdbError):
            results.warm_up()
        # Or else each full collection would stop the pages to walk the scientific stack.
        gc.freeze()


@contextmanager
def listen(target: Target, settings: Settings, port: int) -> Iterator[Server]:
    server = Server(target, settings, port)
    try:
        yield server
    finally:
        server.close()


def _bind(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except OSError as error:
        raise MortdbError(
            f"Cannot listen on {host}, port {port}: {error.strerror}. "
            "If mortdb is already serving there, use that one; or else choose another --port."
        ) from error


def _caution(settings: Settings, *, has_accounts: bool) -> str:
    if not has_accounts:
        return (
            "There are no accounts, so anyone at this computer can do anything. "
            "See docs/guides/web.md."
        )
    if is_loopback(settings.host) or settings.https:
        return "Everyone must sign in."
    return "Passwords and data cross the network unencrypted. For HTTPS, see docs/guides/web.md."
