"""Uploading a file, seeing how it will be read, adjusting that, and loading it."""

import hashlib
import json
import re
import secrets
import shutil
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import flask
from flask import request
from flask.typing import ResponseReturnValue

from mortdb.errors import InputError, MortdbError
from mortdb.questions import Question
from mortdb.reading.layout.headers import Match, recognise
from mortdb.reading.opening import Opening
from mortdb.reading.options import IGNORE, Reading, from_keywords
from mortdb.reading.proposals.evidence import Seen
from mortdb.records.load_report import LoadReport
from mortdb.schema import own_columns, units
from mortdb.schema.accounts import ENTRY, MANAGER
from mortdb.schema.sheets import CATCH, SHEET_KINDS
from mortdb.web.access import Pages
from mortdb.web.lab import lab
from mortdb.web.pages.common import first, typed
from mortdb.web.sessions import user

pages = Pages("uploads")

KEPT_S, MOST_KEPT = 86_400, 10
_OPTIONS = ("kind", "date_order", "decimal", "timezone", "encoding", "overlap")
_SWITCHES = ("update", "keep_valid", "as_proposed", "remember_set")
_UPLOAD = "/upload/<string(length=32):name>"
_WINDOWS_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)\s*(\.|$)")


@dataclass(frozen=True)
class Header:
    label: str
    example: str
    known: str | None


def _own_folder() -> Path:
    folder = lab.scratch / hashlib.sha256(user().name.encode()).hexdigest()[:16]
    folder.mkdir(exist_ok=True)
    return folder


def _uploaded(name: str) -> Path:
    found = [file for file in _own_folder().glob("*/*") if file.parent.name == name]
    if not found:
        flask.abort(404, "That upload has been loaded, or is no longer held. Upload it again.")
    return first(found)


@pages.shows("/upload", ENTRY)
def choose() -> str:
    return flask.render_template("upload.html")


@pages.takes("/upload", ENTRY)
def receive() -> ResponseReturnValue:
    if not (file := request.files.get("file")) or not file.filename:
        raise MortdbError("Choose a file first.")
    held = sorted(_own_folder().iterdir(), key=lambda one: one.stat().st_mtime, reverse=True)
    for place, old in enumerate(held, start=1):
        if place >= MOST_KEPT or old.stat().st_mtime < time.time() - KEPT_S:
            shutil.rmtree(old, ignore_errors=True)
    (folder := _own_folder() / secrets.token_hex(16)).mkdir()
    # The name is kept, since it goes on record and can tell the kind of sheet.
    name = re.sub(r"[^\w .,()&+-]", "_", re.split(r"[/\\]", file.filename)[-1])[-60:].strip(". ")
    file.save(folder / (f"_{name}" if not name or _WINDOWS_DEVICE.match(name) else name))
    return flask.redirect(flask.url_for(".preview", name=folder.name), 303)


def _reading() -> Reading:
    form = request.form
    mapping = zip(form.getlist("header"), map(str.strip, form.getlist("column")), strict=False)
    constants = (line.partition("=") for line in form.get("constants", "").splitlines())
    reading: Reading = {
        "blank_unreadable": "blank_unreadable" in form,
        "mapping": {header: column for header, column in mapping if column},
        "constants": {name.strip(): value.strip() for name, _, value in constants if name.strip()},
        "sheets": [line.strip() for line in form.get("sheets", "").splitlines() if line.strip()],
        "header_row": form.get("header_row", type=int),
    }
    reading |= {name: typed(name) or None for name in _OPTIONS}  # type: ignore[typeddict-item]
    return _with_answers(reading)


def _with_answers(reading: Reading) -> Reading:
    """The page shows an answer in the field that it stands for from then on."""
    for number, option in enumerate(request.form.getlist("question")):
        prefix = f"answer-{number}-"
        words = {n.removeprefix(prefix): typed(n) for n in request.form if n.startswith(prefix)}
        if words and all(words.values()):
            with suppress(ValueError):
                reading = Question("", None, None, "", option).answered(reading, words)
    return reading


