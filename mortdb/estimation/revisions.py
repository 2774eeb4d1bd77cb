"""The revisions of each analysis. A change that can move its numbers, from the same data and
options, adds one. Every analysis starts at revision 1. A new check alone adds none."""

_BY_TRIP = "intervals and p-values allow for the fish of one trip being alike"
_SMALL_SAMPLES = "intervals are wider for small samples"
_END = "the default --end follows the tag returns when they stop before the releases"
_DISPUTED = "fish whose reads disagree are used when leaving them out would bias the ages"
_CAUGHT_IT = "with a species named, effort is that of the trips that caught it"
_OLDEST = "tmax counts fish whose reads disagree, and stored runs are matched on every filter"
_DESCENDED = "fish lowered with a descending device are category 4, and are no longer left out"
_MAIN_DEPTH = "a catch card's main depth is used where it is given"

# What each revision after the first changed, in order.
CHANGES: dict[str, tuple[str, ...]] = {
    "porch": (_END,),
    "tag-return": (
        "the intervals of M and Z are symmetric",
        f"a survey's recaptures count as fully reported, and {_END}",
    ),
    "relative-survival": (_END, _DESCENDED),
    "discard-mortality": (_BY_TRIP, _END, f"{_DESCENDED}, and {_MAIN_DEPTH}"),
    "catch-summary": (
        _SMALL_SAMPLES,
        f"{_DESCENDED}, angler-hours are net of breaks, and {_MAIN_DEPTH}",
    ),
    "hook-injury": (_BY_TRIP,),
    "compare-groups": (_BY_TRIP, _DESCENDED),
    "age-precision": (_SMALL_SAMPLES,),
    "growth": (_BY_TRIP,),
    "length-length": (_BY_TRIP,),
    "length-weight": (_BY_TRIP,),
    "age-length-key": (_BY_TRIP, _DISPUTED),
    "catch-curve": (
        _BY_TRIP,
        f"ages chosen by length go through an age-length key, and {_DISPUTED}",
    ),
    "natural-mortality": (_OLDEST,),
    "natural-mortality-at-age": (_OLDEST,),
    "depth-profile": (_SMALL_SAMPLES, _CAUGHT_IT),
    "depth-selectivity": (_CAUGHT_IT,),
    "age-depth": (_BY_TRIP,),
    "fleet-selectivity": (_BY_TRIP,),
    "tag-selectivity": (_BY_TRIP, _END),
    "gear-selectivity": (_BY_TRIP,),
    "selectivity-evidence": (_BY_TRIP, _END, _CAUGHT_IT),
    "per-recruit": ("fish in the plus group go on growing",),
}


def current(analysis: str) -> int:
    return 1 + len(CHANGES.get(analysis, ()))


def since(analysis: str, revision: int) -> str | None:
    """Says what has changed since that revision, if anything has."""
    return between(analysis, revision, current(analysis)) if revision < current(analysis) else None


def between(analysis: str, earlier: int, later: int) -> str:
    changes = "; ".join(CHANGES.get(analysis, ())[earlier - 1 : later - 1])
    said = f"{analysis} has gone from revision {earlier} to revision {later}"
    return said + f" ({changes})" * bool(changes)
