"""Writes suggestions as a commented plan."""

import os
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from pathlib import Path

from mortdb.errors import EstimateError, UsageError
from mortdb.plans.suggesting.suggestion import Suggestion
from mortdb.store import atomic_files
from mortdb.wording import as_toml

_WIDTH = 100
_OPENING = """\
# A plan from `mortdb suggest`. Each estimate was tried on the data as they were then.
# Edit it as you like. To compute the estimates, and later to bring them up to date: mortdb run
#
# To write a report each time, or to load the files that are put in a folder, remove the # below.
# report = "report.html"
# inbox = "inbox"
"""


def require_unused(path: Path) -> None:
    if os.path.lexists(path):
        raise UsageError(f"{path} already exists, and is never overwritten. Choose another name.")


def write(suggestions: Sequence[Suggestion], path: Path) -> None:
    if not any(one.is_preferred for one in suggestions):
        raise EstimateError("The data support no analysis, so no plan was written. Load some fish.")
    with atomic_files.beside(path) as scratch:
        scratch.write_text("\n".join([_OPENING, *_blocks(suggestions)]), encoding="utf-8")
        require_unused(path)
        atomic_files.put_in_place(scratch, path)


def shortfalls(suggestions: Iterable[Suggestion]) -> list[str]:
    """Analyses that lack the same thing share a sentence."""
    alike: dict[str, list[str]] = {}
    for one in (one for one in suggestions if one.lacks):
        alike.setdefault(str(one.lacks).removeprefix(one.analysis), []).append(one.analysis)
    return [
        f"{', '.join(others)} and {last}"
        + rest.replace(" needs ", " need ", 1).replace(" was tried,", " were tried,", 1)
        if others
        else last + rest
        for rest, (*others, last) in alike.items()
    ]


def _blocks(suggestions: Sequence[Suggestion]) -> Iterator[str]:
    for species, group in groupby(suggestions, lambda one: one.species):
        own = list(group)
        yield _comment(f"===== {species} =====")
        for one in (one for one in own if one.is_preferred):
            yield _comment(one.why) + "".join(f"{line}\n" for line in _entry(one))
        for one in (one for one in own if not (one.is_preferred or one.lacks)):
            yield _comment(one.why) + "".join(f"# {line}\n" for line in _entry(one))
        if lacking := shortfalls(own):
            yield _comment("Not supported yet:") + "".join(_comment(s, "- ") for s in lacking)


def _entry(one: Suggestion) -> Iterator[str]:
    yield "[[estimate]]"
    for key, value in {"name": one.name, "analysis": one.analysis, **one.options}.items():
        yield f"{key.replace('_', '-')} = {as_toml(value)}"


def _comment(text: str, mark: str = "") -> str:
    """A name in it must not be able to end the comment."""
    plain = "".join(letter if letter.isprintable() else " " for letter in text)
    first, later = f"# {mark}", f"# {' ' * len(mark)}"
    lines = textwrap.wrap(
        plain, _WIDTH, initial_indent=first, subsequent_indent=later, break_on_hyphens=False
    )
    return "".join(f"{line}\n" for line in lines)
