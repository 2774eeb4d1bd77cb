"""Carries out a checked request. Each kind of export imports only what it needs."""

from dataclasses import replace
from importlib import import_module

from mortdb import progress
from mortdb.export.outcome import Exported
from mortdb.export.requests import ARCHIVE, DATASET, SYNTHESIS, Request
from mortdb.store.session import Store

_MODULES = {DATASET: "dataset", SYNTHESIS: "synthesis", ARCHIVE: "darwin_core"}


def export(store: Store, request: Request) -> Exported:
    module = import_module(f"mortdb.export.{_MODULES.get(request.what, 'tabular')}")
    with progress.working(f"export {request.what}") as reached, store.reading() as connection:
        reached(0)
        request = replace(request, reached=reached)
        done: Exported = module.export(connection, request, request.options)
    return done
