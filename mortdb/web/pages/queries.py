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
from mortdb.web.sessions import user

pages = Pages("queries")


def _page(answer: confined.Answer | None = None, refusal: str | None = None) -> str:
    cells = zip(answer.columns, *answer.rows, strict=True) if answer else ()
    numeric = [name for name, *values in cells if any(isinstance(v, int | float) for v in values)]
    with lab.reading() as connection:
        own = own_columns.declared(connection)
    views = {name: confined.columns_of(name, own) for name in confined.OPEN_VIEWS}
    return flask.render_template(
        "sql.html", answer=answer, numeric=numeric, refusal=refusal, views=views
    )


@pages.shows("/sql", VIEWER)
def box() -> str:
    return _page()


@pages.takes("/sql", VIEWER)
def run() -> ResponseReturnValue:
    try:
        answer = confined.ask(
            lab.store,
            request.form.get("query", ""),
            exact_positions=user().may(MANAGER),
            most_rows=lab.settings.query_rows,
            seconds=lab.settings.query_seconds,
        )
    except MortdbError as error:
        return _page(refusal=str(error)), 422
    return _page(answer)
