"""Works out a proposal for all the tables of a command."""

from collections.abc import Sequence

from mortdb.reading.layout import headers, qualifiers
from mortdb.reading.proposals import neighbours, other_kinds, recalling, trial
from mortdb.reading.proposals.columns import choosing, measures, reads, recaptures
from mortdb.reading.proposals.draft import AGES, TAGS, Draft
from mortdb.reading.proposals.holdings import Holdings
from mortdb.reading.proposals.shapes import classes, identities, routes, tallies
from mortdb.reading.proposals.table import OF_FISH, Table
from mortdb.schema import sheets
from mortdb.wording import quoted

_Drafted = list[tuple[Table, Draft]]


def propose(tables: Sequence[Table], held: Holdings, *, may_recall: bool = True) -> None:
    """Gives a draft to each table, but for those of other kinds that are read as they stand."""
    drafted: _Drafted = []
    for table in (table for table in tables if _may_hold_fish(table, is_alone=len(tables) == 1)):
        table.recall(held.readings if may_recall else ())
        table.draft = table.begin([other.grid for other in tables if other is not table])
        _read_columns(table, table.draft, held)
        drafted.append((table, table.draft))
    drafted = _of_fish(drafted)
    drafts = [draft for _, draft in drafted]
    for table, draft in drafted:
        if not draft.options.kind and draft.kind in OF_FISH:
            neighbours.choose_kind(draft, table.plain_kind, drafts, held)
    for _, draft in drafted:
        _read_rows(draft, held, is_alone=len(tables) == 1)
    neighbours.find_repeats(drafts)
    drafted = [(table, draft) for table, draft in drafted if draft.kind]
    # Twice, since a later sheet may settle the units of an earlier one.
    for table, draft in drafted * 2:
        measures.settle(draft, _surroundings(table, draft, drafts, held))
    for _, draft in drafted:
        if all(other.kind is not sheets.AGES for other in drafts):
            identities.drop_running_numbers(draft)
        measures.ask_for_the_rest(draft)
        choosing.take_late_columns(draft)


def finish(tables: Sequence[Table], held: Holdings) -> None:
    """The part that reads every value, which a sheet in no doubt can do without."""
    for table in tables:
        if (draft := table.draft) and draft.kind:
            trial.run(draft, held.vocabulary())
            if table.recalled and table.recalled.profile:
                recalling.check(draft, table.recalled, table.options)


def _may_hold_fish(table: Table, *, is_alone: bool) -> bool:
    if table.options.kind:
        return sheets.SHEET_KINDS[table.options.kind] in OF_FISH
    return table.plain_kind in (None, *OF_FISH) or not (is_alone or table.is_mostly_understood)


def _of_fish(drafted: _Drafted) -> _Drafted:
    """The other tables are looked up in, passed over, or left to be read as they stand."""
    drafts = [draft for _, draft in drafted if draft.kind]
    holding = [draft for draft in drafts if neighbours.holds_fish(draft)]
    raw = [
        draft for draft in holding if draft.options.sheets or not neighbours.is_worked_out(draft)
    ]
    files = {draft.grid.page.file for draft in raw}
    of_fish = [draft for draft in holding if draft in raw or draft.grid.page.file not in files]
    others = [draft for draft in drafts if draft not in of_fish]
    outings = [
        one
        for one in others
        if neighbours.lists_the_trips(one, of_fish) and other_kinds.choose(one)
    ]
    others = [draft for draft in others if draft not in outings]
    for draft in of_fish:
        draft.has_its_trips = any(neighbours.lists_the_trips(one, [draft]) for one in outings)
        neighbours.look_up(draft, [other for other in others if other not in holding])
    of_fish += outings
    files = {draft.grid.page.file for draft in of_fish}
    used = [grid for draft in of_fish for grid in draft.looked_up]
    for table, draft in (pair for pair in drafted if pair[1] in others):
        is_alone = draft.grid.page.file not in files
        if any(draft.own_grid is grid for grid in used):
            neighbours.pass_over(draft, "it only says more about the rows of another table")
        elif (
            table.plain_kind in OF_FISH
            and (is_alone or (table.is_mostly_understood and draft.roles))
        ) or (
            table.plain_kind is None
            and is_alone
            and not table.is_notes
            and other_kinds.choose(draft)
        ):
            of_fish.append(draft)
        elif is_alone and not table.is_notes:
            table.draft = None
        else:
            neighbours.pass_over(draft, "it does not seem to hold records of single fish")
        if table.is_notes:
            draft.steps.clear()
    return [(table, draft) for table, draft in drafted if draft in of_fish]


def _read_columns(table: Table, draft: Draft, held: Holdings) -> None:
    choosing.take_what_is_said(draft, table.plain_kind)
    if draft.kind is None or draft.options.only_mapped:
        return
    choosing.drop_side_notes(draft)
    classes.find(draft, _surroundings(table, draft, (), held))
    choosing.guess_the_rest(draft)
    recaptures.assign(draft)
    reads.assign(draft, table.notes)
    choosing.keep_the_best(draft)
    choosing.find_the_date(draft)
    for column, role in draft.having("weight", "fish_id") if draft.options.across else ():
        if role.origin == "guess":
            draft.drop(column)


def _read_rows(draft: Draft, held: Holdings, *, is_alone: bool) -> None:
    if draft.kind is sheets.CATCH:
        tallies.find(draft)
        identities.ids(draft, held, is_alone=is_alone)
        routes.events(draft, held)
        routes.empty_hauls(draft)
    _keep_to_the_kind(draft)
    for column, role in draft.having("structure"):
        if role.origin == "guess" and not draft.first(*AGES):
            draft.drop(column)
        elif role.origin == "guess" and any(text[0] not in "Oo" for text in column.counts):
            draft.insist(column, f"seems to name the structure, as {quoted(column.examples[0])}")
    routes.sums(draft)
    measures.read_qualifiers(draft)
    identities.species(draft, held)


def _keep_to_the_kind(draft: Draft) -> None:
    kind, is_of_reports = draft.kind or sheets.CATCH, draft.kind is sheets.RECAPTURES
    for label, role in list(draft.roles.items()):
        if role.origin == "given" or role.name in qualifiers.NAMES:
            continue
        if is_of_reports and role.name in TAGS[2:] and not draft.first("tag"):
            role.name = role.verbatim = "tag"
        is_dated_apart = is_of_reports and draft.first("date", recapture=1)
        is_of_the_release = not role.recapture and (
            draft.first(role.name, recapture=1)
            or (is_dated_apart and draft.seen[label].words.has("release"))
        )
        if not headers.recognise(role.target(), kind):
            draft.drop(draft.seen[label])
        elif is_of_reports and is_of_the_release and role.name not in TAGS:
            draft.drop(draft.seen[label], "it is of the release")


def _surroundings(
    table: Table, draft: Draft, others: Sequence[Draft], held: Holdings
) -> measures.Surroundings:
    column, given = draft.first("species"), draft.options.constants.get("species")
    names = list(column.counts)[:50] if column else [given] if given else []
    return measures.Surroundings(table.notes, others, held.longest(names))
