"""Additions to the code lists, the species and the known tag codes."""

from collections import defaultdict

from mortdb.reading.cells.dates import month_and_day
from mortdb.reading.layout.columns import Row
from mortdb.reading.vocabulary import SPECIES
from mortdb.records.batch.batch import Batch, pick
from mortdb.records.batch.conflicts import RowError
from mortdb.schema import codes, tagging
from mortdb.schema.fields import Kind
from mortdb.wording import listed, quoted


def stage_first_seen(batch: Batch, rows: list[Row]) -> None:
    """Add the species, regions, fleets and the like that this sheet is the first to name."""
    waiting, added = dict(batch.vocabulary.added), defaultdict(list)
    lists = {
        key: field.codes or SPECIES
        for key, column in batch.layout.columns.items()
        if (field := column.match.field).codes or field.kind is Kind.SPECIES
    }
    for row in rows:
        if not waiting:
            break
        for key, name in lists.items():
            if (near := waiting.pop((name, row.values.get(key, "")), None)) is not None:
                table = codes.species if name == SPECIES else codes.CODE_TABLES[name]
                column = SPECIES if name == SPECIES else "code"
                batch.add(batch.ledger(table, column), row, {column: row.values[key]})
                added[name].append(quoted(row.values[key]) + near)
    batch.notices += [
        f"new {name} added: {listed(some, len(some))}." for name, some in added.items()
    ]


def register_tag(batch: Batch, row: Row, code: str) -> None:
    tags = batch.ledger(tagging.tag, "code")
    if not tags.under(code):
        batch.add(tags, row, {"code": code})


def stage_codes(batch: Batch, rows: list[Row]) -> None:
    batch.each(rows, lambda row: _stage_code(batch, row))


def _stage_code(batch: Batch, row: Row) -> None:
    name = row.values["list"].lower().replace(" ", "_")
    if name not in codes.CODE_LISTS:
        raise RowError("list", "is not a code list", f"Use: {listed(codes.CODE_LISTS, 99)}.")
    ledger, known = batch.ledger(codes.CODE_TABLES[name], "code"), batch.vocabulary
    values = pick(row, (codes.LETTER, codes.MEANING))
    held = known.find(name, row.values["code"])
    code = held or row.values["code"]
    _require_free(batch, row, name, "letter", code)
    if "counts_as" in row.values:
        target = known.find(name, row.values["counts_as"])
        if target is None:
            raise RowError("counts_as", f"is not a code for {name}", "See docs/reference/codes.md.")
        values["counts_as"] = ledger.under(target)[0].get("counts_as", target)
        if held and ledger.under(held)[0].get("counts_as", held) != values["counts_as"]:
            problem = f"would change what {quoted(held)} means in records already stored"
            raise RowError("counts_as", problem, "Add a new code instead.")
        if values["counts_as"] == code:
            del values["counts_as"]
    elif not held and codes.CODE_LISTS[name].growth is codes.Growth.BY_SHEET_WITH_MEANING:
        raise RowError(
            "code",
            f"is a new {name}, and analyses need to know what to take it for",
            "Name an existing code in a column counts_as.",
        )
    batch.offer(ledger, row, {"code": code}, values, f"the {name} code {quoted(code)}")
    known.learn(name, code, values.get("letter"))


def stage_species(batch: Batch, rows: list[Row]) -> None:
    def stage(row: Row) -> None:
        name, values = row.values[SPECIES], pick(row, codes.SPECIES_DETAILS)
        for key in (field.name for field in codes.DAYS_OF_THE_YEAR if field.name in values):
            try:
                values[key] = month_and_day(values[key])
            except ValueError:
                raise RowError(
                    key, "is not a day of every year", "Write it as 06-01 or 1 June."
                ) from None
        spellings = [key for key in ("scientific_name", "species_code") if key in values]
        for key in spellings:
            _require_free(batch, row, SPECIES, key, name)
        ledger = batch.ledger(codes.species, SPECIES)
        batch.offer(ledger, row, {SPECIES: name}, values, name)
        batch.vocabulary.learn(SPECIES, name, *(values[key] for key in spellings))

    batch.each(rows, stage)


def _require_free(batch: Batch, row: Row, list_name: str, key: str, owner: str) -> None:
    holder = key in row.values and batch.vocabulary.find(list_name, row.values[key])
    if holder and holder != owner:
        problem = f"already stands for the {list_name} {quoted(holder)}"
        raise RowError(key, problem, "Choose another, or use the existing name.")
