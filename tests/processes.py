"""Runs a command in a forked process, which costs no imports, and strikes it at a chosen step."""

import io
import os
import signal
import sys
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from traceback import format_exc
from unittest import mock

import pytest
import sqlalchemy as sa

from mortdb.cli import main

resource = pytest.importorskip("resource")

CRASHED = 70
_FILE_CHANGES = ("rename", "replace", "unlink", "mkdir", "fsync")


@dataclass(frozen=True)
class Ended:
    """A negative status is the signal that ended it."""

    status: int
    said: str


def command(words):
    said = io.StringIO()
    arguments = mock.patch("sys.argv", ["mortdb", *map(str, words)])
    with arguments, redirect_stdout(said), redirect_stderr(said):
        try:
            main()
        except SystemExit as stopped:
            return Ended(stopped.code, said.getvalue())
        except Exception:
            return Ended(CRASHED, format_exc())


def start(work):
    """`work` returns an `Ended`. This returns a function that waits for it."""
    reading, writing = os.pipe()
    if not (child := os.fork()):
        ended = Ended(CRASHED, "")
        try:
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            # Under a limit on files' size, Python would cache a module cut short.
            sys.dont_write_bytecode = True
            ended = work()
        except BaseException:
            ended = Ended(CRASHED, format_exc())
        finally:
            with os.fdopen(writing, "w", errors="backslashreplace") as pipe:
                pipe.write(ended.said)
            os._exit(ended.status)
    os.close(writing)

    def wait():
        with os.fdopen(reading) as pipe:
            said = pipe.read()
        return Ended(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), said)

    return wait


@contextmanager
def watching(step):
    """Calls `step` before each statement, commit, closing of a connection and change to a file."""

    def before(name, function):
        def watched(*arguments, **keywords):
            if "__pycache__" not in str(arguments[0]):
                step(name)
            return function(*arguments, **keywords)

        return watched

    events = [(sa.Engine, "before_cursor_execute"), (sa.Engine, "commit"), (sa.Pool, "close")]
    with ExitStack() as stack:
        for target, name in events:
            sa.event.listen(target, name, listener := lambda *_, name=name: step(name))
            stack.callback(sa.event.remove, target, name, listener)
        for name in _FILE_CHANGES:
            stack.enter_context(mock.patch.object(os, name, before(name, getattr(os, name))))
        yield


def killed_at(number, words):
    left = iter(range(number, -1, -1))

    def work():
        with watching(lambda _: next(left) or os.kill(os.getpid(), signal.SIGKILL)):
            return command(words)

    return start(work)()


def with_files_limited(size, words, *, is_fatal):
    """A write past `size` fails as on a full disk, or ends the process in the midst of it."""

    def work():
        signal.signal(signal.SIGXFSZ, signal.SIG_DFL if is_fatal else signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))
        return command(words)

    return start(work)()
