import contextlib
import shutil

import jinja2
import pytest

from mortdb.web.app import create_app
from mortdb.web.settings import Settings
from tests.lab import Lab
from tests.web.sample import Visitor, stock


@pytest.fixture(scope="session")
def sample_file(tmp_path_factory, migrated_file):
    folder = tmp_path_factory.mktemp("sample")
    with contextlib.chdir(folder):
        return stock(Lab(shutil.copyfile(migrated_file, folder / "sample.sqlite"))).location


@pytest.fixture
def sample(sample_file, tmp_path):
    return Lab(shutil.copyfile(sample_file, tmp_path / "sample.sqlite"))


@pytest.fixture(scope="session")
def new_app(tmp_path_factory):
    compiled = jinja2.FileSystemBytecodeCache(tmp_path_factory.mktemp("templates"))

    def make(target, **settings):
        app = create_app(target, Settings(**settings))
        app.jinja_env.bytecode_cache, app.testing = compiled, True
        app.extensions["mortdb"].checker.put_off()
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
