"""How an analysis is declared. Its command, help and Python call all follow from this."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

import pandas as pd

from mortdb.estimation.inputs import Inputs
from mortdb.estimation.options import Options
from mortdb.estimation.result import Workings
from mortdb.estimation.source import Source

Frames = Mapping[str, pd.DataFrame]
OptionsT = TypeVar("OptionsT", bound=Options)


@dataclass(frozen=True)
class Analysis(Generic[OptionsT]):
    """`query` gathers the input rows, unusable ones included; `method` sees nothing else.

    So a stored run holds all that its result depends on. `method` is called once for all the rows
    and once for each `--by` group, which may be formed from `group_columns`. Rows that differ in a
    `never_pooled` column are never given to it together.
    """

    summary: str
    citation: str
    options: type[OptionsT]
    query: Callable[[Source, OptionsT], Inputs]
    method: Callable[[Frames, OptionsT, Workings], None]
    group_columns: tuple[str, ...]
    never_pooled: tuple[str, ...] = ("species",)
