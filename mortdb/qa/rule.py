"""How a rule is declared."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

from mortdb.qa.scope import Scope


@dataclass(frozen=True)
class Hit:
    """A record that breaks a rule. An acceptance lasts while its `facts` stay the same; `context`
    is the rest of the message, which may move with other data."""

    table: str
    record_id: int
    source_id: int | None
    facts: str
    context: str = ""
    related_source_id: int | None = None


Search = Callable[[Scope], Iterable[Hit]]


@dataclass(frozen=True)
class Rule:
    """A rule that judges a value by the others of its kind names, in `compares`, the columns
    concerned. Loading any of them runs it over all records, since the yardstick may have moved.
    It cannot have, unless a record that was touched has or had a value in one of `judges`."""

    name: str
    level: Literal["error", "warning"]
    description: str
    searches: tuple[Search, ...]
    compares: tuple[str, ...] = ()
    judges: tuple[str, ...] = ()


def in_sql(table: str, query: str, message: str) -> Search:
    """`query` gives the `id` and `source_id` of each offending record, what `message` names, and
    optionally `related`, the source of the record that it disagrees with."""

    def search(scope: Scope) -> Iterator[Hit]:
        for row in scope.rows(table, query):
            named = row._asdict()
            yield Hit(
                table, row.id, row.source_id, message.format(**named), "", named.get("related")
            )

    return search
