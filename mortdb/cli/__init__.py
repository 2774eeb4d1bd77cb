"""The command line: parse, call the Python API, show."""

import atexit
import gc
import io
import os
import sys

from mortdb.errors import MortdbError, UsageError

_OBJECTS_BETWEEN_COLLECTIONS = 50_000


def main() -> None:
    # At Python's own setting, collecting takes a quarter of the time of importing the libraries,
    # and as long again at the exit.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    from mortdb.cli.arguments import with_home
    from mortdb.cli.commands import app
    from mortdb.cli.output import tell
    from mortdb.cli.progress import progress_bar

    for stream in (sys.stdout, sys.stderr):
        # Redirected on Windows, they would use a code page that cannot hold every name.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        try:
            with progress_bar():
                words = with_home(sys.argv[1:]) if os.name == "nt" else sys.argv[1:]
                app(words, prog_name="mortdb")
        finally:
            sys.stdout.flush()
    except MortdbError as error:
        tell(str(error))
        sys.exit(2 if isinstance(error, UsageError) else 1)
    except MemoryError:
        tell("There is not enough memory. Close other programs, or split the files.")
        sys.exit(1)
    except OSError as error:
        _drop_what_cannot_be_printed()
        if not isinstance(error, BrokenPipeError):
            tell(_failure_of_a_file(error))
        sys.exit(1)


def _drop_what_cannot_be_printed() -> None:
    """Python would try once more as it exits."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _failure_of_a_file(error: OSError) -> str:
    return (
        f"{error.filename or 'A file, or the output,'} could not be read or written: "
        f"{error.strerror or error}. Check the free space there and in the temporary folder. "
        "Any change to the database was stored whole or not at all; to see which: mortdb history"
    )
