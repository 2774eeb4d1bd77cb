"""A sound file, spoilt at random, gives rows or a refusal."""

import gzip
import json
import random
import shutil
import sqlite3
from contextlib import closing
from dataclasses import asdict
from functools import partial
from pathlib import Path

import pytest
import sqlalchemy as sa

import mortdb
from mortdb.errors import InputError
from mortdb.plans import plan_file, validating
from mortdb.reading.detections.layout import DetectionLayout
from mortdb.reading.opening import Opening
from mortdb.reading.options import LoadOptions, under_profile
from mortdb.reading.profile import read_profile
from mortdb.reading.rows import type_rows
from mortdb.store.copying import manifest, rows
from tests.fuzz import mutations, samples
from tests.fuzz.guard import survive
from tests.lab import Lab, write
from tests.reading.files.access_files import access_file
from tests.reading.files.test_r_and_access import COLUMNS, R_FILES, ROWS
from tests.reading.networks import test_surveys
from tests.thorough import by_depth

SCALE = by_depth(0.5, 20)


def typed(path, parts=None):
    """All of reading that needs no database, and so takes a small part of a load's time."""
    opening = Opening(parts or [LoadOptions()])
    opening.open([path])
    layouts = [layout for file in opening.files for layout in file.layouts]
    sheets = [type_rows(one, None) for one in layouts if not isinstance(one, DetectionLayout)]
    if faults := [*opening.faults, *(fault for one in sheets for fault in one.all_faults())]:
        raise InputError(faults)


def fuzz(read, name, sound, ways, count, *, least_read=1):
    """The sound files are read first. Some spoilt ones must be read too, or little is tried."""
    for content in sound[: by_depth(2, None)]:
        Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
        read(Path(name))
    rng = random.Random(by_depth(0, 1))
    count = max(6, int(count * SCALE))
    spoilt = [(name, rng.choice(ways)(rng, rng.choice(sound))) for _ in range(count)]
    accepted = survive(read, spoilt)
    print(f"{len(spoilt)} spoilt files, of which {accepted} were read")
    assert least_read <= accepted < len(spoilt)


def of_text(rng, text):
    return mutations.of_bytes(rng, text.encode())


TEXT_WAYS = [mutations.of_cells] * 3 + [of_text]


def test_sheets_as_far_as_their_values():
    fuzz(typed, "sheet.csv", samples.SHEETS + samples.NETWORKS, TEXT_WAYS, 100)


@pytest.mark.parametrize("backend", by_depth(["sqlite"], ["sqlite", "postgresql"]))
def test_sheets_into_the_database(db):
    load = partial(db.load, dry_run=True, keep_valid=True)
    fuzz(load, "sheet.csv", samples.SHEETS + samples.NETWORKS, TEXT_WAYS, 6)


def test_detections(lite):
    fuzz(partial(lite.load, dry_run=True), "pings.csv", samples.DETECTIONS, TEXT_WAYS, 25)


@pytest.mark.parametrize("suffix", ["xlsx", "ods", "xls"])
def test_workbooks(suffix):
    ways = [mutations.of_bytes] + [mutations.of_a_part] * 9 * (suffix != "xls")
    fuzz(typed, f"book.{suffix}", [samples.workbook(suffix)], ways, 50)


def test_parquet(lite):
    fish, pings = samples.parquet_files()
    fuzz(typed, "fish.parquet", [fish], [mutations.of_bytes], 150)
    fuzz(partial(lite.load, dry_run=True), "pings.parquet", [pings], [mutations.of_bytes], 100)


def test_values_in_the_names_of_a_datasets_folders():
    part = samples.parquet_files()[0]
    names = (f"{key}={value}" for value in mutations.AWKWARD for key in ("depth_m", "species", ""))
    files = [("set.zip", mutations.packed({f"{name}/0.parquet": part})) for name in names]
    assert survive(typed, files[:: by_depth(11, 1)])


def test_r_files():
    sound = [
        (R_FILES / "plain.rds").read_bytes(),
        gzip.decompress((R_FILES / "workspace.RData").read_bytes()),
    ]
    fuzz(typed, "fish.rds", sound, [mutations.of_bytes], 300)


def test_access_files():
    def of_what_is_read(rng, content):
        """Most of a page is padding, and a byte more or less would only shift all the pages."""
        used = [n for n, byte in enumerate(content) if byte]
        at = rng.choice(used) + rng.choice([0, 0, 1, 2])
        return content[:at] + bytes([rng.randrange(256)]) + content[at + 1 :]

    sound = access_file({"Catch": (COLUMNS, ROWS)})
    fuzz(typed, "lab.mdb", [sound], [of_what_is_read] * 9 + [mutations.of_bytes], 200)


