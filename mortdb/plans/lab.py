"""What a plan needs of the Python API, which stands above it."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Protocol

if TYPE_CHECKING:
    from mortdb.fates.classifying import Proposal
    from mortdb.qa.findings import Finding
    from mortdb.records.load_report import LoadReport


class Lab(Protocol):
    @property
    def load(self) -> Callable[..., "LoadReport"]: ...

    @property
    def check(self) -> Callable[[], list["Finding"]]: ...

    @property
    def classify(self) -> Callable[..., list["Proposal"]]: ...

    @property
    def export(self) -> Callable[..., Any]: ...

    @property
    def report(self) -> Callable[..., Any]: ...
