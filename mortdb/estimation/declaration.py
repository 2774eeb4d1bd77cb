"""How an analysis is declared. Its command, help and Python call all follow from this."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Generic, TypeVar

import pandas as pd

from mortdb.estimation.inputs import Inputs
from mortdb.estimation.options import Options
from mortdb.estimation.result import Result, Workings
from mortdb.estimation.source import Source

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Frames = Mapping[str, pd.DataFrame]
OptionsT = TypeVar("OptionsT", bound=Options)


@dataclass(frozen=True)
class Analysis(Generic[OptionsT]):
    """`query` gathers the input rows, unusable ones included; `method` sees nothing else.

    So a stored run holds all that its result depends on. `method` is called once for all the rows
    and once for each `--by` group, which may be formed from `group_columns`. Rows that differ in a
    `never_pooled` column are never given to it together. `own_groups` are those of --by that the
    method forms itself, such as calendar years. `draw` fills a figure from the result alone.
    """

    summary: str
    citation: str
    options: type[OptionsT]
    query: Callable[[Source, OptionsT], Inputs]
    method: Callable[[Frames, OptionsT, Workings], None]
    group_columns: tuple[str, ...]
    never_pooled: tuple[str, ...] = ("species",)
    own_groups: tuple[str, ...] = ()
    draw: "Callable[[Figure, Result], None] | None" = None

    def split_by(self, options: Options) -> tuple[str, ...]:
        return tuple(column for column in options.by if column not in self.own_groups)
