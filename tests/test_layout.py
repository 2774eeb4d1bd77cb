import ast
from collections import Counter

from tests.manual import ROOT

MOST_LOOSE_FILES = 20


def test_no_folder_is_a_heap():
    files = [*(ROOT / "mortdb").rglob("*.py"), *(ROOT / "docs").rglob("*.*")]
    counts = Counter(file.parent.relative_to(ROOT).as_posix() for file in files)
    assert [name for name, n in counts.items() if n > MOST_LOOSE_FILES] == ["mortdb/methods"]


def test_the_web_app_opens_no_transaction_that_can_write():
    """So every change that a page makes is a call on `mortdb.database`."""
    ways_in = {"writing", "in_any_format", "_writing", "_store", "_pooled"}
    found = [
        f"{file.name}:{node.lineno}"
        for file in (ROOT / "mortdb" / "web").rglob("*.py")
        for node in ast.walk(ast.parse(file.read_text("utf-8")))
        if isinstance(node, ast.Attribute) and node.attr in ways_in
    ]
    assert found == []
