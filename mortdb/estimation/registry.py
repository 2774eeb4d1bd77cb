"""The analyses by name. Each is imported only when it is asked for."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mortdb.errors import UsageError
from mortdb.wording import listed, quoted, suggestion

if TYPE_CHECKING:
    from mortdb.estimation.declaration import Analysis, Presentation

MODULES = {
    "kaplan-meier": "kaplan_meier",
    "staggered-entry": "staggered_entry",
    "known-fate": "known_fate",
    "ricker": "ricker",
    "porch": "porch",
    "tag-return": "tag_return",
    "relative-survival": "relative_survival",
    "discard-mortality": "discard_mortality",
    "trip-weights": "trip_weights",
    "catch-summary": "catch_summary",
    "hook-injury": "hook_injury",
    "compare-groups": "compare_groups",
    "age-precision": "age_precision",
    "sample-table": "sample_table",
    "growth": "growth",
    "length-length": "length_length",
    "length-weight": "length_weight",
    "tag-growth": "tag_growth",
    "age-length-key": "age_length_key",
    "catch-curve": "catch_curve",
    "natural-mortality": "natural_mortality",
    "natural-mortality-at-age": "natural_mortality_at_age",
    "depth-profile": "depth_profile",
    "age-depth": "age_depth",
    "depth-selectivity": "depth_selectivity",
    "fleet-selectivity": "fleet_selectivity",
    "tag-selectivity": "tag_selectivity",
    "gear-selectivity": "gear_selectivity",
    "selectivity-evidence": "selectivity_evidence",
    "per-recruit": "per_recruit",
}
# What the runs of an analyst's own function have for their analysis.
FUNCTION = "function"

_OF_RATES = ("known-fate", "kaplan-meier", "staggered-entry")
_OF_SIZE = ("growth", "length-weight")
# The analyses whose stored runs each of these may take as inputs.
READS = {
    "natural-mortality": (*_OF_SIZE, *_OF_RATES, "tag-return"),
    "natural-mortality-at-age": _OF_SIZE,
    "depth-selectivity": ("growth",),
    "per-recruit": (
        *(*_OF_SIZE, *_OF_RATES, "natural-mortality-at-age"),
        *("depth-selectivity", "tag-selectivity", "discard-mortality"),
    ),
}


def find(name: str) -> "Analysis[Any]":
    if name not in MODULES:
        raise UsageError(
            f"There is no analysis {quoted(name)}.{suggestion(name, MODULES)} "
            f"Use one of: {listed(MODULES, 99)}."
        )
    analysis: Analysis[Any] = import_module(f"mortdb.estimation.analyses.{MODULES[name]}").ANALYSIS
    return analysis


def presentation(name: str) -> "Presentation":
    if name != FUNCTION:
        return find(name)
    from mortdb.estimation.declaration import Presentation

    return Presentation(summary="The analyst's own function.", citation="the lab's own code")
