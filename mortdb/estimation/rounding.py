"""Numbers as people read them."""

import math

from mortdb.estimation.result import Estimate, stratum

_MOST_PLACES = 5


def plain(value: object) -> str:
    match value:
        case bool():
            return "yes" * value
        case int():
            return f"{value:,}"
        case float():
            return f"{value:.3g}" if 0 < abs(value) < 5e-4 else f"{value:.3f}"
        case dict():
            return stratum(value) or ""
    return "" if value is None else str(value)


def rounded(estimate: Estimate) -> tuple[str, str]:
    """The value and its interval, to the precision that the interval's width supports."""
    value, lower, upper = estimate.value, estimate.lower, estimate.upper
    if isinstance(value, int):
        return f"{value:,}", ""
    if lower is None or upper is None or lower == upper:
        return plain(float(value)), "" if lower in (None, upper) else f"{lower:.3f} or more"
    places = max(0, 1 - math.floor(math.log10(upper - lower)))
    if value:
        places = max(places, 1 - math.floor(math.log10(max(abs(value), (upper - lower) / 100))))
    if places > _MOST_PLACES:
        return f"{value:.3g}", f"{lower:.3g} to {upper:.3g}"
    between = " to " if lower < 0 else "-"
    return f"{value:.{places}f}", f"{lower:.{places}f}{between}{upper:.{places}f}"


def told_apart(one: float, other: float) -> tuple[str, str]:
    """Both to three figures, or to as many more as show that they differ."""
    if isinstance(one, int) and isinstance(other, int):
        return f"{one:,}", f"{other:,}"
    size = math.floor(math.log10(max(abs(one), abs(other)) or 1))
    for figures in range(3, 12):
        form = f".{figures}g" if size < -_MOST_PLACES else f".{max(0, figures - 1 - size)}f"
        if format(one, form) != format(other, form):
            break
    return format(one, form), format(other, form)
