"""The commands that serve the web app and keep its accounts."""

from collections.abc import Callable

COMMANDS: tuple[Callable[..., None], ...] = ()
