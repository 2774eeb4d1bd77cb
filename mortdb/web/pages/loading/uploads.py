"""Uploading a file, seeing how it will be read, adjusting that, and loading it."""

import hashlib
import re
import secrets
import shutil
import time
from dataclasses import replace
from pathlib import Path

import flask
from flask import request
from flask.typing import ResponseReturnValue

from mortdb.errors import InputError, MortdbError
from mortdb.reading.vocabulary import SPECIES, Vocabulary
from mortdb.records.load_report import LoadReport
from mortdb.schema.accounts import ENTRY, MANAGER
from mortdb.schema.sheets import SHEET_KINDS
from mortdb.web.access import Pages
from mortdb.web.lab import lab
from mortdb.web.pages.common import first, rows, typed
from mortdb.web.pages.loading.choices import BLANK, KEEP, Choices, chosen
from mortdb.web.pages.loading.survey import MOST_CODES, Column, Survey, columns_on_offer
from mortdb.web.sessions import user

pages = Pages("uploads")

KEPT_S, MOST_KEPT = 86_400, 10
_UPLOAD = "/upload/<string(length=32):name>"
_WINDOWS_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)\s*(\.|$)")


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
    with lab.reading() as connection:
        is_empty = not rows(connection, "SELECT id FROM load LIMIT 1")
    return flask.render_template("loading/upload.html", is_empty=is_empty)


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


def _load(file: Path, choices: Choices, *, dry_run: bool) -> LoadReport | MortdbError:
    if choices.update and not user().may(MANAGER):
        flask.abort(403, "Only a manager corrects stored records from a file.")
    try:
        return lab.database.load(
            file,
            update=choices.update,
            reason=typed("reason") or None,
            keep_valid=choices.keep_valid,
            dry_run=dry_run,
            as_proposed=choices.as_proposed,
            remember_set=choices.as_proposed and choices.remember_set,
            ask_all=True,
            **choices.reading,
        )
    except MortdbError as error:
        return error


def _preview(file: Path, choices: Choices, refusal: MortdbError | None = None) -> str:
    """A proposal is previewed as accepted, until the user has seen its box and unticked it."""
    survey = Survey(file, choices.reading)
    is_undecided = not (refusal or choices.as_proposed or "offered" in request.form)
    if is_undecided and (survey.is_remembered or survey.needs_proposal):
        choices, is_undecided = replace(choices, as_proposed=True), False
    outcome = refusal or _load(file, choices, dry_run=True)
    if is_undecided and isinstance(outcome, InputError) and outcome.proposal:
        choices = replace(choices, as_proposed=True)
        outcome = _load(file, choices, dry_run=True)
    report = outcome if isinstance(outcome, LoadReport) else None
    error = outcome if isinstance(outcome, InputError) else InputError(())
    is_proposed = choices.as_proposed or survey.is_remembered
    proposal = error.proposal or (survey.proposal if is_proposed else None)
    questions = {one.option: one for one in (proposal.open_questions if proposal else ())}
    asked = {(one.column, one.text) for one in (proposal.open_questions if proposal else ())}
    faults = [one for one in error.faults if (one.column, one.problem) not in asked]
    columns = survey.columns(report, proposal)
    with lab.reading() as connection:
        species = sorted(Vocabulary(connection).words(SPECIES))
    return flask.render_template(
        "loading/preview.html",
        file=file,
        choices=choices,
        report=report,
        refusal="" if report or error.faults else str(outcome),
        faults=InputError(faults).groups(),
        proposal=proposal,
        questions=[] if report else list(questions.values()),
        columns=columns,
        on_offer=columns_on_offer(survey.kinds(report)),
        typed_lines=_lines_to_type(choices, columns),
        species=species,
        kinds=SHEET_KINDS,
        KEEP=KEEP,
        BLANK=BLANK,
        MOST_CODES=MOST_CODES,
    )


def _lines_to_type(choices: Choices, columns: list[Column]) -> dict[str, list[str]]:
    """For each box of lines, the choices that have no control of their own."""
    reading, headers = choices.reading, {one.header for one in columns}
    codes = {(one.header, code.theirs) for one in columns for code in one.codes}
    return {
        "constants": [f"{k} = {v}" for k, v in (reading["constants"] or {}).items()],
        "mappings": [
            f"{k} = {v}" for k, v in (reading["mapping"] or {}).items() if k not in headers
        ],
        "recodes": [
            f"{header}: {theirs} = {ours}"
            for header, table in (reading["recode"] or {}).items()
            for theirs, ours in table.items()
            if (header, theirs) not in codes
        ],
        "sheets": list(reading["sheets"] or ()),
        "missing": list(reading["missing"] or ()),
    }


@pages.shows(_UPLOAD, ENTRY)
def preview(name: str) -> str:
    return _preview(_uploaded(name), chosen())


@pages.takes(_UPLOAD, ENTRY)
def load(name: str) -> ResponseReturnValue:
    file, choices = _uploaded(name), chosen()
    if "load" not in request.form:
        return _preview(file, choices)
    if typed("load") != choices.digest:
        flask.flash(
            "The choices had changed, so here is how it reads now. Nothing is loaded yet.",
            "refused",
        )
        return _preview(file, choices)
    if isinstance(outcome := _load(file, choices, dry_run=False), MortdbError):
        return _preview(file, choices, outcome), 422
    shutil.rmtree(file.parent, ignore_errors=True)
    return flask.render_template("loading/loaded.html", file=file, report=outcome)
