import contextlib
import re
import shutil
import threading
import traceback

import pytest

from mortdb.store import session
from mortdb.web import lab
from mortdb.web.app import create_app
from mortdb.web.settings import Settings
from tests.lab import Lab
from tests.web.reuse import reusing_connections  # noqa: F401
from tests.web.sample import Visitor, stock

SERVING = re.compile(r"mortdb.(web|database.jobs)")


@pytest.fixture(autouse=True)
def no_transaction_within_another(monkeypatch):
    """On SQLite, a save that came between the two would stop every page for a minute."""
    real, open_now, nested = session.transaction, set(), []

    @contextlib.contextmanager
    def watched(engine, location, purpose):
        key = threading.get_ident(), str(location)
        if key in open_now:
            frames = (one for one in traceback.extract_stack() if SERVING.search(one.filename))
            nested.append([f"{one.filename}:{one.lineno}" for one in frames])
        open_now.add(key)
        try:
            with real(engine, location, purpose) as connection:
                yield connection
        finally:
            open_now.discard(key)

    monkeypatch.setattr(session, "transaction", watched)
    yield
    assert not any(nested), "\n".join(max(nested, key=len))


@pytest.fixture(scope="session")
def sample_file(tmp_path_factory, migrated_file):
    folder = tmp_path_factory.mktemp("sample")
    with contextlib.chdir(folder):
        return stock(Lab(shutil.copyfile(migrated_file, folder / "sample.sqlite"))).location


@pytest.fixture
def sample(sample_file, tmp_path):
    return Lab(shutil.copyfile(sample_file, tmp_path / "sample.sqlite"))


@pytest.fixture(scope="session")
def sample_url(postgres, tmp_path_factory):
    postgres.run("CREATE DATABASE sample TEMPLATE migrated")
    url = postgres._server.get_uri("sample")
    with contextlib.chdir(tmp_path_factory.mktemp("sample")):
        stock(Lab(url))
    return url


@pytest.fixture
def either_sample(request, backend):
    """Where the sample is on each database. PostgreSQL's is shared, so its data must not change."""
    if backend == "postgresql":
        return request.getfixturevalue("sample_url")
    return request.getfixturevalue("sample").location


@pytest.fixture(scope="session")
def new_app(migrated_file):
    """The routes and templates are compiled once. All that an app remembers is in its lab."""
    app = create_app(migrated_file)
    app.testing = True

    def make(target, **settings):
        app.extensions["mortdb"] = lab.Lab(target, Settings(**settings))
        return app

    return make


@pytest.fixture
def app(new_app, sample):
    return new_app(sample.location)


@pytest.fixture
def staff(app):
    return Visitor(app, "entry")


@pytest.fixture
def manager(app):
    return Visitor(app, "manager")
