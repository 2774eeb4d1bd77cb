"""Capture histories, sound and flawed."""

from collections.abc import Iterator
from functools import partial

from .. import marking
from .trial import Flaw, Trial


def trials() -> Iterator[Trial]:
    netted = {
        "transients": Flaw("recovered", "half of the new fish only pass through"),
        "shy": Flaw("equal-detection", "half of the fish have p 0.9, and the others 0.1"),
        "effort": Flaw("constant-capture", "detection falls from 0.82 to 0.15"),
        "years": Flaw("constant-rates", "survival halves in the last three years"),
        "regions": Flaw("one-population", "survival is half as high in one region"),
    }
    yield Trial("mark-recapture", "1,800 netted fish", partial(marking.netted, 1800), netted)
    in_a_lake = {
        "transients": Flaw("recovered", "25% of the fish die of tagging"),
        "shy": Flaw("equal-detection", "fish go out of range for 8 months at a time"),
        "effort": Flaw("constant-capture", "detection falls to 0.1 in the last year"),
        "years": Flaw("constant-rates", "M rises by 1.2 in the last year"),
        "regions": Flaw("one-population", "M is higher by 1.2 in one region"),
        "batteries": Flaw(
            "batteries-known", "batteries last 6 or 10 months, and that is not known"
        ),
    }
    options = {"reporting_rate": marking.REPORTED, "end": marking.END}
    yield Trial(
        "multistate", "300 fish in a lake", partial(marking.in_a_lake, 300), in_a_lake, options
    )