def test_surveys_and_jsats_files(lite):
    fuzz(typed, "sheet.csv", [test_surveys.PTAGIS, test_surveys.DATRAS], TEXT_WAYS, 100)
    load = partial(lite.load, dry_run=True)
    fuzz(load, "pings.sum", [test_surveys.ATS, test_surveys.TEKNO], [mutations.of_bytes], 30)


def test_proposals(lite):
    load = partial(
        lite.load, dry_run=True, as_proposed=True, constants={"species": "gag", "length_type": "tl"}
    )
    fuzz(load, "theirs.csv", samples.LABS_OWN, TEXT_WAYS, 80)


def test_archives():
    fuzz(typed, "data.zip", samples.archives(), [mutations.of_bytes], 100)


TOKEN_WAYS = [mutations.of_tokens] * 4 + [mutations.of_bytes]


def test_profiles():
    def read(path):
        typed(sheet, under_profile(LoadOptions(), read_profile(path)))

    sheet = write("theirs.csv", samples.PROFILED)
    fuzz(read, "profile.toml", [samples.PROFILE.encode()], TOKEN_WAYS, 60)


def test_plans():
    def read(path):
        validating.require_sound(plan_file.read_plan(path))

    fuzz(read, "plan.toml", [samples.PLAN.encode()], TOKEN_WAYS, 100)


def test_manifests():
    def read(path):
        with sa.create_engine("sqlite://").begin() as connection:
            connection.exec_driver_sql(
                "CREATE TABLE mortdb_backup AS SELECT CAST(? AS TEXT) AS content",
                (path.read_bytes(),),
            )
            held = manifest.read(connection)
        rows.require_same(held.statements, manifest.of_definitions(held.tables | held.views), "{}")

    tables, views = {"dues": "CREATE TABLE dues (n integer)"}, {"v": "CREATE VIEW v AS SELECT 1"}
    sums = manifest.of_definitions(tables | views)
    sound = json.dumps(asdict(manifest.Manifest("today", sums, tables, views, sums, sums)))
    fuzz(read, "manifest.json", [sound.encode()], TOKEN_WAYS, 50)
    extremes = ["[" * 100_000, "9" * 5000, sound.replace('"CREATE VIEW v AS SELECT 1"', "null")]
    assert survive(read, [("manifest.json", text.encode()) for text in extremes]) == 0


def test_backups(lite):
    """One that is restored must give just what was backed up."""

    def restore(path):
        Path("restored.sqlite").unlink(missing_ok=True)
        mortdb.restore(path, "restored.sqlite")
        assert contents(Lab("restored.sqlite")) == held

    def contents(lab):
        return lab.everything(), lab.rows("SELECT name, sql FROM sqlite_master ORDER BY name")

    def in_a_used_place(rng, content):
        at = rng.choice(used)
        spoilt = mutations.of_bytes(rng, content[at : at + 64]).ljust(64)[:64]
        return content[:at] + spoilt + content[at + 64 :]

    def in_its_checksums(rng, _):
        with closing(sqlite3.connect(shutil.copyfile(backup, "edited.sqlite"))) as edited, edited:
            (text,) = edited.execute("SELECT content FROM mortdb_backup").fetchone()
            text = mutations.of_tokens(rng, text.encode()).decode()
            edited.execute("UPDATE mortdb_backup SET content = ?", [text])
        return Path("edited.sqlite").read_bytes()

    lite.enter(catch=samples.SHEETS[0], pings=samples.DETECTIONS[0])
    held, backup = contents(lite), Path(lite.backup().location)
    content = backup.read_bytes()
    used = [at for at in range(0, len(content), 64) if any(content[at : at + 64])] + [0] * 50
    fuzz(
        restore,
        "backup.sqlite",
        [content],
        [in_a_used_place] * 3 + [in_its_checksums],
        6,
        least_read=0,
    )


def test_a_backup_with_one_letter_of_a_view_changed_is_refused(lite):
    backup = Path(lite.backup().location)
    backup.write_bytes(backup.read_bytes().replace(b"n.status = 'open'", b"n.status = 'opem'"))
    with pytest.raises(mortdb.MortdbError, match="the definition of findings"):
        mortdb.restore(backup, "restored.sqlite")
