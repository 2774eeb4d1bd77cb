"""The scripts of the filters and the map, in a real browser."""

from tests.web.test_browser import (  # noqa: F401
    browser,
    expect,
    page_of,
    program,
    served,
    signed_in,
)


def test_a_filter_leads_to_a_map_that_asks_only_this_server(page_of, expect, served):  # noqa: F811
    page, asked = page_of("viewer"), []
    page.on("request", lambda request: asked.append(request.url))
    page.goto("/data/fish")
    page.select_option("[name=column]", "tl_mm")
    page.select_option("[name=test]", "is")
    page.fill("[name=value]", "517")
    with page.expect_navigation():
        page.keyboard.press("Enter")
    expect(page.locator(".records tbody tr")).to_have_count(1)
    assert "show=" not in page.url

    page.get_by_role("link", name="Map").click()
    page.wait_for_selector("#map[data-drawn]")
    expect(page.locator("#map-key label")).to_have_text(
        ["Fish (1)", "Stations (1)", "Tag releases (1)", "Release to recapture", "Recaptures (1)"]
    )
    assert any(url.endswith("land.json") for url in asked)
    assert [url for url in asked if not url.startswith(served.url)] == []
