"""Decides whether a column that is headed like `tag_reward` holds the values printed on tags.

Labs also keep what they paid or gave under such a header. So a column that the user has not named
is left unread where there is doubt, and never refuses its sheet.
"""

from dataclasses import replace

from mortdb.reading import blanking, extraction, late_columns
from mortdb.reading.cells import CellError, numbers, words
from mortdb.reading.layout import headers
from mortdb.reading.layout.columns import Column, Layout
from mortdb.schema import common, fish, tagging
from mortdb.schema.sheets import is_of_a_recapture
from mortdb.wording import as_typed_in_a_shell, quoted

_NAME = fish.TAG_REWARD.name
_BLANK = words.MISSING | words.NO_VALUE
_IDS = (fish.FISH_ID.name, *(slot.name for slot in tagging.TAG_TYPES))


def unless_in_doubt(layout: Layout) -> Layout:
    column = layout.columns.get(_NAME)
    if not column or not column.positions or column.pattern:
        return layout
    if headers.mapped_to(column.label, layout.options.mapping) or not (why := doubt(layout)):
        return layout
    option = as_typed_in_a_shell(f"{column.label}={_NAME}")
    return late_columns.left_unread(layout, _NAME, why, f"To read it, add --map {option}")


def doubt(layout: Layout) -> str | None:
    column = layout.columns[_NAME]
    texts, values = _texts(layout, column), dict[str, float]()
    for text in (one for one in dict.fromkeys(texts) if one not in ("", words.CLEAR_MARK)):
        try:
            values[text] = numbers.parse_number(
                text, fish.TAG_REWARD, 1, layout.options.decimal, layout.grid.page.separator
            )
        except CellError:
            if not blanking.is_allowed(layout, _NAME):
                return f"{quoted(text)} cannot be read as an amount of money"
    amounts = list(map(values.get, texts))
    if column.label != _NAME and _is_of_returns(layout, amounts):
        return "only recaptured fish have a value, which makes it the reward that was paid"
    return _differs_within_a_release(layout, amounts)


def _texts(layout: Layout, column: Column) -> list[str]:
    texts = extraction.extract(layout, replace(column, constant=None), layout.grid.rows).texts
    blank = {text for text in set(texts) if text.lower() in _BLANK}
    return ["" if text in blank else text for text in texts]


def _is_of_returns(layout: Layout, amounts: list[float | None]) -> bool:
    reports = [
        _texts(layout, column)
        for column in layout.columns.values()
        if is_of_a_recapture(column.match.field.name)
    ]
    valued = [n for n, amount in enumerate(amounts) if amount]
    return bool(valued) and all(any(texts[n] for texts in reports) for n in valued)


def _differs_within_a_release(layout: Layout, amounts: list[float | None]) -> str | None:
    """Rows may repeat a release, to give another recapture of it."""
    names = [_texts(layout, layout.columns[name]) for name in _IDS if name in layout.columns]
    date = layout.columns.get(common.DATE.name)
    dates, first = _texts(layout, date) if date else [""] * len(amounts), dict[object, float]()
    for amount, day, *ids in zip(amounts, dates, *names, strict=True):
        name = next(filter(None, ids), None)
        if name and amount is not None and first.setdefault((name, day), amount) != amount:
            return f"the rows of {quoted(name)} give it different values"
    return None
