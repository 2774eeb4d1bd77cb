import pytest

from tests.manual import follow


@pytest.mark.parametrize("name", ["maturity", "age-selectivity"])
def test_the_example_goes_as_the_page_says(lite, cli, name):
    assert len(follow(f"docs/analyses/assessment/{name}.md", cli)) == 2
