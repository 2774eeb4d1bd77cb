"""The one type of length that an analysis works in, and converting the others to it."""

import itertools
from collections.abc import Iterable
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from pydantic import Field

from mortdb.errors import EstimateError
from mortdb.estimation.declaration import Frames
from mortdb.estimation.inputs import Inputs
from mortdb.estimation.result import Workings, count_of
from mortdb.estimation.source import Source
from mortdb.estimation.tables import Table
from mortdb.methods import Floats, regression
from mortdb.wording import counted

NAMES = {
    "tl_mm": "total length",
    "fl_mm": "fork length",
    "max_tl_mm": "maximum total length",
    "sl_mm": "standard length",
}
FEW_PAIRS = 20
POOR_FIT = 0.9

LengthType = Literal["tl", "fl", "max-tl", "sl"]
Choice = Annotated[
    LengthType | None, Field(description="The length to use; by default, the one most fish have.")
]
_HAS_SEVERAL = " + ".join(f"CASE WHEN c.{n} IS NULL THEN 0 ELSE 1 END" for n in NAMES) + " > 1"


class Conversion(NamedTuple):
    """`target` = a + b x `source`, from `n` fish whose `source` ran from `least` to `most`."""

    of_species: str
    source: str
    target: str
    a: float
    b: float
    n: int
    r_squared: float
    least: float
    most: float

    def of(self, lengths: Any) -> Any:
        return self.a + self.b * lengths

    def __str__(self) -> str:
        line = f"{self.target} = {self.a:.4g} + {self.b:.5g} x {self.source}"
        return f"{line} (length-length on {self.n:,} fish, r² {self.r_squared:.3f})"


def column_of(length_type: str) -> str:
    return length_type.replace("-", "_") + "_mm"


def bin_lows(lengths: "pd.Series[Any]", width: float) -> Floats:
    """Bins are [low, high). Rounding keeps a length converted from inches off the wrong side."""
    return np.asarray(np.floor((lengths.to_numpy(float) / width).round(6)) * width)


def query_conversions(source: Source, fish: Table) -> Inputs:
    """From every fish of those species that was measured in two ways, whatever the filters."""
    if not any(name in fish.columns for name in NAMES):
        return {}
    return {"conversions": conversions_of(source, fish.distinct("species"))}


def conversions_of(source: Source, species: Iterable[object]) -> Table:
    return source.once(_conversions_of, tuple(sorted(map(str, set(species) - {None}))))


def _conversions_of(source: Source, species: tuple[str, ...]) -> Table:
    # The tables, not the view, so that the many rows with one length are passed over quickly.
    query = f"""
        WITH own AS (SELECT f.id, f.fish_id FROM fish_record f
            JOIN fish_record i ON i.id = f.individual_ref WHERE i.species IN :wanted)
        SELECT c.species, c.count, {", ".join(f"c.{name}" for name in NAMES)} FROM catch c
        WHERE c.catch_key IN (
                SELECT id FROM encounter c WHERE {_HAS_SEVERAL} AND fish_ref IN (SELECT id FROM own)
                UNION ALL SELECT e.id FROM measurement m JOIN own f ON f.fish_id = m.fish_id
                    JOIN encounter e ON e.fish_ref = f.id)
            AND {_HAS_SEVERAL} AND c.count > 0 AND NOT c.has_error"""
    paired, found = source.table(query, wanted=species).in_order(), []
    for name in paired.distinct("species"):
        fish = paired.where("species", [name])
        for given, target in itertools.permutations(NAMES, 2):
            both = np.array([fish[one].cells(float) for one in (given, target, "count")])
            x, y, count = both[:, ~np.isnan(both).any(axis=0)]
            if len(set(x)) > 2 and (fit := regression.line(x, y, count)).values[1] > 0:
                a, b, r_squared = (float(f"{v:.10g}") for v in (*fit.values, fit.r_squared))
                n, ends = int(count.sum()), (float(x.min()), float(x.max()))
                found.append(Conversion(str(name), given, target, a, b, n, r_squared, *ends))
    return Table(Conversion._fields, found)


def conversions(frames: Frames, species: str, target: str) -> list[Conversion]:
    """The best first."""
    held = frames.get("conversions", pd.DataFrame()).itertuples(index=False, name=None)
    own = (
        one
        for one in map(Conversion._make, held)
        if (one.of_species, one.target) == (species, target)
    )
    return sorted(own, key=lambda one: (one.n < FEW_PAIRS, -one.r_squared))


def chosen(fish: pd.DataFrame, asked: str | None) -> str:
    if asked:
        return column_of(asked)
    return max(NAMES, key={name: count_of(fish, fish[name].notna()) for name in NAMES}.__getitem__)


def in_one_type(
    fish: pd.DataFrame, frames: Frames, length: str, workings: Workings, of: str = ""
) -> pd.DataFrame:
    """The fish, all of one species, that have that length or can be given it.

    `of` starts the reason for leaving the others out. A row's own size limit is converted too.
    """
    unmeasured = fish[list(NAMES)].isna().all(axis=1)
    fish = workings.lose(fish, unmeasured, f"{of}with no length").astype({length: float})
    for line in conversions(frames, fish["species"].iloc[0], length) if len(fish) else ():
        if (rows := fish[length].isna() & fish[line.source].notna()).any():
            given = fish[line.source].astype(float)
            fish[length] = fish[length].mask(rows, line.of(given))
            if "size_limit_mm" in fish:
                limit = fish["size_limit_mm"].astype(float)
                fish["size_limit_mm"] = limit.mask(rows & (limit > 0), line.of(limit))
            margin = (line.most - line.least) / 4
            beyond = count_of(fish, rows & ~given.between(line.least - margin, line.most + margin))
            _say(line, count_of(fish, rows), beyond, workings)
    if other := count_of(fish, fish[length].isna()):
        workings.warnings.append(
            f"{counted(other, 'fish was', 'fish were')} measured, but not as {NAMES[length]}, and "
            "too few fish were measured both ways to convert it. --length chooses another."
        )
    return workings.lose(fish, ~(fish[length] > 0), f"{of}with no {NAMES[length]}")


def _say(line: Conversion, converted: int, beyond: int, workings: Workings) -> None:
    workings.notes.append(f"{counted(converted, 'length was', 'lengths were')} converted: {line}.")
    if line.n < FEW_PAIRS or line.r_squared < POOR_FIT:
        workings.warnings.append(f"a conversion is doubtful: {line}.")
    if beyond:
        workings.warnings.append(
            f"{counted(beyond, 'converted length lies', 'converted lengths lie')} far outside the "
            f"{line.least:.0f}-{line.most:.0f} mm of {NAMES[line.source]} that gave the conversion."
        )


def converting(frames: Frames, species: str, source: str, target: str) -> Conversion:
    for line in conversions(frames, species, target):
        if line.source == source:
            return line
    raise EstimateError(
        f"too few fish have both a {NAMES[source]} and a {NAMES[target]} to convert"
    )
