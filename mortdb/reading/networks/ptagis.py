"""Marks and recaptures from a PTAGIS export, which has one row for each event."""

from collections import Counter
from collections.abc import Iterator

from mortdb.reading.cells import CellError
from mortdb.reading.layout.columns import Layout
from mortdb.reading.layout.qualifiers import LENGTH_TYPE
from mortdb.reading.networks.foreign import Cells, Foreign
from mortdb.reading.networks.tagging import day_of
from mortdb.schema import sheets
from mortdb.wording import counted, listed

_MARK, _RECAPTURE, _RECOVERY = "mark", "recapture", "recovery"
_UNHANDLED = ("observation", "passive recapture", "orphan", "disown")


def events(sheet: Foreign) -> Iterator[Layout]:
    kinds, notices = sheet("event_type_name").each(str.lower), sheet.grid.notices
    tags = sheet("tag_code").each(lambda code: code * bool(code.strip(".")))
    rows = [n for n in sheet.rows if kinds[n] in (_MARK, _RECAPTURE, _RECOVERY)]
    if others := Counter(kinds[n] or "blank" for n in set(sheet.rows).difference(rows)):
        notices.append(
            "rows in which no fish was handled, or that repeat another, were passed over: "
            f"{listed(f'{count:,} {kind}' for kind, count in sorted(others.items()))}."
        )
    for n in sorted(set(sheet.rows).difference(rows)):
        if kinds[n] not in _UNHANDLED and not kinds[n].endswith(" duplicate"):
            sheet.refuse(kinds, n, CellError("is not one of PTAGIS's types of event"))
            rows.append(n)
    handled = set(rows).__contains__
    dates = _days(sheet, "event_date_mmddyyyy event_date_time_value event_date").only(handled)
    flags = sheet("event_conditional_comments_code")
    length = "length_mm" if LENGTH_TYPE in sheet.options.constants else "fl_mm"
    shared = {
        "species": sheet("event_species_name") | sheet("mark_species_name"),
        "date": dates,
        "site": sheet("event_site_code_value event_site_code event_site_name"),
        "gear": sheet("event_capture_method_name"),
        length: sheet("event_length_mm").each(_unless_zero),
        "weight_g": sheet("event_weight_g").each(_unless_zero),
        "disposition": flags.each(lambda text: "released dead" * ("M" in text.split())),
    }
    shared |= sheet.mapped()
    if shared.get("fl_mm") and length == "fl_mm":
        notices.append("its lengths were read as fork lengths, which is what PTAGIS asks for.")
    marks = [n for n in rows if kinds[n] not in (_RECAPTURE, _RECOVERY) or not tags[n]]
    released = _days(sheet, "event_release_date_mmddyyyy event_release_date_time_value")
    if held := [n for n in marks if released[n] > dates[n]]:
        notices.append(
            f"{len(held):,} fish were released on a later day than they were marked. "
            "Each has the date of its marking."
        )
    if recovered := [n for n in rows if kinds[n] == _RECOVERY and tags[n]]:
        notices.append(
            f"{counted(len(recovered), 'recovered tag')} became recaptures with the tag removed. "
            "The export does not say how those fish died."
        )
    if marks:
        is_a_mark = set(marks).__contains__
        sizes = {length: sheet("mark_length_mm"), "weight_g": sheet("mark_weight_g")}
        own = {name: shared[name] | cells.each(_unless_zero) for name, cells in sizes.items()}
        yield sheet.as_sheet(
            sheets.CATCH,
            marks,
            pit_tag=tags,
            **{k: v.only(is_a_mark) for k, v in (shared | own).items()},
        )
    if again := sorted(set(rows).difference(marks)):
        # A fish may be handled twice in a day.
        times = sheet("event_date_time_value")
        removed = Cells(kinds.label, dict.fromkeys(recovered, "yes"))
        yield sheet.as_sheet(
            sheets.RECAPTURES, again, tag=tags, tag_removed=removed, notes=times, **shared
        )


def _days(sheet: Foreign, names: str) -> Cells:
    """PTAGIS writes the month first, in the local time of the event."""
    return sheet.in_utc(sheet(names), usual_order="mdy").each(day_of)


def _unless_zero(text: str) -> str:
    return text if text.strip("0.") else ""
