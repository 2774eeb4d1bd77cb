"""Finds an analyst's function, and checks its arguments."""

import datetime as dt
import hashlib
import importlib.util
import inspect
import json
import sys
import traceback
import types
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self, get_args

from mortdb.errors import MortdbError, UsageError
from mortdb.wording import quoted, suggestion

USUAL_NAME = "study"


@dataclass(frozen=True)
class Code:
    path: Path
    name: str
    content: bytes

    @classmethod
    def named(cls, text: str, folder: Path) -> Self:
        """`text` is a file or a module, then a colon and the function unless it is `study`."""
        place, name = split(text)
        path = (folder / place).absolute() if place.endswith(".py") else _module_file(place, folder)
        try:
            return cls(path, name, path.read_bytes())
        except OSError as error:
            raise UsageError(f"Cannot read {path}: {error.strerror}. Check the path.") from error

    def __str__(self) -> str:
        return f"{self.path}:{self.name}"

    @property
    def digest(self) -> str:
        return hashlib.sha256(self.content).hexdigest()

    @property
    def source(self) -> str:
        return self.content.decode("utf-8", "surrogateescape")

    def function(self) -> Callable[..., object]:
        """Made from `content`, so that the code on record is the code that ran."""
        module = types.ModuleType(f"mortdb_study_{self.digest[:12]}")
        module.__file__ = str(self.path)
        sys.modules[module.__name__] = module
        with self.running():
            exec(compile(self.content, self.path, "exec", dont_inherit=True), vars(module))
        found: Callable[..., object] | None = getattr(module, self.name, None)
        if found is None or not callable(found):
            others = [name for name, one in vars(module).items() if inspect.isfunction(one)]
            hint = suggestion(self.name, others) or f" Write {self.path.name}:NAME."
            raise UsageError(f"{self.path.name} has no function {quoted(self.name)}.{hint}")
        return found

    @contextmanager
    def running(self) -> Iterator[None]:
        """Lets it import the files beside it, and tells where in it anything went wrong."""
        sys.path.append(folder := str(self.path.parent))
        try:
            yield
        except (Exception, SystemExit) as error:
            frames = traceback.extract_tb(error.__traceback__)
            lines = [frame.lineno for frame in frames if frame.filename == str(self.path)]
            place = self.path.name + "".join(f", line {line}" for line in lines[-1:])
            said = error if isinstance(error, MortdbError) else f"{type(error).__name__}: {error}"
            raise MortdbError(f"{place}: {said}") from error
        finally:
            sys.path.remove(folder)


def split(text: str) -> tuple[str, str]:
    place, _, name = text.rpartition(":")
    return (place, name) if place and name.isidentifier() else (text, USUAL_NAME)


def _module_file(module: str, folder: Path) -> Path:
    if (near := folder.joinpath(*module.split(".")).with_suffix(".py")).is_file():
        return near.absolute()
    try:
        spec = importlib.util.find_spec(module)
    except (ImportError, ValueError):
        spec = None
    if spec is None or not (spec.origin or "").endswith(".py"):
        raise UsageError(
            f"There is no module {quoted(module)}. Write it as in studies/gag.py:study."
        )
    return Path(spec.origin or "")


def arguments(
    function: Callable[..., object], given: Mapping[str, Any], folder: Path
) -> dict[str, Any]:
    """Those that are annotated as a Path become one, starting from the folder."""
    signature = inspect.signature(function)
    found = {name.replace("-", "_"): value for name, value in given.items()}
    try:
        signature.bind(None, **found)
    except TypeError as error:
        raise UsageError(
            f"{function.__name__}(database, ...) cannot take these options: {error}."
        ) from error
    for name in found.keys() & signature.parameters.keys():
        if _is_annotated(signature.parameters[name], Path):
            found[name] = (folder / str(found[name])).absolute()
    return found


def _is_annotated(parameter: inspect.Parameter, kind: type) -> bool:
    annotation = parameter.annotation
    if isinstance(annotation, str):
        return annotation.split("|")[0].strip().rpartition(".")[2] == kind.__name__
    return kind in (annotation, *get_args(annotation))


def as_options(code: Code, given: Mapping[str, Any]) -> dict[str, Any]:
    """JSON has no dates, so they are marked, to be given back as dates."""

    def plain(value: object) -> object:
        return {"date": value.isoformat()} if isinstance(value, dt.date) else str(value)

    options: dict[str, Any] = json.loads(
        json.dumps({"function": str(code), **given}, default=plain)
    )
    return options


def from_options(options: str) -> dict[str, Any]:
    def dated(held: dict[str, Any]) -> object:
        if held.keys() != {"date"}:
            return held
        return (dt.datetime if "T" in held["date"] else dt.date).fromisoformat(held["date"])

    given: dict[str, Any] = json.loads(options, object_hook=dated)
    return given
