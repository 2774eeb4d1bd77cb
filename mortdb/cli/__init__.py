"""The command line: parse, call the Python API, show."""

import io
import sys

from mortdb.errors import MortdbError, UsageError


def main() -> None:
    from mortdb.cli.commands import app
    from mortdb.cli.output import tell

    for stream in (sys.stdout, sys.stderr):
        # Redirected on Windows, they would use a code page that cannot hold every name.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        app(prog_name="mortdb")
    except MortdbError as error:
        tell(str(error))
        sys.exit(2 if isinstance(error, UsageError) else 1)
