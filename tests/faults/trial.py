"""Knows what a command does when left alone, and so what it may leave when it is not."""

import datetime as dt
import os
import re
import shutil
import subprocess
import zipfile
from pathlib import Path

import sqlalchemy as sa

from mortdb.store.copying import catalog, rows
from mortdb.store.location import locate
from mortdb.store.session import Store
from tests import processes
from tests.thorough import by_depth

_YEAR = dt.datetime.now(dt.UTC).year
_NOW = re.compile(rf"({_YEAR}|{_YEAR + 1})-?\d\d-?\d\d([-T ]| at )\d\d:?\d\d[\d:.]*")
# A run that starts again checks and classifies again.
_OF_EACH_ATTEMPT = ("classification", "id_counter")
# Change marks are random numbers, and checkpoints hold them.
_RANDOM = ("change_mark", "checkpoint")


def state_of(target):
    """The views' names and the tables' rows, in any format, less the times of what was done."""
    if (path := locate(target).path) and not path.exists():
        return {}
    with Store(locate(target)).in_any_format("read") as connection:
        return {
            name: sorted(
                _NOW.sub("", repr(row))
                for batch in rows.read(connection, name, table)
                for row in batch
            )
            for name, table in catalog.tables(connection).items()
            if name not in _RANDOM
        } | {"(views)": sorted(sa.inspect(connection).get_view_names())}


def _content(path):
    """The same for two whole files that were written at different times."""
    if path.suffix == ".sqlite":
        return state_of(path)
    if path.suffix == ".xlsx":
        return zipfile.is_zipfile(path)
    if path.suffix == ".dump":
        return subprocess.run(["pg_restore", "--file", os.devnull, path], check=False).returncode
    if path.suffix == ".parquet":
        return path.read_bytes()[-4:]
    return _NOW.sub("", path.read_text())


def _files():
    """What a user sees in the folder, besides the database and the notes on the inbox's files."""
    found = {}
    for path in Path().rglob("*"):
        if path.is_file() and not re.search(r"(^|/)\.|^lab\.sqlite|\.reasons\.txt$", str(path)):
            # Each attempt makes its own backup, under the next free name.
            name = re.sub(r"(-\d+)+(?=\.(sqlite|dump)$)", "", str(path))
            content = _content(path)
            assert found.setdefault(name, content) == content, f"{path} is not whole"
    return found


class Trial:
    """Works in the current folder. `database` has a `target`, and can `keep` and `reset` itself."""

    def __init__(self, database, scene):
        self.database, self.words = database, scene(database.target)
        self._kept = shutil.copytree(Path(), Path("../kept").resolve())
        database.keep()
        self.states, self._files_before = [state_of(database.target)], _files()
        if by_depth(False, self.words[0] == "run"):
            # A process's first run takes some steps that later ones do not.
            processes.command(self.command())
            self.reset()
        self.steps, self._is_looking = [], False
        written_at = {path: path.stat().st_mtime_ns for path in Path().rglob("*")}
        with processes.watching(self._note):
            self._untroubled = processes.command(self.command())
        assert self._untroubled.status == (self.words[0] == "run"), self._untroubled.said
        self._note_state()
        self._files_after = _files()
        now = {path: path.stat() for path in Path().rglob("*")}
        sizes = (
            one.st_size for path, one in now.items() if one.st_mtime_ns != written_at.get(path)
        )
        self.largest_file = max(sizes, default=0)
        self.reset()

    def command(self, target=None):
        return [*self.words, "--db", target or self.database.target]

    def _note(self, step):
        if not self._is_looking:
            if step == "close" and self.steps[-1] == "commit" and self.words[0] == "run":
                self._note_state()
            self.steps.append(step)

    def _note_state(self):
        """Only a run commits more than once."""
        self._is_looking = True
        self.states.append(state_of(self.database.target))
        self._is_looking = False

    def reset(self):
        for path in Path().iterdir():
            shutil.rmtree(path) if path.is_dir() else path.unlink()
        shutil.copytree(self._kept, Path(), dirs_exist_ok=True)
        self.database.reset()

    def judge(self, ended):
        """Checks what a fault has left, and says whether the command's work was all done."""
        assert ended.status != processes.CRASHED, ended.said
        assert "A fault in mortdb" not in ended.said
        state, files = state_of(self.database.target), _files()
        assert state in self.states, "part of a change was kept"
        for name, content in files.items():
            whole = [some[name] for some in (self._files_before, self._files_after) if name in some]
            assert content in whole, f"{name} is not whole"
        names = [{Path(name).name for name in some} for some in (self._files_before, files)]
        assert names[0] <= names[1], "a file was lost"
        is_done = state == self.states[-1] and files == self._files_after
        assert is_done or ended.status, "it claimed to have succeeded"
        if "Nothing was" in ended.said and self.words[0] != "run":
            assert state == self.states[0], ended.said
        is_as_it_was = state == self.states[0] and files == self._files_before
        if is_done and self.words[0] not in ("load", "run"):
            self.reset()
        elif by_depth(not is_as_it_was, True):
            self.finish()
        return is_done

    def finish(self):
        """The same command now does what it would have done, and clears up what was left."""
        ended = processes.command(self.command())
        assert ended.status in (0, self._untroubled.status), ended.said
        state = state_of(self.database.target)
        for name in self.states[-1].keys() - _OF_EACH_ATTEMPT:
            assert state[name] == self.states[-1][name], name
        assert _files() == self._files_after
        assert [path for path in Path().rglob("*") if "mortdb-part" in path.name] == []
        self.reset()


class OnSqlite:
    def __init__(self, template):
        self.target = str(Path("lab.sqlite").resolve())
        shutil.copyfile(template, self.target) if template else Path(self.target).touch()

    def keep(self):
        """It is kept with its folder."""

    reset = keep


class OnPostgresql:
    def __init__(self, server, name, *, is_empty):
        self.server, self.name, self.options = server, name, ""
        server.run(f"CREATE DATABASE {name} TEMPLATE {'template0' if is_empty else 'migrated'}")
        self.target = server._server.get_uri(name)

    def keep(self):
        self.server.run(f"CREATE DATABASE {self.name}_kept TEMPLATE {self.name}")

    def reset(self):
        self.server.run(f"DROP DATABASE {self.name} WITH (FORCE)")
        self.server.run(f"CREATE DATABASE {self.name} TEMPLATE {self.name}_kept {self.options}")


def spread(count, most):
    """Up to `most` numbers below `count`, evenly apart."""
    return sorted({(2 * n + 1) * count // (2 * most) for n in range(most)})
