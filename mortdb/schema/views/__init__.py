"""The views that analysts query. They have the same names and columns on both databases."""

import hashlib
from collections.abc import Sequence

from mortdb.schema.own_columns import OwnField
from mortdb.schema.views import (
    ageing,
    cards,
    detections,
    fish,
    marks,
    records,
    reference,
    sampling,
    telemetry,
)
from mortdb.schema.views.declaration import Spelling, View
from mortdb.schema.views.own import extended

# A view may use those above it.
_BUILDERS = (
    sampling.trips,
    sampling.stations,
    sampling.rigs,
    sampling.catch,
    fish.fish,
    fish.tags,
    fish.recaptures,
    fish.fish_fates,
    ageing.age_reads,
    ageing.otolith_ages,
    ageing.fish_to_reread,
    telemetry.transmitters,
    telemetry.receivers,
    telemetry.receiver_events,
    telemetry.deployments,
    telemetry.reference_tags,
    detections.detections,
    detections.detection_days,
    detections.residence_events,
    detections.residence_index,
    cards.catch_cards,
    cards.catch_card_tallies,
    cards.catch_card_totals,
    reference.code_lists,
    reference.size_limits,
    reference.own_columns,
    records.loads,
    records.findings,
    records.accepted_findings,
    records.rejected_rows,
    records.blanked_cells,
    records.runs,
    records.estimates,
)


def views(dialect: str = "sqlite", own: Sequence[OwnField] = ()) -> list[View]:
    spelling = Spelling(dialect)
    return [extended(build(spelling), own, spelling) for build in _BUILDERS]


def digest() -> str:
    """Changes when any view or trigger does. The newest revision records it, so that none can
    change without a revision that makes existing databases rebuild theirs."""
    selects = [marks.postgresql_function("")]
    for dialect in ("sqlite", "postgresql"):
        selects += [view.select for view in views(dialect)]
        selects += [sql for own in marks.triggers(dialect).values() for sql in own.values()]
    return hashlib.sha256(" ".join(" ".join(selects).split()).encode()).hexdigest()[:16]
