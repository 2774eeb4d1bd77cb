"""The depths at which another fleet discards its fish."""

from pathlib import Path
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field

from mortdb.errors import EstimateError, Fault, InputError
from mortdb.estimation.common import effort_sheet
from mortdb.estimation.common.depth_bands import EvenBins
from mortdb.estimation.declaration import Frames
from mortdb.estimation.result import Workings
from mortdb.estimation.source import Source
from mortdb.estimation.tables import Table
from mortdb.methods import Floats, discards
from mortdb.schema import common
from mortdb.schema.fields import number
from mortdb.schema.sheets import CATCH_CARDS, SheetKind
from mortdb.wording import listed, quoted

COLUMNS = ("shallowest", "deepest", "amount", "source")

_SHARE = number(
    "share",
    None,
    (0, 1e12),
    "The discards at this depth, as a share or a count.",
    "proportion percent count discards trips n",
)
_SHEET = SheetKind(
    "depth-profile",
    "Discards by depth.",
    (common.DEPTH, common.DEPTH_MIN, common.DEPTH_MAX, _SHARE),
    (("depth_m", "depth_min_m"), ("depth_m", "depth_max_m"), ("share",)),
)


def _absolute_if_a_file(given: object) -> str:
    path = Path(str(given))
    is_file = isinstance(given, Path) or path.is_file() or path.suffix[1:].isalpha()
    return str(path.absolute() if is_file else given)


DepthProfile = Annotated[
    Annotated[str, BeforeValidator(_absolute_if_a_file)] | None,
    Field(
        description="Another fleet's depths: a file of depth_min_m, depth_max_m and share; the "
        "word catch-cards; or the name of a fleet."
    ),
]


def query_profile(source: Source, named: str, species: set[object]) -> Table:
    """Rows have `of_species` where the profile is of one species."""
    if Path(named).is_absolute():
        return Table([*COLUMNS, "of_species"], _read(Path(named)))
    if named == CATCH_CARDS.name:
        found = source.table(f"""
            SELECT coalesce(k.main_depth_m, c.depth_min_m) AS shallowest,
                coalesce(k.main_depth_m, c.depth_max_m) AS deepest,
                sum(c.released), 'the catch cards', c.species
            FROM catch_card_totals c JOIN catch_cards k ON k.card_key = c.card_key
            WHERE NOT c.has_error AND c.released > 0 AND {source.where("c", "region")}
            GROUP BY 1, 2, c.species""")
    else:
        found = _of_a_fleet(source.with_filters(fleet=named), species)
    return Table([*COLUMNS, "of_species"], [r for r in found.rows if r[-1] in {None, *species}])


def _of_a_fleet(source: Source, species: set[object]) -> Table:
    try:
        chosen = source.where("c", "region", "fleet")
    except EstimateError as error:
        raise EstimateError(f"--depth-profile is no file, nor catch-cards, and {error}") from None
    discards = source.table(f"""
        SELECT c.depth_m, c.depth_m, sum(c.count), 'the recorded discards of that fleet', c.species
        FROM catch c WHERE c.outcome = 'released' AND NOT c.has_error AND {chosen}
        GROUP BY c.depth_m, c.species""")
    if any(row[0] is not None and row[-1] in species for row in discards.rows):
        return discards
    sheet, rows = effort_sheet.read(source), []
    origin = "the trips of that fleet, as if each had as many discards"
    for name in sorted(map(str, species)) if effort_sheet.species_in(sheet) else [None]:
        own = effort_sheet.of_species(sheet, name, all_trips=False, needs=effort_sheet.DEPTHS)
        own = own.where(effort_sheet.UNUSED["trips"], [None])
        rows += [
            [low, high, trips, origin, name]
            for low, high, trips in own.select([*effort_sheet.DEPTHS, "trips"]).rows
            if trips and (low, high) != (None, None)
        ]
    return Table([*COLUMNS, "of_species"], rows)


def _read(path: Path) -> list[list[float | str | None]]:
    from mortdb.reading.opening import read_table

    rows = []
    for row in read_table(path, _SHEET).rows:
        ends = ("depth_min_m", "depth_max_m")
        low, high = (row.values[end if end in row.values else "depth_m"] for end in ends)
        if low > high:
            problem = "depth_min_m is deeper than depth_max_m"
            raise InputError([Fault(path.name, problem, "Swap them.", row.number)])
        rows.append([low, high, row.values["share"], quoted(path.name), None])
    return rows


def usable(frames: Frames, species: set[str], workings: Workings) -> pd.DataFrame:
    if (rows := frames.get("profile")) is None:
        return pd.DataFrame(columns=COLUMNS)
    rows = rows[rows["of_species"].isna() | rows["of_species"].isin(species)]
    is_vague = rows[["shallowest", "deepest"]].isna().any(axis=1)
    workings.exclude(
        "in --depth-profile, with no range of depth", round(rows["amount"][is_vague].sum())
    )
    if not rows["amount"][~is_vague].sum():
        raise EstimateError("--depth-profile has no discards of this species at known depths")
    workings.notes.append(
        f"The profile is from {rows['source'].iloc[0]}. A range of depth is spread evenly."
    )
    return rows[~is_vague]


def mortality_over(
    profile: pd.DataFrame,
    bins: EvenBins,
    rates: Floats,
    line: discards.Line | None,
    workings: Workings,
) -> Floats:
    """`rates` is NaN at depths where no discard was seen."""
    low, high, amounts = profile[list(COLUMNS[:3])].to_numpy(float).T
    shares = discards.spread(low, high, amounts / amounts.sum(), bins.edges)
    used, unseen = shares > 1e-12, np.isnan(rates[:, 0])
    if gaps := listed(np.array(bins.labels)[used & unseen]):
        said = (
            f"{shares[unseen].sum():.1%} of the profile is at {gaps} m, where no discard was seen"
        )
        if line is None:
            raise EstimateError(f"{said}. Join the deepest bins with --depth-plus-m")
        workings.warnings.append(
            f"{said}. It was given the fitted line's value, with a range of 0 to 1."
        )
        fitted = np.clip(line.intercept.value + line.slope.value * bins.middles, 0, 1)
        guessed = np.column_stack([fitted, np.zeros(len(fitted)), np.ones(len(fitted))])
        rates = np.where(unseen[:, None], guessed, rates)
    for n in np.flatnonzero(used):
        workings.add("profile_share", float(shares[n]), "proportion", depth_m=bins.labels[n])
    return np.asarray(shares[used] @ rates[used])
