import codecs

import pytest

from mortdb import MortdbError
from mortdb.plans import editing

BY_HAND = """\
# Ann's plan
report = "report.html"  # for the workshop

# Agreed in 2019.
[[estimate]]
name = "growth"
analysis = "growth"  # not gompertz

# M follows from growth.
[[estimate]]
name = "m"
analysis = "natural-mortality"
[estimate.k]
from = "growth"
quantity = "K"

# The last word.
[[export]]
what = "catch"
out = "catch.csv"
"""
NEW = {"name": "lw", "analysis": "length-weight", "where": ['site="a\n[[estimate]]" \\ é\x7f']}


@pytest.mark.parametrize(
    ("mark", "encoding", "newline"),
    [(b"", "utf-8", "\n"), (codecs.BOM_UTF8, "utf-8", "\r\n"), (b"\xff\xfe", "utf-16-le", "\r\n")],
)
def test_adding_and_removing_leaves_the_file_as_it_was(tmp_path, mark, encoding, newline):
    (path := tmp_path / "plan.toml").write_bytes(
        before := mark + BY_HAND.replace("\n", newline).encode(encoding)
    )
    editing.add(editing.read(path), [NEW])
    assert path.read_bytes().startswith(before)
    plan = editing.read(path)
    assert (plan.entries[-1].options, editing.added_names(plan)) == (
        {"where": NEW["where"]},
        {"lw"},
    )
    editing.remove(plan, "lw")
    assert path.read_bytes() == before


def test_what_was_written_by_hand_stays_as_a_comment(tmp_path):
    (path := tmp_path / "plan.toml").write_text(BY_HAND)
    with pytest.raises(MortdbError, match="used by m"):
        editing.remove(editing.read(path), "growth")
    editing.change(editing.read(path), {"name": "growth", "analysis": "growth", "curve": "best"})
    assert [one.name for one in editing.read(path).entries] == ["growth", "m"]
    editing.remove(editing.read(path), "m")
    plan = editing.read(path)
    assert [(one.name, one.options) for one in plan.entries] == [("growth", {"curve": "best"})]
    assert len(plan.outputs) == 2
    assert [line for line in BY_HAND.splitlines() if line not in plan.text] == []


def test_a_new_plan_can_be_emptied_again(tmp_path):
    editing.add(editing.read(path := tmp_path / "plan.toml"), [NEW])
    editing.remove(editing.read(path), "lw")
    assert (editing.read(path).entries, editing.read(path).problems) == ((), ())


def test_a_file_that_cannot_be_edited_safely_is_left_alone(tmp_path):
    (path := tmp_path / "plan.toml").write_text(
        text := 'estimate = [{name="a", analysis="growth"}]'
    )
    plan = editing.read(path)
    for edit in (lambda: editing.add(plan, [NEW]), lambda: editing.remove(plan, "a")):
        with pytest.raises(MortdbError, match="left alone"):
            edit()
    assert path.read_text() == text


def test_someone_elses_edit_is_not_overwritten(tmp_path):
    plan = editing.read(path := tmp_path / "plan.toml")
    path.write_text(BY_HAND)
    with pytest.raises(MortdbError, match="just changed"):
        editing.add(plan, [NEW])
    assert path.read_text() == BY_HAND
