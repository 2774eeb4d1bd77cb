"""Shorthands that the tests share."""

import textwrap
from pathlib import Path

import pytest

import mortdb
from mortdb.schema import metadata

RECORD = ("id_counter", "load", "load_sheet", "load_need", "source_row", "audit", "finding")


class Lab(mortdb.Database):
    """The public API, with shorthands for writing sheets and reading rows."""

    def enter(self, options=None, /, **sheets):
        paths = [write(f"{name}.csv", text) for name, text in sheets.items()]
        return self.load(paths, **(options or {}))

    def refusal(self, options=None, /, **sheets):
        before = self.everything()
        with pytest.raises(mortdb.InputError) as refused:
            self.enter(options, **sheets)
        assert self.everything() == before
        return str(refused.value)

    def rows(self, query):
        with self.stream(query) as found:
            return [tuple(row) for row in found.rows]

    def column(self, query):
        return [value for (value,) in self.rows(query)]

    def everything(self):
        with self._store.reading() as connection:
            return {
                name: sorted(map(repr, connection.execute(table.select())))
                for name, table in metadata.tables.items()
                if name not in ("change_mark", "checkpoint")
            }

    def data(self):
        """Everything but the record of how it got there, and the numbers of derived rows."""
        tables = {name: rows for name, rows in self.everything().items() if name not in RECORD}
        return tables | {"attachment": sorted(self.rows("SELECT * FROM tags"), key=repr)}


def write(name, text):
    Path(name).write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
    return Path(name)


def numbers(found):
    return found.value, found.lower, found.upper


def is_near(found, truth, precision=0.25):
    """Within three standard errors, of an estimate that is precise enough for that to mean much."""
    return abs(found.value - truth) < 3 * found.se < 3 * precision * abs(truth)


def warned(result, words):
    return any(words in warning for warning in result.warnings)


def left_out(result):
    return {found.reason: found.count for found in result.excluded}
