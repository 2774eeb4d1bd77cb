"""Writes each analysis's assumptions into its page in docs/analyses/. A test checks them."""

import re
from pathlib import Path

from mortdb.estimation import registry
from tools.write_reference import DOCS, table

_SECTION = re.compile(r"(?ms)^## Assumptions\n.*?(?=^## |\Z)")
_NOTICE = "<!-- Written by tools/write_assumptions.py. Change the declaration, then: make docs -->"


def pages() -> dict[Path, str]:
    """With the analysis that each is named for. Any other on that page shares its assumptions."""
    found = (DOCS.parent / "analyses").glob("*/*.md")
    return {page: page.stem for page in sorted(found) if page.stem in registry.MODULES}


def rewritten(page: Path, analysis: str) -> str:
    rows = (
        (f"`{one.name}`", one.statement, "yes" if one.check else "no")
        for one in registry.find(analysis).assumptions
    )
    parts = [
        "## Assumptions",
        _NOTICE,
        "Each result says whether these [assumptions](../assumptions.md) hold.",
        table(["Name", "Assumption", "Checked"], rows),
    ]
    text, count = _SECTION.subn(lambda _: "\n\n".join(parts) + "\n\n", page.read_text("utf-8"))
    if count != 1:
        raise ValueError(f"{page.name} needs one heading, ## Assumptions.")
    return text.rstrip("\n") + "\n"


if __name__ == "__main__":
    for path, name in pages().items():
        path.write_text(rewritten(path, name), encoding="utf-8", newline="\n")
