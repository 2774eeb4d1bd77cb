"""Makes and saves figures in one style. No window or global state of Matplotlib's is touched."""

import io
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import matplotlib
from matplotlib.figure import Figure

from mortdb.errors import UsageError
from mortdb.estimation import registry
from mortdb.store import atomic_files
from mortdb.wording import listed

if TYPE_CHECKING:
    from mortdb.estimation.result import Result

FORMATS = (".png", ".svg", ".pdf")

# The style is global while it is in force.
_ONE_AT_A_TIME = threading.RLock()
_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "date.converter": "concise",
    "legend.frameon": False,
    "savefig.dpi": 130,
    # A name such as $1 is the user's text, not a formula.
    "text.parse_math": False,
}


def require_format(path: Path) -> None:
    if path.suffix.lower() not in FORMATS:
        raise UsageError(f"{path} should end in one of {listed(FORMATS)}.")


@contextmanager
def _styled() -> Iterator[Figure]:
    with _ONE_AT_A_TIME, matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield Figure(layout="constrained")


def image(draw: Callable[[Figure], None], form: str = "png") -> bytes:
    with _styled() as figure:
        draw(figure)
        figure.savefig(content := io.BytesIO(), format=form)
    return content.getvalue()


@contextmanager
def drawing(path: Path) -> Iterator[Figure]:
    """The figure is saved at the end, over any that was there."""
    require_format(path)
    with _styled() as figure:
        yield figure
        with atomic_files.beside(path) as scratch:
            figure.savefig(scratch, format=path.suffix[1:].lower())
            atomic_files.put_in_place(scratch, path)


def save_result(result: "Result", path: Path) -> Path:
    with drawing(path) as figure:
        draw_result(figure, result)
    return path


def has_figure(result: "Result") -> bool:
    return registry.presentation(result.analysis).draw is not None


def result_image(result: "Result", form: str = "png") -> bytes:
    return image(partial(draw_result, result=result), form)


def draw_result(figure: Figure, result: "Result") -> None:
    if (draw := registry.presentation(result.analysis).draw) is None:
        raise UsageError(f"{result.analysis} has no figure.")
    draw(figure, result)
    about = [*result.species[: len(result.species) == 1], f"run {result.run_id}"]
    figure.suptitle(listed([result.analysis, *about]), x=0.01, ha="left", weight="bold")
