"""Makes and saves figures in one style. No window or global state of Matplotlib's is touched."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import matplotlib
from matplotlib.figure import Figure

from mortdb.errors import MortdbError, UsageError
from mortdb.wording import listed

if TYPE_CHECKING:
    from mortdb.estimation.result import Result

FORMATS = (".png", ".svg", ".pdf")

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
def drawing(path: Path) -> Iterator[Figure]:
    """The figure is saved at the end, over any that was there."""
    require_format(path)
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield (figure := Figure(layout="constrained"))
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            figure.savefig(path)
        except OSError as error:
            raise MortdbError(f"Cannot write {path}: {error.strerror}. Choose another.") from error


def save_result(result: "Result", path: Path) -> Path:
    from mortdb.estimation import registry

    if (draw := registry.find(result.analysis).draw) is None:
        raise UsageError(f"{result.analysis} has no figure.")
    with drawing(path) as figure:
        draw(figure, result)
        about = [*result.species[: len(result.species) == 1], f"run {result.run_id}"]
        figure.suptitle(listed([result.analysis, *about]), x=0.01, ha="left", weight="bold")
    return path
