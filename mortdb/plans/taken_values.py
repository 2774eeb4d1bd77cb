"""Options whose values a plan's entry takes from other entries, with their errors and warnings."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from mortdb.errors import EstimateError
from mortdb.estimation import registry
from mortdb.estimation.options import ErrorIn, flag, with_underscores
from mortdb.estimation.result import Estimate, Result, Verdict
from mortdb.estimation.runs import upstream
from mortdb.estimation.runs.upstream import INPUTS_ARE_SOUND, Remark
from mortdb.methods import Z_95
from mortdb.plans.plan import Entry, Reference
from mortdb.wording import listed, quoted


@dataclass
class Taken:
    """`options` are all of the entry's."""

    options: dict[str, Any]
    notes: list[str] = field(default_factory=list)
    remarks: list[Remark] = field(default_factory=list)

    def explain(self, result: Result) -> None:
        result.notes.extend(self.notes)
        remarks = list(dict.fromkeys(self.remarks))
        result.warnings.extend(one.text for one in remarks)
        if not (violations := [one for one in remarks if one.is_violation]):
            return
        sound = Verdict(INPUTS_ARE_SOUND.name, INPUTS_ARE_SOUND.statement, "violated", "", True)
        own = next((one for one in result.assumptions if one.name == sound.name), sound)
        if own.status == "violated":
            sound = own
        others = [one for one in result.assumptions if one is not own]
        detail = " ".join([sound.detail, *(one.text for one in violations)]).strip()
        corrected = sound.corrected and all(one.is_corrected for one in violations)
        result.assumptions[:] = [*others, replace(sound, detail=detail, corrected=corrected)]


def take(entry: Entry, sources: Mapping[str, Result]) -> Taken:
    """An error that the entry states itself stands."""
    taken, stated = (
        Taken(dict(entry.options)),
        with_underscores({**entry.options, **entry.references}),
    )
    for option, reference in entry.references.items():
        found = _estimate(reference, source := sources[reference.entry])
        taken.options[option], name = found.value, f"{reference.entry}, run {source.run_id}"
        error = None if entry.function else registry.find(entry.analysis).options.error_of(option)
        if error and error.option in stated:
            said = f"Its uncertainty is the {flag(error.option)} that was given."
        elif error and (size := _error(found, error)):
            taken.options[error.option] = size
            said = f"Its uncertainty is carried as {flag(error.option)}."
        else:
            said = "Its uncertainty is not carried."
        taken.notes.append(f"{flag(option)} is {reference.quantity} of {name}. {said}")
        taken.remarks += [
            one._replace(text=f"{reference.entry} run {source.run_id}: {one.text}")
            for one in upstream.remarks_of(source.to_dict(), found.group)
        ]
    return taken


def _error(found: Estimate, error: ErrorIn) -> float | None:
    se = found.se
    if se is None and found.lower is not None and found.upper is not None:
        se = (found.upper - found.lower) / (2 * Z_95)
    if not se or not math.isfinite(se) or found.value <= 0:
        return None
    return min(se / found.value, 3) if error.is_of_the_log else se


def _estimate(reference: Reference, result: Result) -> Estimate:
    named = [found for found in result.estimates if found.quantity == reference.quantity]
    wanted = {key: str(label) for key, label in reference.group.items()}
    for found in named:
        if {key: str(label) for key, label in found.group.items()} == wanted:
            return found
    if named:
        held = f"It has it for: {listed((found.stratum or 'all fish' for found in named), 30)}"
    else:
        held = f"It has: {listed(dict.fromkeys(found.quantity for found in result.estimates), 30)}"
    group = listed(f"{key}={label}" for key, label in wanted.items()) or "all fish"
    raise EstimateError(
        f"{reference.entry} has no {quoted(reference.quantity)} for {group}. {held}."
    )
