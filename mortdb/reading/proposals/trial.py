"""Tries a draft on the values, and proposes what to do with those that cannot be read."""

import re
from collections import Counter, defaultdict
from dataclasses import replace

from mortdb.errors import InputError
from mortdb.reading import blanking, extraction, tag_rewards
from mortdb.reading.cells import CellError, dates
from mortdb.reading.cells.usual_codes import code_for
from mortdb.reading.layout import qualifiers
from mortdb.reading.layout.columns import Layout, chosen_rows
from mortdb.reading.layout.matching import lay_out
from mortdb.reading.layout.routing import routed
from mortdb.reading.parsers import ColumnReader
from mortdb.reading.plus_ages import with_plus_ages
from mortdb.reading.proposals.columns import clues
from mortdb.reading.proposals.draft import AGES, BLANKING, LENGTHS, TYPE, UNIT, Draft
from mortdb.reading.proposals.evidence import Seen, is_blank
from mortdb.reading.rows import parse_distinct, with_fractional_ages
from mortdb.reading.vocabulary import Vocabulary
from mortdb.schema import ageing, fish, sampling
from mortdb.schema.fields import Field, Kind
from mortdb.schema.own_columns import OwnField
from mortdb.schema.sheets import CATCH
from mortdb.wording import as_typed_in_a_shell, counted, listed, quoted

_MOST_BLANKED, _ROWS_COMPARED = 0.35, 20_000
_MARK = re.compile(r"-?0+([.,]0+)?|-(1|9+)([.,]0+)?|9{2,}([.,][09]+)?")
_NINES = re.compile(r"9{2,}([.,][09]+)?")
_NOT_PARSED = (Kind.ID, Kind.TAG, Kind.SPECIES)


def run(draft: Draft, vocabulary: Vocabulary | None) -> None:
    _zeros_for_no_position(draft)
    if (layout := _laid_out(draft)) is None:
        return
    if fish.TAG_REWARD.name in layout.columns and (why := tag_rewards.doubt(layout)):
        _drop(draft, fish.TAG_REWARD.name, why)
        layout = _laid_out(draft) or layout
    cells = {
        key: extraction.extract(layout, column, layout.grid.rows)
        for key, column in layout.columns.items()
        if column.match.field.kind not in _NOT_PARSED and column.sources
    }
    texts = defaultdict[str, list[str]](list, {key: found.texts for key, found in cells.items()})
    reader, values = ColumnReader(layout, texts, vocabulary), {}
    for key, found in cells.items():
        counts = Counter(found.texts)
        values[key], errors = parse_distinct(layout, reader, key, counts)
        column = layout.columns[key]
        if column.label in draft.roles and not column.factors:
            _mend(draft, layout, key, counts, errors)
        elif doubt := next((error for error in errors.values() if error.kind == "question"), None):
            _ask(draft, column.label, next(t for t in errors if errors[t] is doubt), doubt)
        elif (errors or found.errors) and blanking.is_optional(layout, key) and not layout.classes:
            _blank(
                draft,
                layout,
                key,
                sum(counts[text] for text in errors) + len(found.errors),
                list(errors),
            )
    if {"date", "year"} <= values.keys():
        both = set(zip(texts["date"], texts["year"], strict=True))
        years = (
            (getattr(values["date"].get(d), "year", None), values["year"].get(y)) for d, y in both
        )
        if any(None not in pair and pair[0] != pair[1] for pair in years):
            _drop(draft, "year", "it is not always the year of the date")
    _undated_recaptures(draft)
    _varying_details(draft)
    _blank_rows(draft)


def _laid_out(draft: Draft) -> Layout | None:
    """With a stand-in for whatever is still to be answered."""
    options = draft.as_options()
    mapping = {k: v.replace(TYPE, "tl").replace(UNIT, "cm") for k, v in options.mapping.items()}
    options = replace(options, mapping=mapping, constants={"species": "?", **options.constants})
    if options.across and options.across.column != options.across.column.lower():
        options = replace(options, across=None)
    try:
        *_, main = routed(draft.grid, options)
        grid = (
            draft.grid.only(chosen_rows(draft.grid, main))
            if main.unless or main.where
            else draft.grid.copy()
        )
        return with_plus_ages(with_fractional_ages(lay_out(grid, draft.kind or CATCH, main)))
    except InputError:
        return None


