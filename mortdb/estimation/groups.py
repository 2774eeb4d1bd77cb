"""Applies a method to all of its rows, and to each --by group."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from mortdb.errors import EstimateError
from mortdb.estimation.assumptions import Case
from mortdb.estimation.declaration import Analysis, Frames
from mortdb.estimation.options import Options, flag
from mortdb.estimation.result import Label, Verdict, Workings, stratum
from mortdb.wording import listed

Group = dict[str, Label]


def compute(analysis: Analysis[Any], frames: Frames, options: Options) -> Workings:
    implied = [name for name in analysis.always_split if len(labels_of(frames, name)) > 1]
    options = options.model_copy(update={"by": tuple(dict.fromkeys([*options.by, *implied]))})
    parts: list[tuple[Group, Frames]] = list(_split(frames, analysis.split_by(options)))
    has_overall = _may_pool(analysis, frames, options)
    if has_overall:
        parts.insert(0, ({}, frames))
    whole, refusals, overall = Workings(), [], None
    verdicts: list[list[Verdict]] = []
    for group, rows in parts:
        workings = Workings(overall=overall)
        overall = overall if group else workings
        try:
            analysis.method(rows, options, workings)
        except EstimateError as error:
            left_out = "; ".join(f"{n:,} {reason}" for reason, n in workings.excluded.items())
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


def _split(frames: Frames, by: tuple[str, ...]) -> Iterator[tuple[Group, Frames]]:
    """The groups in the frames that have every --by column. Others are split as they can be."""
    if not by:
        return
    complete = [frame[list(by)] for frame in frames.values() if set(by) <= set(frame.columns)]
    if not complete:
        raise EstimateError(f"These inputs cannot be split by {' and '.join(by)}.")
    labels = {row for frame in complete for row in frame.itertuples(index=False, name=None)}
    for row in sorted(labels, key=lambda row: [natural_order(label) for label in row]):
        group = dict(zip(by, row, strict=True))
        part = dict(frames)
        for column, label in group.items():
            for name, frame in part.items():
                if column in frame:
                    part[name] = frame[
                        frame[column].isna() if label is None else frame[column] == label
                    ]
        yield group, part


def natural_order(label: Label) -> tuple[bool, float, str]:
    """Blank last, and site A2 before site A10."""
    if not isinstance(label, str):
        return label is None, label or 0, ""
    # A range such as 1990-1991 goes among the numbers, and words after them.
    first = float(number[0]) if (number := re.match(r"\d+", label)) else math.inf
    return False, first, re.sub(r"\d+", lambda digits: digits[0].zfill(12), label)


def _gather(whole: Workings, group: Group, part: Workings, *, count_exclusions: bool) -> None:
    whole.estimates += [replace(found, group=group | found.group) for found in part.estimates]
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
