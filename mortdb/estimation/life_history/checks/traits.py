"""The assumptions of natural mortality from growth and longevity."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from mortdb.estimation.assumptions import Assumption, CannotTellError, Case, Violation
from mortdb.estimation.common import lengths, losses
from mortdb.estimation.inputs import Inputs
from mortdb.estimation.life_history import aged_fish
from mortdb.estimation.life_history.checks import ages as age_checks
from mortdb.estimation.life_history.checks.sizes import USUAL_CONDITION
from mortdb.estimation.life_history.keyed_catch import numbers
from mortdb.estimation.life_history.traits import TraitOptions, Traits
from mortdb.estimation.options import flag
from mortdb.estimation.runs.upstream import INPUTS_ARE_SOUND
from mortdb.estimation.source import Source

FEW_AGED = 1000

_TOO_HIGH, _GIVE_TMAX = "So tmax is too low and M too high.", "--tmax gives another."
_UNITS = {
    "linf_mm": "in mm",
    "k": "per year",
    "tmax": "in years",
    "lw_a": "for g and mm",
    "wmax_g": "in g",
}
# K times tmax is from 2 to 8 in most fish.
_USUAL_K_TMAX = (0.6, 40)


def _query_known(source: Source, options: TraitOptions) -> Inputs:
    """What is known of each species' size and age, to set typed values beside."""
    longest = f"""(SELECT max(coalesce({", ".join(f"c.{name}" for name in lengths.NAMES)}))
        FROM catch c WHERE c.species = p.species AND NOT c.has_error)"""
    is_held = "p.species IN (SELECT species FROM fish_record)"
    known = source.table(f"""
        SELECT p.species AS of_species, p.max_age,
            coalesce(p.max_length_mm, {longest if options.linf_mm else "NULL"}) AS longest_mm
        FROM species p WHERE {source.where("p", "species") if options.species else is_held}""")
    return {"known": known}


def _known(case: Case, column: str) -> Any:
    known, held = case.table("known"), set(case.frames["ages"]["species"])
    known = known[known["of_species"].isin(held)] if held else known
    return known[column].iloc[0] if len(known) == 1 else None


def _doubts_of_size(case: Case, values: Mapping[str, float]) -> Iterator[tuple[str, str, str]]:
    """Each is an option, why it is doubted, and what follows if it is wrong."""
    if not (linf := values.get("linf_mm")):
        return
    longest = _known(case, "longest_mm")
    if longest and not longest / 5 < linf < 4 * longest:
        side = "high" if linf < longest else "low"
        yield "linf_mm", f"the species reaches {longest:,.0f} mm", f"M from size is too {side}"
    elif not longest and linf < 120 and (tmax := values.get("tmax", 0)) > 12:
        yield "linf_mm", f"few fish so small live for {tmax:g} years", "M from size is too high"
    by_curve = values.get("lw_a", 0) * linf ** values.get("lw_b", 3)
    for name, weight in (("lw_a", by_curve), ("wmax_g", values.get("wmax_g"))):
        if weight and not USUAL_CONDITION[0] < weight / linf**3 < 2 * USUAL_CONDITION[1]:
            side = "high" if weight / linf**3 < USUAL_CONDITION[1] else "low"
            because = f"a fish of {linf:g} mm cannot weigh {weight:.3g} g"
            yield name, because, f"M from weight is too {side}"


def _doubts_of_time(case: Case, values: Mapping[str, float]) -> Iterator[tuple[str, str, str]]:
    k, tmax, oldest = values.get("k", 0), values.get("tmax", 0), _known(case, "max_age")
    if oldest and tmax > 4 * oldest:
        yield "tmax", f"the species reaches {oldest} years", "M from longevity is too low"
    if k * tmax and not _USUAL_K_TMAX[0] < k * tmax < _USUAL_K_TMAX[1]:
        because = f"K times tmax is seldom {k * tmax:.2g}"
        yield "k", because, f"M from growth is too {'low' if k * tmax < 1 else 'high'}"
        yield "tmax", because, f"M from longevity is too {'high' if k * tmax < 1 else 'low'}"


