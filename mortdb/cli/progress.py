"""Shows how far long work has got: a bar on a terminal, and an occasional line in a log."""

import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from mortdb.cli.output import harmless, tell
from mortdb.progress import watched

QUIET_FOR_S = 0.5
BETWEEN_LINES_S = 5.0


class _Bar:
    def __init__(self, stack: ExitStack) -> None:
        self._stack, self._last = stack, time.monotonic()
        self._bar: Any = None

    def show(self, name: str, share: float) -> None:
        waited = time.monotonic() - self._last
        if share >= 1:
            # The bar goes, so that results can be printed.
            self._stack.close()
            self._bar = None
        elif not sys.stderr.isatty():
            if waited >= BETWEEN_LINES_S:
                self._last += waited
                tell(f"{name}: {share:.0%}")
        elif self._bar or waited >= QUIET_FOR_S:
            self._bar = self._bar or self._start()
            self._bar.update(0, description=harmless(name), completed=share, refresh=True)

    def _start(self) -> Any:
        from rich import console, progress

        bar = progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.TaskProgressColumn(),
            progress.TimeElapsedColumn(),
            console=console.Console(stderr=True),
            transient=True,
            auto_refresh=False,
            redirect_stdout=False,
        )
        bar.add_task("", total=1)
        return self._stack.enter_context(bar)


@contextmanager
def progress_bar() -> Iterator[None]:
    with ExitStack() as stack, watched(_Bar(stack).show):
        yield
