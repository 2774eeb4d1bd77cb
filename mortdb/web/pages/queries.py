"""The SQL box."""

import flask
from flask import request
from flask.typing import ResponseReturnValue

from mortdb.errors import MortdbError
from mortdb.schema import own_columns
from mortdb.schema.accounts import MANAGER, VIEWER
from mortdb.store import confined
from mortdb.web.access import Pages
from mortdb.web.lab import lab
from mortdb.web.pages.data import files
from mortdb.web.sessions import user

pages = Pages("queries")

MOST_ROWS_DOWNLOADED = 100_000
# A download may take this many times the time and the text that a page may.
_DOWNLOAD_ALLOWANCE = 6


def _page(answer: confined.Answer | None = None, refusal: str | None = None) -> str:
    cells = zip(answer.columns, *answer.rows, strict=True) if answer else ()
    numeric = [any(isinstance(value, int | float) for value in values) for _, *values in cells]
    with lab.reading() as connection:
        own = own_columns.declared(connection)
    return flask.render_template(
        "sql.html",
        answer=answer,
        numeric=numeric,
        refusal=refusal,
        views={name: confined.columns_of(name, own) for name in confined.OPEN_VIEWS},
        sort=_sort(),
        most_downloaded=MOST_ROWS_DOWNLOADED,
    )


def _sort() -> int:
    return request.form.get("sort", 0, type=int)


def _answer(most_rows: int, allowance: int = 1) -> confined.Answer:
    return confined.ask(
        lab.store,
        request.form.get("query", ""),
        exact_positions=user().may(MANAGER),
        most_rows=most_rows,
        seconds=lab.settings.query_seconds * allowance,
        most_characters=confined.MOST_CHARACTERS * allowance,
        sort=_sort(),
    )


@pages.shows("/sql", VIEWER)
def box() -> str:
    return _page()


@pages.takes("/sql", VIEWER)
def run() -> ResponseReturnValue:
    try:
        return _page(_answer(lab.settings.query_rows))
    except MortdbError as error:
        return _page(refusal=str(error)), 422


@pages.takes(f"/sql/result.{files.FORMAT}", VIEWER)
def download(suffix: str) -> ResponseReturnValue:
    try:
        if (answer := _answer(MOST_ROWS_DOWNLOADED, _DOWNLOAD_ALLOWANCE)).is_cut_short:
            raise MortdbError(
                f"The result is too large to download here: it was stopped after "
                f"{len(answer.rows):,} rows. Narrow the query with WHERE, or download a whole "
                "table under Data or Downloads."
            )
        return files.of_rows("result", suffix, answer.columns, answer.rows)
    except MortdbError as error:
        return _page(refusal=str(error)), 422
