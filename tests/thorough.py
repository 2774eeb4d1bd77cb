"""MORTDB_THOROUGH=1 makes the tests of faults and the fuzzing go on for minutes."""

import os


def by_depth(quick, thorough):
    return thorough if os.environ.get("MORTDB_THOROUGH") else quick


def only_when_thorough(test):
    test.__test__ = by_depth(False, True)
    return test
