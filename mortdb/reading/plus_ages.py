"""Ages that are written with a plus, as in 10+."""

import re
from dataclasses import replace

from mortdb.reading import extraction
from mortdb.reading.layout.columns import Layout
from mortdb.reading.layout.headers import Match
from mortdb.schema import ageing
from mortdb.wording import listed, quoted

# The style of a column whose plus signs are not part of its numbers.
WITH_PLUS = "plus"

_AGES = (ageing.AGE, ageing.ANNULI, ageing.FRACTIONAL_AGE)
_WRITTEN = re.compile(r"(\d{1,3}(?:[.,]\d+)?) ?(\+)?")


def without_plus(text: str) -> str:
    return re.sub(r"(?<=\d) ?\+$", "", text)


def has_plus(text: str) -> bool | None:
    return True if without_plus(text) != text else None


def with_plus_ages(layout: Layout) -> Layout:
    """A plus on the top class alone means "or older". On other classes too, it is the custom for a
    fish that has grown on past its last annulus. A sheet of one class cannot show which."""
    cells = {
        key: set(extraction.extract(layout, column, layout.grid.rows).texts)
        for key, column in layout.columns.items()
        if column.match.field in _AGES
    }
    written = filter(None, (_WRITTEN.fullmatch(text) for own in cells.values() for text in own))
    ages = {(float(found[1].replace(",", ".")), bool(found[2])) for found in written}
    marked, every = {age for age, is_marked in ages if is_marked}, {age for age, _ in ages}
    if not marked or len(every) < 2:
        return layout
    is_a_group, columns = marked == {max(every)}, dict(layout.columns)
    for key, own in cells.items():
        if not (examples := listed(map(quoted, sorted(filter(has_plus, own))), 3)):
            continue
        column = columns[key]
        columns[key] = replace(column, match=replace(column.match, style=WITH_PLUS))
        if is_a_group:
            flag = Match(ageing.AGE_IS_MINIMUM, block=column.match.block, style=WITH_PLUS)
            columns.setdefault(flag.key, replace(column, match=flag))
        meaning = "a plus group, of that age or older" if is_a_group else "completed years"
        layout.notice(column, f"has {examples}, read as {meaning}")
    return replace(layout, columns=columns)
