"""Carries out a checked request."""

from mortdb.export.options import ViewOptions
from mortdb.export.outcome import Exported
from mortdb.export.requests import DATASET, Request
from mortdb.store.session import Store


def export(store: Store, request: Request) -> Exported:
    from mortdb.export import dataset, tabular

    with store.reading() as connection:
        options = request.options
        assert isinstance(options, ViewOptions)
        kind = dataset.export if request.what == DATASET else tabular.export
        return kind(connection, request, options)
