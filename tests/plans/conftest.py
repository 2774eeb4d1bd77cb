import pytest

from tests.planning import stocked


@pytest.fixture
def lab(lite, snapper_files):
    return stocked(lite, snapper_files)
