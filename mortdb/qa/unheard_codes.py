"""Finds heard codes that may be those of tagged fish that were never heard, written otherwise."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable

HEARD_CODES = """SELECT id, source_id, code FROM tag
    WHERE id IN (SELECT tag_ref FROM detection_block)
        AND code NOT IN (SELECT transmitter FROM reference_tag UNION SELECT beacon FROM beacon)"""


def _forms(code: str) -> list[str]:
    """The whole code without its punctuation; the same without a last part; its number alone."""
    parts = [part.lstrip("0") for part in re.findall(r"[A-Z]+|\d+", code.upper())]
    return ["".join(parts), *["".join(parts[:-1])] * (len(parts) > 4), *parts[-1:]]


def look_alikes(fish: Collection[Collection[str]], heard: Iterable[str]) -> dict[str, str]:
    """The heard code on no fish that resembles each unheard one. `fish` has each fish's codes.

    A few such pairs arise by chance, so there are none unless most fish were never heard.
    """
    known = set(heard)
    unheard = [codes for codes in fish if known.isdisjoint(codes)]
    if 2 * len(unheard) <= len(fish):
        return {}
    unclaimed = defaultdict(list)
    for code in sorted(known.difference(*fish)):
        for form in _forms(code):
            unclaimed[form].append(code)
    return {
        code: alike[0]
        for codes in unheard
        for code in codes
        if (alike := [other for form in _forms(code) for other in unclaimed.get(form, ())])
    }
