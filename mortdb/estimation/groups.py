"""Applies a method to all of its rows, and to each --by group."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mortdb.errors import EstimateError
from mortdb.estimation.assumptions import Case
from mortdb.estimation.catch_columns import BUILT_IN
from mortdb.estimation.declaration import Analysis, Frames
from mortdb.estimation.grouping import bin_of, name_in_use
from mortdb.estimation.options import Options, flag
from mortdb.estimation.result import Estimate, Label, Verdict, Workings, stratum
from mortdb.estimation.source import REMARKS
from mortdb.wording import listed

Group = dict[str, Label]


def compute(analysis: Analysis[Any], frames: Frames, options: Options) -> Workings:
    implied = [name for name in analysis.always_split if len(labels_of(frames, name)) > 1]
    options = options.model_copy(update={"by": tuple(dict.fromkeys([*options.by, *implied]))})
    whole, by = _of_the_subset(frames), analysis.split_by(options)
    parts: list[tuple[Group, Frames]] = list(_split(frames, by, options.bin_widths))
    has_overall = _may_pool(analysis, frames, options)
    if has_overall:
        parts.insert(0, ({}, frames))
    refusals, overall, lost = [], None, dict(whole.excluded)
    verdicts: list[list[Verdict]] = []
    for group, rows in parts:
        workings = Workings(overall=overall)
        overall = overall if group else workings
        try:
            analysis.method(rows, options, workings)
        except EstimateError as error:
            excluded = ({} if group else lost) | workings.excluded
            left_out = "; ".join(f"{n:,} {reason}" for reason, n in excluded.items())
            refusals.append(_about(group, f"{error}.") + f" Left out: {left_out}." * bool(left_out))
            workings.estimates = [found for found in workings.estimates if found.quantity == "n"]
            workings.warnings, workings.tables = [f"no estimate: {error}."], {}
        else:
            verdicts.append(_judge(analysis, Case(rows, options, workings, group)))
        _gather(whole, group, workings, count_exclusions=not (group and has_overall))
    if len(refusals) == len(parts):
        raise EstimateError("No estimate: " + "\n".join(refusals[:1] if has_overall else refusals))
    whole.verdicts = list(map(_worst, zip(*verdicts, strict=True)))
    return whole


def _of_the_subset(frames: Frames) -> Workings:
    workings = Workings()
    for text, rows in frames[REMARKS].itertuples(index=False) if REMARKS in frames else ():
        if rows is None:
            workings.warnings.append(text)
        else:
            workings.exclude(text, rows)
    return workings


def _judge(analysis: Analysis[Any], case: Case) -> list[Verdict]:
    verdicts = [assumption.judge(case) for assumption in analysis.assumptions]
    return [
        replace(one, detail=_about(dict(case.group), one.detail))
        if one.status == "violated"
        else one
        for one in verdicts
    ]


def _worst(of_groups: Sequence[Verdict]) -> Verdict:
    """An assumption is violated if it is in any group, and unchecked only if it is in all."""
    if violated := [one for one in of_groups if one.status == "violated"]:
        detail = " ".join(one.detail for one in violated)
        return replace(violated[0], detail=detail, corrected=all(v.corrected for v in violated))
    return next((one for one in of_groups if one.status == "holds"), of_groups[0])


def _about(group: Group, text: str) -> str:
    return f"{stratum(group)}: {text}" if group else text


def labels_of(frames: Frames, column: str) -> set[Any]:
    return {
        label
        for frame in frames.values()
        if column in frame
        for label in set(frame[column].tolist())
    }


def _may_pool(analysis: Analysis[Any], frames: Frames, options: Options) -> bool:
    may_pool = True
    for column in analysis.never_pooled:
        labels = labels_of(frames, column)
        if len(labels) > 1 and column not in options.by:
            names = listed(sorted(str(label or "(blank)") for label in labels))
            raise EstimateError(
                f"These rows are of more than one {column}: {names}. Choose one with "
                f"{flag(column)}, or estimate each with --by {column}."
            )
        may_pool &= len(labels) <= 1
    return may_pool


def _split(
    frames: Frames, by: tuple[str, ...], widths: Mapping[str, float]
) -> Iterator[tuple[Group, Frames]]:
    """The groups in the frames that have every --by column. Others are split as they can be."""
    if not by:
        return
    places = {
        name: (own, _places(frame, own, widths))
        for name, frame in frames.items()
        if (own := [column for column in by if column in frame])
    }
    if not (complete := [rows for own, rows in places.values() if len(own) == len(by)]):
        raise EstimateError(f"These inputs cannot be split by {' and '.join(by)}.")
    labels = {row for rows in complete for row in rows}
    for row in sorted(labels, key=lambda row: [natural_order(label) for label in row]):
        group, part = dict(zip(by, row, strict=True)), dict(frames)
        for name, (own, rows) in places.items():
            part[name] = frames[name].take(np.array(rows.get(tuple(map(group.get, own)), ()), int))
        yield group, part


def _places(
    frame: pd.DataFrame, columns: Sequence[str], widths: Mapping[str, float]
) -> dict[tuple[Label, ...], list[int]]:
    """The rows that have each set of labels."""
    labels = []
    for name in columns:
        cells = np.where(frame[name].notna(), frame[name].to_numpy(object), np.array(None)).tolist()
        if name in widths:
            bins = {one: bin_of(name, one, widths[name]) for one in set(cells)}
            cells = [bins[one] for one in cells]
        labels.append(cells)
    found: dict[tuple[Label, ...], list[int]] = {}
    for place, row in enumerate(zip(*labels, strict=True)):
        found.setdefault(row, []).append(place)
    return found


def natural_order(label: Label) -> tuple[bool, float, str]:
    """Blank last, and site A2 before site A10."""
    if not isinstance(label, str):
        return label is None, label or 0, ""
    # A range such as 1990-1991 goes among the numbers, and words after them.
    first = float(number[0]) if (number := re.match(r"\d+", label)) else math.inf
    return False, first, re.sub(r"\d+", lambda digits: digits[0].zfill(12), label)


def _key(found: Estimate) -> tuple[str, frozenset[tuple[str, Label]]]:
    return found.quantity, frozenset(found.group.items())


def _gather(whole: Workings, group: Group, part: Workings, *, count_exclusions: bool) -> None:
    both = {key for found in part.estimates for key in found.group if key in group}
    if own := sorted(both - BUILT_IN.keys()):
        raise name_in_use(own[0])
    # A method may already have given a figure for each of these groups.
    given = {_key(found) for found in whole.estimates} if both else ()
    labelled = (replace(found, group=group | found.group) for found in part.estimates)
    whole.estimates += [found for found in labelled if not (given and _key(found) in given)]
    whole.warnings += [_about(group, warning) for warning in part.warnings]
    said = set(whole.notes)
    whole.notes += [_about(group, note) for note in part.notes if note not in said]
    for name, rows in part.tables.items():
        whole.tables.setdefault(name, []).extend(
            {"group": group | own.pop("group", {}), **own} for own in map(dict, rows)
        )
    if count_exclusions:
        for reason, count in part.excluded.items():
            whole.exclude(reason + f" ({stratum(group)})" * bool(group), count)
