"""The steps between loading and estimating."""

from collections import Counter
from collections.abc import Iterator

import sqlalchemy as sa

from mortdb.plans.lab import Lab
from mortdb.plans.outcome import Step
from mortdb.qa import findings, up_to_date
from mortdb.schema.detections import detection_block
from mortdb.store.marks import checkpoints, reads
from mortdb.store.session import Store
from mortdb.wording import counted, listed

# The classifier sees these through its list of tagged fish, if at all.
_ONLY_IN_TAGGED_FISH = (
    *("recapture", "attachment", "reporter", "reward", "age_read"),
    *("audit", "finding", "classification", "load", "load_need", "load_sheet", "source_row"),
)


def _check_if_needed(lab: Lab, store: Store) -> None:
    with store.reading() as connection:
        is_needed = not up_to_date.holds(connection)
    if is_needed:
        lab.check()


def check(lab: Lab, store: Store) -> Iterator[Step]:
    _check_if_needed(lab, store)
    with store.reading() as connection:
        levels = +Counter(findings.count_open(connection))
    if levels:
        said = " and ".join(
            counted(count, f"open {level}") for level, count in sorted(levels.items())
        )
        said += "; records with an error are left out" * ("error" in levels)
        yield Step("check", "check", "done", f"{said}. To see them: mortdb check")


def classify(lab: Lab, store: Store, silent_days: int | None) -> Iterator[Step]:
    from mortdb.fates import tracks
    from mortdb.fates.reviewing import as_last_classified

    with store.reading() as connection:
        is_heard = connection.scalar(sa.select(detection_block.c.id).limit(1)) is not None
        if not (is_heard and (fish := tracks.tagged_fish(connection))):
            return
        basis = fish, (silent_days := silent_days or as_last_classified(connection))
        if (before := checkpoints.of(connection)).standing("fates", basis):
            return
    changed = [one for one in lab.classify(silent_days=silent_days) if one.changed]
    read = {name: None for name in reads.of_everything() if name not in _ONLY_IN_TAGGED_FISH}
    with checkpoints.reading(store) as connection:
        after = checkpoints.of(connection)
        # Its own proposals are no reason to classify again, but anyone else's change is.
        if all(after.marks.get(name) == before.marks.get(name) for name in read.keys() - {"fate"}):
            after.new.append(after.make("fates", basis, read))
    _check_if_needed(lab, store)
    if changed:
        fates = listed(
            f"{count:,} {fate}" for fate, count in Counter(one.fate for one in changed).items()
        )
        yield Step(
            "classify",
            "classify",
            "done",
            f"{counted(len(changed), 'new or changed fate')}: {fates}",
        )
