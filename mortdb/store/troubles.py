"""Puts in words what can go wrong with a database's file, disk or server."""

import sqlite3
from typing import Literal

import sqlalchemy as sa

from mortdb.store.location import Location

Stage = Literal["connecting", "reading", "writing", "committing"]

_BUSY = ("SQLITE_BUSY", "SQLITE_LOCKED", "55P03", "40P01")
_DAMAGED = ("SQLITE_NOTADB", "SQLITE_CORRUPT", "XX001", "XX002")
_UNCODED_DAMAGE = ("Could not decode to UTF-8", "unsupported file format")
_FORBIDDEN = ("SQLITE_CANTOPEN", "SQLITE_READONLY", "SQLITE_PERM", "42501", "25006")
_NO_ROOM = ("SQLITE_FULL", "SQLITE_IOERR", "53100")
# A refused connection comes with no code.
_NO_ROOM_TO_CONNECT = ("could not write", "No space left")
_LINE_BROKEN = ("08", "57P0", "25P03")
# SQLite commits by deleting its journal.
_IN_DOUBT = ("SQLITE_IOERR_DELETE", "SQLITE_IOERR_DIR_FSYNC")


def _code(error: BaseException) -> str:
    cause = getattr(error, "orig", error)
    if isinstance(cause, sqlite3.Error) and str(cause).startswith(_UNCODED_DAMAGE):
        return "SQLITE_CORRUPT"
    return getattr(cause, "sqlite_errorname", None) or getattr(cause, "sqlstate", None) or ""


def _is_lost(error: BaseException) -> bool:
    cause, code = getattr(error, "orig", error), _code(error)
    # The driver's own complaints have no code. Its classes are not imported, since it is optional.
    is_the_drivers = not code and type(cause).__name__ == "OperationalError"
    return not isinstance(cause, sqlite3.Error) and (
        is_the_drivers or code.startswith(_LINE_BROKEN)
    )


def is_damage(error: BaseException) -> bool:
    return _code(error).startswith(_DAMAGED)


def is_trouble(error: BaseException) -> bool:
    """Whether the statement itself is blameless, so that nothing may carry on past its failure."""
    return _is_lost(error) or _code(error).startswith((*_BUSY, *_DAMAGED, *_NO_ROOM))


def damaged(location: Location, said: str) -> str:
    return f"{location} is not a mortdb database, or is damaged ({said}). Check --db."


def explain(error: sa.exc.DBAPIError, location: Location, stage: Stage) -> str | None:
    """None for a bug of ours, or an error of the other database in a copy."""
    if isinstance(error.orig, sqlite3.Error) != (location.path is not None):
        return None
    said, code = " ".join(str(error.orig).split()).rstrip("."), _code(error)
    is_the_servers = location.path is None and isinstance(error, sa.exc.OperationalError)
    unchanged = " Nothing was changed." * (stage in ("writing", "committing"))
    if stage == "committing" and (is_the_servers or code.startswith(_IN_DOUBT)):
        return (
            f"{location} failed just as the change was being committed ({said}). It is not known "
            "whether the change was stored, but it was stored whole or not at all. To find out: "
            "mortdb history. Loading a file again stores nothing twice."
        )
    if is_the_servers and stage == "connecting":
        if any(words in said for words in _NO_ROOM_TO_CONNECT):
            return f"Cannot work with {location}: {said}\nCheck the free space on the server."
        return (
            f"Cannot work with {location}: {said}\nCheck the URL, that the server is running, "
            "and that the database has been made (createdb)."
        )
    messages = {
        _BUSY: f"{location} is busy with another change"
        + " or a long query" * (location.path is not None)
        + f".{unchanged} Try again shortly.",
        _DAMAGED: damaged(location, said),
        _FORBIDDEN: f"{location} cannot be used ({said}). Check your permission to read and write "
        "it, and that its disk has room.",
        _NO_ROOM: f"{location}: {said}.{unchanged} Check the free space on its disk and in the "
        "temporary folder.",
    }
    if found := [message for codes, message in messages.items() if code.startswith(codes)]:
        return found[0]
    if _is_lost(error):
        return (
            f"The connection to {location} was lost ({said}).{unchanged} Try again when the "
            "server can be reached."
        )
    return f"{location} stopped the work: {said}.{unchanged}" if is_the_servers else None
