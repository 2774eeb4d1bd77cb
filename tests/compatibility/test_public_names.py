import pytest

from tools import pin_public


def test_what_was_public_still_is_and_what_is_new_is_pinned():
    before, now = pin_public.pinned(), pin_public.current()
    assert pin_public.breaks(before, now) == []
    assert now == before, "Run: make docs"


@pytest.mark.parametrize(
    ("later", "broken"),
    [
        (lambda path, level=1, *, quiet=False: None, []),
        (lambda path="a", level=1: None, []),
        (lambda path, *, level=1: None, ["f has lost 2:level"]),
        (lambda path, level: None, ["f now needs level"]),
        (lambda path, size=1: None, ["f has lost 2:level", "f has lost level"]),
    ],
)
def test_only_a_change_that_breaks_a_call_counts(later, broken):
    before, now = (
        {"f": list(pin_public.parameters(one))} for one in (lambda path, level=1: None, later)
    )
    assert pin_public.breaks(before, now) == broken
