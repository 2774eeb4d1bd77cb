"""The commands that proof and certify trips."""

from collections.abc import Callable

COMMANDS: tuple[Callable[..., None], ...] = ()