def _typed_values(case: Case) -> Iterator[Violation]:
    """One wrong value makes others look wrong, so only the first of each kind is told."""
    values = case.found(Traits).values
    for doubts in (_doubts_of_size(case, values), _doubts_of_time(case, values)):
        typed = [doubt for doubt in doubts if getattr(case.options, doubt[0], None)]
        for name, because, bias in typed[:1]:
            yield Violation(
                f"{flag(name)} is {values[name]:g}, but {because}, so it may be in another unit.",
                f"If so, {bias}.",
                f"It must be {_UNITS[name]}.",
            )


def _of_the_oldest(ages: pd.DataFrame, tmax: int) -> Iterator[Violation]:
    if (plus := aged_fish.plus_age(ages)) is not None and tmax < 1.5 * plus:
        yield Violation(f"the oldest fish are recorded only as {plus}+.", _TOO_HIGH, _GIVE_TMAX)
    elif evidence := age_checks.heap(numbers(ages)):
        yield Violation(evidence, _TOO_HIGH, _GIVE_TMAX)
    elif (n := int(ages["count"].sum())) < FEW_AGED:
        yield Violation(
            f"with {n} aged fish, tmax is likely too low and M too high.", "", _GIVE_TMAX
        )
    alone = ages["count"][ages["age"] == tmax].sum() == 1
    if alone and len(ages) > 1 and tmax > 1.25 * (second := sorted(ages["age"])[-2]) + 1:
        evidence = f"tmax rests on one fish, and the next is {second}."
        yield Violation(evidence, "If its age is wrong, M is too low.", "Check its age.")
    agreed = ages["age"][ages["is_disputed"] == 0] if "is_disputed" in ages else ages["age"]
    if len(agreed) and agreed.max() < tmax:
        yield Violation(
            f"the reads of the oldest fish disagree, and the oldest agreed age is {agreed.max()}.",
            "That would make M too high.",
            f"So tmax is {tmax}, the youngest read of that fish. {_GIVE_TMAX}",
            is_corrected=True,
        )


def _longevity(case: Case) -> Iterator[Violation]:
    known, held = case.found(Traits), case.frames["ages"]
    if (tmax := known.values.get("tmax")) is None:
        raise CannotTellError("No method that uses tmax was applied.")
    aside = losses.set_aside_rows(case) if "set_aside" in case.frames else held[:0]
    case.workings.exclude(losses.SET_ASIDE, len(aside) * (known.ages is not None))
    if known.ages is None:
        if (held := held[held["has_error"] == 0]).empty:
            raise CannotTellError("No fish is aged, to compare --tmax with.")
        if (oldest := held["age"].max()) > 1.25 * tmax:
            evidence = f"--tmax is {tmax:g}, but the database has a fish of {oldest}."
            yield Violation(evidence, _TOO_HIGH, "Leave out --tmax, or check that fish's age.")
        return
    yield from (found := list(_of_the_oldest(known.ages, tmax)))
    listed = _known(case, "max_age") if "known" in case.frames else None
    if (older := aside["age"].astype(float)).gt(1.1 * tmax).any():
        evidence = f"a row that was set aside at loading has an age of {older.max():g}."
        yield Violation(evidence, _TOO_HIGH, "Correct it and load it again: see rejected_rows.")
    elif listed and tmax < 0.6 * listed and not found:
        evidence = f"the oldest fish is {tmax}, but the species is known to reach {listed}."
        yield Violation(evidence, _TOO_HIGH, _GIVE_TMAX)


ASSUMPTIONS = (
    Assumption(
        "right-units",
        "Values that were typed are in the units of their options.",
        _typed_values,
        _query_known,
    ),
    Assumption(
        "tmax-is-longevity",
        "tmax is the greatest age that the species reaches.",
        _longevity,
        losses.none_set_aside(losses.AGED).query,
    ),
    INPUTS_ARE_SOUND,
    Assumption(
        "like-other-species", "This stock follows the pattern that was found across species."
    ),
)
