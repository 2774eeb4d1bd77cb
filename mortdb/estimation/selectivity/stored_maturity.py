"""The curves of a stored maturity run that describe spawning."""

from collections.abc import Iterable, Mapping
from typing import Any

Fit = Mapping[str, Any]


def spawners(fits: Iterable[Fit]) -> dict[str, Fit]:
    """The run's fits on `age` and on `length`: the females' own, or else those of all its fish.
    There are none for a run of sex change, or of males alone."""
    usable = [fit for fit in fits if fit["of"] == "mature" and not _is_of_males(fit)]
    for group in ({"sex": "female"}, {}):
        own = (
            f for f in usable if {k: v for k, v in f["group"].items() if k != "species"} == group
        )
        if found := {fit["against"]: fit for fit in own}:
            return found
    return {}


def _is_of_males(fit: Fit) -> bool:
    return "male" in fit["sexes"] and "female" not in fit["sexes"]


def described(fit: Fit, run_id: int) -> str:
    fish = "females" if fit["sexes"] == ["female"] else "all fish"
    return f"the curve on {fit['against']} for {fish}, of maturity run {run_id}"
