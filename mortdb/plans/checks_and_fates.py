"""The steps between loading and estimating."""

from collections import Counter
from collections.abc import Iterator

import sqlalchemy as sa

from mortdb.plans.lab import Lab
from mortdb.plans.outcome import Step
from mortdb.qa import findings, up_to_date
from mortdb.schema.detections import detection_block
from mortdb.store.session import Store
from mortdb.wording import counted, listed


def check(lab: Lab, store: Store, *, anyway: bool) -> Iterator[Step]:
    with store.reading() as connection:
        is_needed = anyway or not up_to_date.holds(connection)
    if is_needed:
        lab.check()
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
        if not (is_heard and tracks.tagged_fish(connection)):
            return
        silent_days = silent_days or as_last_classified(connection)
    if changed := [one for one in lab.classify(silent_days=silent_days) if one.changed]:
        fates = listed(
            f"{count:,} {fate}" for fate, count in Counter(one.fate for one in changed).items()
        )
        yield Step(
            "classify",
            "classify",
            "done",
            f"{counted(len(changed), 'new or changed fate')}: {fates}",
        )
