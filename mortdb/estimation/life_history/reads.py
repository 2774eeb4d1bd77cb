"""Each aged fish's reads, side by side."""

import functools
import json
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Annotated, Any, Literal, NamedTuple

import pandas as pd
from pydantic import Field

from mortdb.errors import EstimateError
from mortdb.estimation.groups import natural_order
from mortdb.estimation.inputs import Inputs
from mortdb.estimation.life_history import aged_fish
from mortdb.estimation.life_history.disputed_reads import AGES, CAPTURE
from mortdb.estimation.options import FILTER, FleetOptions, Names
from mortdb.estimation.result import Workings
from mortdb.estimation.source import Source
from mortdb.estimation.tables import Column
from mortdb.schema.ageing import CONSENSUS_READER, DEFAULT_STRUCTURE
from mortdb.wording import listed


class ReadOptions(FleetOptions):
    structure: Annotated[str | None, FILTER] = Field(
        None, description="The part read; by default, the one most reread."
    )
    readers: Annotated[Names, FILTER] = Field((), description="Only these readers.")
    between: Literal["readers", "structures"] = Field(
        "readers", description="Compare the reads of one structure, or each structure's own age."
    )
    annuli: bool = Field(False, description="Compare counts of annuli, not calendar ages.")


class Read(NamedTuple):
    structure: str
    reader: str | None
    number: int
    annuli: int | None
    age: int | None

    @property
    def is_consensus(self) -> bool:
        return (self.reader or "").lower() == CONSENSUS_READER

    @property
    def name(self) -> str:
        again = f" #{self.number}" * (self.number > 1)
        return f"{self.reader}{again}" if self.reader else f"read {self.number}"


def query_reads(source: Source, options: ReadOptions) -> Inputs:
    """One row a fish, with its `reads` as JSON: keys to join by would vary with load order."""
    own = source.named("a", "species", "count", "has_error", "status")
    fish = source.select(AGES, [*(f"a.{key}" for key in CAPTURE), *own], aged_fish.EVERY_FILTER)
    reads, structure = defaultdict(list), source.where("r", "species", "structure")
    for row in source.table(f"""
        SELECT r.fish_key, r.catch_key, r.report_key, r.structure, r.reader,
            r.read_no, r.annuli, r.calendar_age
        FROM age_reads r WHERE {structure}""").rows:
        reads[row[:3]].append(row[3:])
    as_json = functools.cache(lambda *own: json.dumps(sorted(own, key=repr)))
    texts = Column.of([as_json(*reads[key]) for key in fish.select(CAPTURE).rows])
    return {"fish": fish.select(fish.columns[3:]).with_columns({"reads": texts})}


def side_by_side(
    fish: pd.DataFrame, options: ReadOptions, workings: Workings
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The fish that were read more than once, with any `consensus`; and a column for each read."""
    every = [[Read(*one) for one in json.loads(text)] for text in fish["reads"]]
    named = {read.reader for reads in every for read in reads}
    if unknown := [reader for reader in options.readers if reader not in named]:
        raise EstimateError(
            f"--readers names {listed(unknown)}, not among {listed(sorted(filter(None, named)))}"
        )
    if options.readers:
        every = [
            [r for r in reads if r.is_consensus or r.reader in options.readers] for reads in every
        ]
    if options.between == "structures":
        rows = [_by_structure(_as_numbers(reads, options)) for reads in every]
    else:
        structure = _most_reread(every, workings)
        own = (
            _as_numbers([read for read in reads if read.structure == structure], options)
            for reads in every
        )
        rows = [
            {CONSENSUS_READER if r.is_consensus else r.name: v for r, v in one.items()}
            for one in own
        ]
    table = pd.DataFrame(rows, fish.index, dtype=float)
    fish = fish.assign(
        consensus=table.pop(CONSENSUS_READER) if CONSENSUS_READER in table else float("nan")
    )
    few = {"readers": "read only once, or not at all", "structures": "not aged by two structures"}
    fish = fish.assign(age=fish["consensus"].fillna(table.mean(axis=1).round()))
    fish = workings.lose(fish, table.count(axis=1) < 2, few[options.between])
    table = table.loc[fish.index].dropna(axis=1, how="all")
    return fish, table[sorted(table, key=lambda name: natural_order(str(name)))]


def _as_numbers(reads: list[Read], options: ReadOptions) -> dict[Read, int]:
    """Where one read's edge needs a date that the fish lacks, all its reads go by their annuli."""
    by_annuli = options.annuli or any(r.age is None and r.annuli is not None for r in reads)
    values = {read: read.annuli if by_annuli else read.age for read in reads}
    return {read: value for read, value in values.items() if value is not None}


def _by_structure(reads: dict[Read, int]) -> dict[str, Any]:
    """Each structure's consensus, or the age that its reads agree on."""
    ages: dict[str, Any] = {}
    for structure in {read.structure for read in reads}:
        own = {read: age for read, age in reads.items() if read.structure == structure}
        if (
            len(
                agreed := {age for read, age in own.items() if read.is_consensus}
                or set(own.values())
            )
            == 1
        ):
            ages[structure] = agreed.pop()
    return ages | ({CONSENSUS_READER: ages[DEFAULT_STRUCTURE]} if DEFAULT_STRUCTURE in ages else {})


def _most_reread(every: Iterable[list[Read]], workings: Workings) -> str:
    counts = (Counter(read.structure for read in reads if not read.is_consensus) for reads in every)
    reread = Counter(structure for one in counts for structure, n in one.items() if n > 1)
    structure = max(
        sorted(reread), key=lambda s: (reread[s], s == DEFAULT_STRUCTURE), default=DEFAULT_STRUCTURE
    )
    others = listed(sorted(set(reread) - {structure}))
    workings.notes.append(
        f"The reads are of the {structure}." + f" For {others}, use --structure." * bool(others)
    )
    return structure
