"""Works the typed rows of each kind of sheet into records."""

from collections.abc import Callable

from mortdb.reading.layout.columns import Row
from mortdb.records.batch.batch import Batch
from mortdb.records.staging import (
    ages,
    cards,
    catch,
    fates,
    fishery,
    lists,
    measurements,
    merges,
    own_columns,
    recaptures,
    telemetry,
    trips,
)
from mortdb.schema import sheets

STAGERS: dict[str, Callable[[Batch, list[Row]], None]] = {
    sheets.CODES.name: lists.stage_codes,
    sheets.SPECIES.name: lists.stage_species,
    sheets.COLUMNS.name: own_columns.stage_columns,
    sheets.TRIPS.name: trips.stage_trips,
    sheets.STATIONS.name: trips.stage_stations,
    sheets.RIGS.name: trips.stage_rigs,
    sheets.CATCH.name: catch.stage_catch,
    sheets.AGES.name: ages.stage_ages,
    sheets.FATES.name: fates.stage_fates,
    sheets.RECAPTURES.name: recaptures.stage_recaptures,
    sheets.DEPLOYMENTS.name: telemetry.stage_deployments,
    sheets.MEASUREMENTS.name: measurements.stage_measurements,
    sheets.RECEIVERS.name: telemetry.stage_receivers,
    sheets.RECEIVER_EVENTS.name: telemetry.stage_events,
    sheets.TRANSMITTERS.name: telemetry.stage_transmitters,
    sheets.REFERENCE_TAGS.name: telemetry.stage_reference_tags,
    sheets.SIZE_LIMITS.name: fishery.stage_size_limits,
    sheets.EFFORT.name: fishery.stage_effort,
    sheets.HABITAT.name: fishery.stage_habitat,
    sheets.CATCH_CARDS.name: cards.stage_cards,
    sheets.MERGES.name: merges.stage_merges,
}
