"""Anglers' catch cards, and the numbers on them."""

from collections.abc import Iterator

from mortdb.reading.layout.columns import Row
from mortdb.records.batch.batch import Batch, pick
from mortdb.records.batch.conflicts import RowError, changed
from mortdb.records.batch.ledger import Record
from mortdb.records.staging.identity import study_of
from mortdb.records.staging.recaptures import reporter_of
from mortdb.schema import cards, common
from mortdb.wording import counted, listed

_KEY = ("species", "disposition", "size_class", "hook_position")


def stage_cards(batch: Batch, rows: list[Row]) -> None:
    staging = _Cards(batch, any("card_id" in row.values for row in rows))
    batch.each(rows, staging.stage)
    if repeats := staging.repeats:
        batch.notices.append(
            f"{counted(len(repeats), 'row')} with no card_id ({listed(repeats)}) matched cards "
            "already held. If they are other cards, add --overlap different."
        )


class _Cards:
    """A row with no `card_id` is a card of its own."""

    def __init__(self, batch: Batch, is_numbered: bool) -> None:
        self._batch, self.repeats = batch, list[int]()
        self._cards = batch.ledger(cards.catch_card, "card_id" if is_numbered else "date")
        self._tallies = batch.ledger(cards.catch_card_tally, "card_ref")
        self._first_row_of: dict[tuple[object, ...], int] = {}

    def stage(self, row: Row) -> None:
        batch, tallies = self._batch, list(_tallies(row))
        details = pick(row, (common.DATE, *cards.DETAILS))
        low, high = (details.get(end.name) for end in (common.DEPTH_MIN, common.DEPTH_MAX))
        if low is not None and high is not None and low > high:
            raise RowError("depth_max_m", "is shallower than depth_min_m", "Swap them.")
        details["reporter_ref"] = reporter_of(batch, row, row.values)
        key = {"card_id": row.values.get("card_id"), "study": study_of(row)}
        what = f"card {key['card_id']}" if key["card_id"] else "this card"
        if key["card_id"]:
            card = batch.offer(self._cards, row, key, details, what)
        elif held := self._held(key | details, tallies):
            batch.merge(self._cards, row, card := held, details, what)
            self.repeats.append(row.number)
        else:
            card = batch.add(self._cards, row, key | details)
        for column, tally, count in tallies:
            if (place := (card["id"], *tally.values())) in self._first_row_of:
                problem = f"is a number that row {self._first_row_of[place]} gives for {what}"
                raise RowError(column, problem, "Add them up, or delete the repeat.")
            self._first_row_of[place] = row.number
            own = {"card_ref": card["id"], **tally}
            batch.offer(self._tallies, row, own, {"count": count}, f"a number on {what}")

    def _held(self, values: Record, tallies: list[tuple[str, Record, int]]) -> Record | None:
        """The stored card with these details and species; of several, one with these numbers."""
        if self._batch.overlap == "different":
            return None
        numbers = {(*tally.values(), count) for _, tally, count in tallies}

        def numbers_of(card: Record) -> set[tuple[object, ...]]:
            return {(*map(one.get, _KEY), one["count"]) for one in self._tallies.under(card["id"])}

        alike = [
            card
            for card in self._cards.under(values[self._cards.key])
            if not self._cards.is_new(card)
            and card["id"] not in self._batch.claimed[cards.catch_card]
            and card.keys().isdisjoint(changed(card, values))
            and {one[0] for one in numbers_of(card)} == {one[0] for one in numbers}
        ]
        return min(alike, key=lambda card: len(numbers_of(card) - numbers), default=None)


def _tallies(row: Row) -> Iterator[tuple[str, Record, int]]:
    """Each number on the row: its column, what it counts, and the number."""
    values = row.values
    meanings: dict[str, Record] = {
        **{field.name: {"disposition": code} for field, code in cards.BY_DISPOSITION.items()},
        **{
            field.name: {"disposition": "released", "hook_position": code}
            for field, code in cards.BY_HOOK_POSITION.items()
        },
        **{
            key: {"disposition": "released", "size_class": key.partition(":")[2]}
            for key in values
            if key.startswith(f"{cards.BY_SIZE.name}:")
        },
        cards.COUNT.name: {},
    }
    own = {name: values.get(name) for name in _KEY}
    numbers = [(column, own | said) for column, said in meanings.items() if column in values]
    if not numbers and (idle := next((name for name in _KEY[1:] if name in values), None)):
        raise RowError(idle, "has no number of fish beside it", "Fill in count.")
    for column, tally in numbers:
        if not tally["species"] and values[column]:
            raise RowError(
                column, "counts fish of no species", "Add it, or use --set species=NAME."
            )
        if not any(tally[name] for name in _KEY[1:]) and values[column]:
            problem = "does not say which fish it counts"
            raise RowError(column, problem, "Give a disposition, size_class or hook_position.")
        if tally["species"]:
            yield column, tally, values[column]