def _mend(
    draft: Draft, layout: Layout, key: str, counts: Counter[str], errors: dict[str, CellError]
) -> None:
    column, field = draft.seen[layout.columns[key].label], layout.columns[key].match.field
    role = draft.roles[column.label]
    if doubt := next((text for text in errors if errors[text].kind == "question"), None):
        _ask(draft, column.label, doubt, errors[doubt])
    bad = [text for text in errors if errors[text].kind == "invalid"]
    if field.kind in (Kind.NUMBER, Kind.INTEGER) and field.name != "count":
        for mark in (*filter(_MARK.fullmatch, bad), *_nines(column, field, counts, bad)):
            _missing(draft, column, mark, counts[mark])
        bad = [text for text in bad if not _MARK.fullmatch(text)]
    recoded = {text: ours for text in bad if field.codes and (ours := _code(field, text))}
    if field.codes == "sex" and "sexo" in column.words.words and "F" not in counts:
        # In Spanish, H is hembra. Elsewhere it may be a hermaphrodite.
        recoded |= {text: "female" for text in bad if text.upper() == "H"}
    bad = [text for text in bad if text not in recoded]
    unreadable = sum(counts[text] for text in bad)
    filled = sum(count for text, count in counts.items() if not is_blank(text))
    # Blanking the rarer stages of a lab's own scale would leave a biased sample of the others.
    most_blanked = 0 if field.is_late and field.codes else _MOST_BLANKED
    if unreadable > most_blanked * filled and (unreadable > 1 or field.codes):
        is_wanted = role.name in (*LENGTHS, *AGES) or isinstance(field, OwnField)
        is_the_point = role.origin == "known" and is_wanted
        if role.origin != "given" and not is_the_point and blanking.is_optional(layout, key):
            option = as_typed_in_a_shell(f"{column.label}:{bad[0]}=CODE")
            how = f"; to read it, add --recode {option} for each" * bool(field.codes)
            draft.drop(column, f"{quoted(bad[0], 20)} {errors[bad[0]].problem}{how}")
        return
    if recoded:
        draft.add(recode={column.label: recoded})
        pairs = [f"{theirs}={ours}" for theirs, ours in recoded.items()]
        option = " ".join(
            f"--recode {as_typed_in_a_shell(f'{column.label}:{one}')}" for one in pairs
        )
        said = listed(f"{quoted(theirs)} as {ours}" for theirs, ours in recoded.items())
        draft.propose(f"has codes of its own, read so: {said}", column.label, option)
    if bad and blanking.is_optional(layout, key):
        _blank(draft, layout, key, unreadable, bad)


def _code(field: Field, text: str) -> str | None:
    if field.name == ageing.STRUCTURE.name:
        return clues.structure_named(text)
    return code_for(field.codes or "", text)


def _nines(column: Seen, field: Field, counts: Counter[str], bad: list[str]) -> list[str]:
    """999 is a value like any other, unless it is far above all the rest."""
    marks = [text for text in counts if _NINES.fullmatch(text) and text not in bad]
    if not marks or field.unit == "degrees":
        return []
    others = (column.number(text) for text in counts if not _NINES.fullmatch(text))
    top = max(filter(None, others), default=None)
    return [
        mark
        for mark in marks
        if top and counts.total() > 10 and (column.number(mark) or 0) > 2 * top
    ]


def _missing(draft: Draft, column: Seen, mark: str, rows: int) -> None:
    named = f"{column.label}={mark}"
    if named not in draft.options.missing:
        draft.add(missing=(named,))
        text = f"has {quoted(mark)} in {counted(rows, 'row')}, which seems to mean no value"
        draft.propose(text, column.label, f"--missing {as_typed_in_a_shell(named)}")


def _zeros_for_no_position(draft: Draft) -> None:
    for column, role in draft.having("latitude", "longitude", recapture=None):
        others = draft.having("latitude", "longitude", recapture=role.recapture)
        zeros = {n for n, text in enumerate(column.texts) if text == "0"}
        if zeros and not any(zeros & other.rows_filled for other, _ in others):
            _missing(draft, column, "0", len(zeros))


