"""How an analysis is declared. Its command, help and Python call all follow from this."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Generic, TypeVar

import pandas as pd

from mortdb.estimation.assumptions import Assumption
from mortdb.estimation.inputs import Inputs
from mortdb.estimation.needs.terms import Needs
from mortdb.estimation.options import Options
from mortdb.estimation.result import Estimate, Result, Workings
from mortdb.estimation.source import Source

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Frames = Mapping[str, pd.DataFrame]
OptionsT = TypeVar("OptionsT", bound=Options)


@dataclass(frozen=True)
class Grid:
    """Estimates that read best as a table, with a column for each value of the group `across`.

    They are those of one `quantity`, if it is named, whose group also has the key `having`. Or
    they are those of some `quantities`, with a column for each and a row for each group.
    """

    title: str
    across: str = ""
    quantity: str | None = None
    having: str | None = None
    quantities: tuple[str, ...] = ()

    def holds(self, estimate: Estimate) -> bool:
        if self.quantities:
            return estimate.quantity in self.quantities
        has_keys = {self.across, self.having or self.across} <= estimate.group.keys()
        return has_keys and self.quantity in (None, estimate.quantity)


@dataclass(frozen=True, kw_only=True)
class Presentation:
    """How a result is shown. `draw` fills a figure from the result alone. `listed` has the title of
    each of the result's tables that is for reading. Each of the `assumptions` gets a verdict."""

    summary: str
    citation: str
    draw: "Callable[[Figure, Result], None] | None" = None
    limits: str = "95% interval"
    grids: tuple[Grid, ...] = ()
    listed: Mapping[str, str] = field(default_factory=dict)
    assumptions: tuple[Assumption, ...] = ()


@dataclass(frozen=True)
class Analysis(Presentation, Generic[OptionsT]):
    """`query` gathers the input rows, unusable ones included; `method` sees nothing else.

    So a stored run holds all that its result depends on. `method` is called once for all the rows
    and once for each `--by` group, which may be formed from `group_columns`. Rows that differ in a
    `never_pooled` column are never given to it together, and --by is implied for those of them that
    are `always_split`. `own_groups` are those of --by that the method forms itself, such as
    calendar years. `needs` tells `mortdb suggest` which data support it.
    """

    options: type[OptionsT]
    query: Callable[[Source, OptionsT], Inputs]
    method: Callable[[Frames, OptionsT, Workings], None]
    group_columns: tuple[str, ...]
    never_pooled: tuple[str, ...] = ("species",)
    always_split: tuple[str, ...] = ()
    own_groups: tuple[str, ...] = ()
    needs: Needs = field(kw_only=True)

    @property
    def is_of_catch_rows(self) -> bool:
        """Then it can also be split by the columns that a lab has declared."""
        return "fish_id" in self.group_columns

    def split_by(self, options: Options) -> tuple[str, ...]:
        return tuple(column for column in options.by if column not in self.own_groups)
