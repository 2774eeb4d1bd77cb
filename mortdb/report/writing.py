"""Writes the report as one HTML file, and its figures as files of their own."""

import base64
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mortdb.errors import MortdbError, UsageError
from mortdb.estimation.flags import as_flags
from mortdb.schema.privacy import GRID_DEGREES
from mortdb.store import atomic_files
from mortdb.version import __version__
from mortdb.wording import counted, listed

if TYPE_CHECKING:
    from mortdb.report.gathering import Contents
    from mortdb.report.tables import Table

MOST_ROWS, MOST_COLUMNS = 40, 10

_SIGNATURE = b'<meta name="generator" content="mortdb'


@dataclass(frozen=True)
class Report:
    path: Path
    estimates: int
    figures: list[Path] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)


def require_name(path: Path) -> None:
    if path.suffix.lower() not in (".html", ".htm"):
        raise UsageError(f"The report is a web page, so {path.name or path} should end in .html.")


def write(
    contents: "Contents", path: Path, title: str | None, folder: Path | None, form: str
) -> Report:
    _require_replaceable(path)
    album = _Album(form)
    page = _render(contents, title, album)
    _put(path, page.encode(errors="backslashreplace"))
    files = {folder / name: image for name, image in album.images.items()} if folder else {}
    for file, image in files.items():
        _put(file, image)
    notices = [*album.faults]
    if stale := [one.result.name for one in contents.sections if not one.is_current]:
        notices.append(f"The data have changed since these were run: {listed(stale)}.")
    return Report(path, len(contents.sections), list(files), notices)


def _require_replaceable(path: Path) -> None:
    try:
        with path.open("rb") as file:
            is_ours = not (top := file.read(1000)) or _SIGNATURE in top
    except OSError:
        return
    if not is_ours:
        raise MortdbError(
            f"{path} is not an earlier report, so it was left alone. Choose another name."
        )


def _put(path: Path, content: bytes) -> None:
    with atomic_files.beside(path) as scratch:
        scratch.write_bytes(content)
        atomic_files.put_in_place(scratch, path)


class _Album:
    """Draws each figure as the page asks for it, and keeps it under a name that suits a file."""

    def __init__(self, form: str) -> None:
        self._form, self.images, self.faults = form, dict[str, bytes](), list[str]()

    def address(self, name: str, draw: Callable[..., None], subject: object) -> str | None:
        from mortdb.report.figures import image

        try:
            content = image(lambda figure: draw(figure, subject), self._form)
        except Exception as error:
            # The numbers matter more than their picture.
            self.faults.append(
                f"The figure {name} could not be drawn: {error!r}. Please report it."
            )
            return None
        stem = re.sub(r"[^\w-]+", "-", name).strip("-").lower()[:80] or "figure"
        while f"{stem}.{self._form}" in self.images:
            stem += "_"
        self.images[f"{stem}.{self._form}"] = content
        kind = "svg+xml" if self._form == "svg" else self._form
        return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


def _render(contents: "Contents", title: str | None, album: _Album) -> str:
    import jinja2

    from mortdb.estimation import registry, rounding
    from mortdb.report import figures, headlines, summary_figures, tables

    pages = jinja2.Environment(
        loader=jinja2.PackageLoader("mortdb.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    shared: dict[str, Any] = {
        "contents": contents,
        "sections": {section.result.run_id: section for section in contents.sections},
        "as_flags": as_flags,
        "presentation": registry.presentation,
        "rounded": rounding.rounded,
        "counted": counted,
        "headlines": headlines,
        "tables": tables,
        "pieces": _pieces,
        "most_rows": MOST_ROWS,
        "draw": album.address,
        "figures": figures,
        "summary_figures": summary_figures,
    }
    pages.globals |= shared
    return pages.get_template("report.html").render(
        title=title or "Mortality, growth and selectivity",
        version=__version__,
        grid=GRID_DEGREES,
        species=headlines.by_species(section.result for section in contents.sections),
    )


def _pieces(table: "Table") -> Iterator["Table"]:
    """A table that is too wide for paper goes on below, with its first column again."""
    for start in range(1, max(len(table.headers), 2), MOST_COLUMNS - 1):
        kept = [0, *range(start, min(start + MOST_COLUMNS - 1, len(table.headers)))]
        headers, *rows = (
            [line[n] for n in kept] for line in (table.headers, *table.rows[:MOST_ROWS])
        )
        yield replace(table, headers=headers, rows=[row for row in rows if any(row[1:])])