def _load(file: Path, *, dry_run: bool) -> LoadReport:
    if (update := "update" in request.form) and not user().may(MANAGER):
        flask.abort(403, "Only a manager corrects stored records from a file.")
    return lab.database.load(
        file,
        update=update,
        reason=typed("reason") or None,
        keep_valid="keep_valid" in request.form,
        dry_run=dry_run,
        as_proposed=(as_proposed := "as_proposed" in request.form),
        remember_set=as_proposed and "remember_set" in request.form,
        ask_all=True,
        **_reading(),
    )


def _headers(file: Path) -> list[Header]:
    """They can be mapped even when the file as a whole is refused."""
    reading = _reading()
    try:
        options = from_keywords({**reading, "mapping": None, "constants": None})
    except MortdbError:
        options = from_keywords({})
    opening, found = Opening([options]), dict[str, Header]()
    opening.read([file])
    for grid in opening.tables:
        for position, label in enumerate(grid.labels):
            example = ", ".join(Seen(grid, position).examples)
            match = recognise(grid.headers[position], SHEET_KINDS.get(options.kind or "", CATCH))
            known = match.field.name if isinstance(match, Match) else None
            found.setdefault(label, Header(label, example, known))
    return list(found.values())


def _column_names(kinds: set[str]) -> list[str]:
    with lab.reading() as connection:
        own = [one for one in own_columns.declared(connection) if any(map(one.is_on, kinds))]
    names = [IGNORE]
    for field in (*(one for kind in sorted(kinds) for one in SHEET_KINDS[kind].fields), *own):
        others = units.FACTORS[field.unit or ""] if field.convertible else ()
        names += [field.name, *(f"{field.stem}_{unit}" for unit in others)]
    return list(dict.fromkeys(names))


def _preview(file: Path, refusal: MortdbError | None = None) -> str:
    report = None
    try:
        report = None if refusal else _load(file, dry_run=True)
    except MortdbError as error:
        refusal = error
    kinds = {one.kind for one in report.files} if report else {typed("kind")} & SHEET_KINDS.keys()
    faults, proposal = (
        (refusal.faults, refusal.proposal) if isinstance(refusal, InputError) else ((), None)
    )
    reading = _reading()
    return flask.render_template(
        "preview.html",
        file=file,
        report=report,
        refusal=refusal,
        faults=InputError(
            [one for one in faults if one.row or not proposal or one.kind != "question"]
        ).lines(),
        proposal=proposal or (report.accepted if report else None),
        headers=_headers(file),
        reading=reading,
        constants="\n".join(
            f"{name} = {value}" for name, value in (reading["constants"] or {}).items()
        ),
        read={c.header: c for one in (report.files if report else ()) for c in one.columns},
        mapping=reading["mapping"],
        column_names=_column_names(kinds or {CATCH.name}),
        kinds=SHEET_KINDS,
        seen=_digest(),
    )


def _digest() -> str:
    """What is loaded is what was last previewed."""
    choices = _reading(), [name for name in _SWITCHES if name in request.form]
    return hashlib.sha256(json.dumps(choices, sort_keys=True).encode()).hexdigest()


@pages.shows(_UPLOAD, ENTRY)
def preview(name: str) -> str:
    return _preview(_uploaded(name))


@pages.takes(_UPLOAD, ENTRY)
def load(name: str) -> ResponseReturnValue:
    file = _uploaded(name)
    if "load" not in request.form:
        return _preview(file)
    if typed("load") != _digest():
        flask.flash(
            "The choices had changed, so here is how it reads now. Nothing is loaded yet.",
            "refused",
        )
        return _preview(file)
    try:
        report = _load(file, dry_run=False)
    except MortdbError as error:
        return _preview(file, error), 422
    shutil.rmtree(file.parent, ignore_errors=True)
    return flask.render_template("loaded.html", file=file, report=report)
