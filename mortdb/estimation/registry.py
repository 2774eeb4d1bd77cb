"""The analyses by name. Each is imported only when it is asked for."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mortdb.errors import UsageError
from mortdb.wording import listed, quoted, suggestion

if TYPE_CHECKING:
    from mortdb.estimation.declaration import Analysis, Presentation

MODULES = {
    "kaplan-meier": "telemetry.kaplan_meier",
    "staggered-entry": "telemetry.staggered_entry",
    "known-fate": "telemetry.known_fate",
    "ricker": "telemetry.ricker",
    "mark-recapture": "marking.mark_recapture",
    "multistate": "marking.multistate",
    "porch": "tagging.porch",
    "tag-return": "tagging.tag_return",
    "relative-survival": "observers.relative_survival",
    "discard-mortality": "observers.discard_mortality",
    "trip-weights": "observers.trip_weights",
    "catch-summary": "observers.catch_summary",
    "hook-injury": "observers.hook_injury",
    "compare-groups": "observers.compare_groups",
    "age-precision": "life_history.age_precision",
    "sample-table": "life_history.sample_table",
    "growth": "life_history.growth",
    "length-length": "life_history.length_length",
    "length-weight": "life_history.length_weight",
    "tag-growth": "life_history.tag_growth",
    "age-length-key": "life_history.age_length_key",
    "catch-curve": "life_history.catch_curve",
    "natural-mortality": "life_history.natural_mortality",
    "natural-mortality-at-age": "life_history.natural_mortality_at_age",
    "depth-profile": "selectivity.depth_profile",
    "age-depth": "selectivity.age_depth",
    "depth-selectivity": "selectivity.depth_selectivity",
    "fleet-selectivity": "selectivity.fleet_selectivity",
    "tag-selectivity": "selectivity.tag_selectivity",
    "gear-selectivity": "selectivity.gear_selectivity",
    "selectivity-evidence": "selectivity.selectivity_evidence",
    "maturity": "assessment.maturity",
    "age-selectivity": "assessment.age_selectivity",
    "per-recruit": "selectivity.per_recruit",
    "tabulate": "summaries.tabulate",
    "recapture-summary": "summaries.recapture_summary",
    "compositions": "assessment.compositions",
}
# What the runs of an analyst's own function have for their analysis.
FUNCTION = "function"

_OF_RATES = ("known-fate", "kaplan-meier", "staggered-entry", "multistate")
_OF_SIZE = ("growth", "length-weight")
# The analyses whose stored runs each of these may take as inputs.
READS = {
    "natural-mortality": (*_OF_SIZE, *_OF_RATES, "tag-return"),
    "natural-mortality-at-age": _OF_SIZE,
    "depth-selectivity": ("growth",),
    "compositions": ("length-weight",),
    "age-selectivity": ("natural-mortality",),
    "per-recruit": (
        *(*_OF_SIZE, *_OF_RATES, "tag-return", "natural-mortality-at-age"),
        *("depth-selectivity", "tag-selectivity", "age-selectivity"),
        *("discard-mortality", "maturity"),
    ),
}
# Where another analysis could give the same input, these serve only if they are named.
LAST_RESORTS = ("tag-return", "age-selectivity")


def find(name: str) -> "Analysis[Any]":
    if name not in MODULES:
        raise UsageError(
            f"There is no analysis {quoted(name)}.{suggestion(name, MODULES)} "
            f"Use one of: {listed(MODULES, 99)}."
        )
    analysis: Analysis[Any] = import_module(f"mortdb.estimation.{MODULES[name]}").ANALYSIS
    return analysis


def presentation(name: str) -> "Presentation":
    if name != FUNCTION:
        return find(name)
    from mortdb.estimation.declaration import Presentation

    return Presentation(summary="The analyst's own function.", citation="the lab's own code")
