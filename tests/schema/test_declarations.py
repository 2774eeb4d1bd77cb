import pytest
import sqlalchemy as sa

from mortdb.reading.layout.headers import recognise
from mortdb.records.staging import STAGERS
from mortdb.schema import metadata
from mortdb.schema.sheets import SHEET_KINDS


def test_every_column_is_described_and_every_constraint_named():
    for table in metadata.tables.values():
        assert all(column.doc for column in table.c), table.name
        assert all(constraint.name for constraint in table.constraints), table.name


def test_every_link_between_records_has_an_index():
    for table in metadata.tables.values():
        keyed = (sa.UniqueConstraint, sa.PrimaryKeyConstraint)
        indexes = [*table.indexes, *(c for c in table.constraints if isinstance(c, keyed))]
        leading = {next(iter(index.columns)).name for index in indexes if len(index.columns)}
        links = {column.name for column in table.c if column.name.endswith("_ref")}
        # A second index on detections would double their size, so a receiver's are found by block.
        by_block = table.name in ("detection", "detection_day")
        assert links - leading == ({"receiver_ref"} if by_block else set())


@pytest.mark.parametrize("kind", SHEET_KINDS.values(), ids=SHEET_KINDS)
def test_every_header_spelling_leads_to_its_own_column(kind):
    assert (kind.name in STAGERS) == (kind.name != "detections"), "only detections are streamed"
    for field in kind.fields:
        unit = f"_{field.unit}" * field.convertible
        for header in (field.name, *(alias + unit for alias in field.aliases)):
            assert recognise(header, kind).field.name == field.name, header