def _blank(draft: Draft, layout: Layout, key: str, cells: int, bad: list[str]) -> None:
    if not blanking.is_allowed(layout, key):
        label = layout.columns[key].label
        draft.add(blank_unreadable=(label,))
        examples = f", such as {listed(quoted(text, 20) for text in bad[:3])}" * bool(bad)
        text = (
            f"has {counted(cells, 'cell')} that cannot be read{examples}. Each is "
            "left blank, and its row is kept"
        )
        draft.propose(text, label, BLANKING)


def _ask(draft: Draft, label: str, text: str, error: CellError) -> None:
    if "--decimal" in error.remedy:
        draft.ask(
            f"{quoted(text)} {error.problem}", label, "--decimal MARK", MARK=("point", "comma")
        )
    elif "--date-order" in error.remedy:
        others = (one for one, _ in draft.having("date", recapture=None) if one.label != label)
        shown = {one.orders: one for one in others if any(map(dates.has_open_order, one.counts))}
        settled = [orders for orders in shown if len(orders) == 1]
        if len(settled) == 1 and dates.has_open_order(text):
            draft.add(date_order=(order := settled[0][0]))
            said = f"seems to be in the order of {quoted(shown[settled[0]].label)}, {order}"
            draft.propose(said, label, f"--date-order {order}")
        else:
            draft.ask(
                f"{quoted(text)} {error.problem}",
                label,
                "--date-order ORDER",
                ORDER=dates.ORDERS[:2],
            )


def _drop(draft: Draft, name: str, why: str) -> None:
    for column, role in draft.having(name):
        if role.origin != "given":
            draft.drop(column, why)


def _undated_recaptures(draft: Draft) -> None:
    for date, its in draft.having("date", recapture=None) if draft.kind is CATCH else ():
        block = [draft.seen[k] for k, r in draft.roles.items() if r.recapture == its.recapture > 0]
        undated = set[int]().union(*(one.rows_filled for one in block)) - date.rows_filled
        if undated and not {date.label, "*"} & set(draft.options.blank_unreadable):
            draft.add(blank_unreadable=(date.label,))
            text = (
                f"is blank in {counted(len(undated), 'row')} with other cells of a recapture, "
                "which are left blank so that the release is kept"
            )
            draft.propose(text, date.label, BLANKING)


def _varying_details(draft: Draft) -> None:
    """A trip has one gear and a station one depth. Where they vary, the rows keep their own."""
    if draft.kind is not CATCH or (trip := draft.first("trip_id")) is None:
        return
    is_described = draft.has_its_trips or draft.has("date") or draft.has("year")
    if draft.roles[trip.label].origin == "guess" and not is_described:
        draft.drop(trip)
        return
    holders = [("trip_id", [trip], sampling.TRIP_DETAILS)]
    if station := draft.first("station_no"):
        holders.append(("station_no", [trip, station], sampling.STATION_DETAILS))
    for name, keys, details in holders:
        for column, role in draft.having(*(one.stem for one in details if not one.is_late)):
            rows = set(zip(*(one.texts[:_ROWS_COMPARED] for one in (*keys, column)), strict=True))
            places = Counter(row[:-1] for row in rows if not any(map(is_blank, row)))
            if max(places.values(), default=0) > 1:
                if role.origin == "guess":
                    draft.drop(column)
                elif draft.roles.get(keys[-1].label, role).origin == "guess":
                    _drop(draft, name, f"{quoted(column.label)} varies within it")


def _blank_rows(draft: Draft) -> None:
    read = [draft.seen[k] for k, role in draft.roles.items() if role.name not in qualifiers.NAMES]
    if (
        draft.options.skip_blank_rows
        or draft.options.across
        or any(one.share_filled == 1 for one in read)
    ):
        return
    if blank := sum(
        all(map(is_blank, row)) for row in zip(*(one.texts for one in read), strict=True)
    ):
        draft.add(skip_blank_rows=True)
        draft.propose(
            f"{counted(blank, 'row')} with nothing in any column that is read will be left out"
        )
