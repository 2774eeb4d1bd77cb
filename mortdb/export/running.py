"""Carries out a checked request. Each kind of export imports only what it needs."""

from importlib import import_module

from mortdb.export.outcome import Exported
from mortdb.export.requests import ARCHIVE, DATASET, SYNTHESIS, Request
from mortdb.store.session import Store

_MODULES = {DATASET: "dataset", SYNTHESIS: "synthesis", ARCHIVE: "darwin_core"}


def export(store: Store, request: Request) -> Exported:
    module = import_module(f"mortdb.export.{_MODULES.get(request.what, 'tabular')}")
    with store.reading() as connection:
        done: Exported = module.export(connection, request, request.options)
    return done
