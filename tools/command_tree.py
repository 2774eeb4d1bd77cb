"""Walks the command line's own declarations."""

from collections.abc import Iterator
from typing import Any

import typer

from mortdb.cli.commands import app


def commands(group: Any = None, words: str = "mortdb") -> Iterator[tuple[str, Any]]:
    """Each command and group of commands, with the words that call it."""
    group = group or typer.main.get_command(app)
    yield words, group
    if hasattr(group, "list_commands"):
        for name in group.list_commands(None):
            yield from commands(group.get_command(None, name), f"{words} {name}")


def arguments(command: Any) -> list[Any]:
    return [one for one in command.params if one.param_type_name == "argument"]


def options(command: Any) -> list[Any]:
    return [one for one in command.params if one.param_type_name == "option"]
