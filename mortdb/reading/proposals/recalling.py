"""Applies a remembered reading to a new sheet, and makes one from an accepted draft."""

from dataclasses import replace

from mortdb.reading.layout import headers, qualifiers
from mortdb.reading.layout.grid import Grid
from mortdb.reading.layout.lookups import LEADS_TO
from mortdb.reading.options import IGNORE, LoadOptions
from mortdb.reading.proposals import profile_text
from mortdb.reading.proposals.columns import clues
from mortdb.reading.proposals.draft import STORED_UNITS, Draft, map_option
from mortdb.reading.proposals.remembered import RememberedReading, headers_of
from mortdb.wording import as_typed_in_a_shell, listed, quoted, sheet_in

_MOST_CHANGE = 2


def _options(reading: RememberedReading) -> LoadOptions:
    from mortdb.reading.profile import parse_profile

    return parse_profile(reading.profile or "")[0]


def options_for(grid: Grid, reading: RememberedReading, given: LoadOptions) -> LoadOptions:
    """What the user says now, over what was accepted of the headers that the sheet still has."""
    held = _options(reading)

    def is_there(label: str) -> bool:
        return label.partition(LEADS_TO)[0] in grid.labels

    # A column that the lab has declared since is wanted.
    unread = (n for n in reading.headers if n not in reading.empty and not headers.is_own(n))
    said = set(given.mapping.values())
    mapping = dict.fromkeys(unread, IGNORE) | {
        k: v for k, v in held.mapping.items() if v not in said
    }
    across = held.across
    if across:
        across = replace(across, headers=tuple(filter(is_there, across.headers)))
    recode = {k: {**v, **given.recode.get(k, {})} for k, v in held.recode.items() if is_there(k)}
    held = replace(
        held,
        only_mapped=False,
        mapping={label: name for label, name in mapping.items() if is_there(label)},
        extract={name: one for name, one in held.extract.items() if is_there(one.header)},
        across=across,
        **{
            n: {k: v for k, v in getattr(held, n).items() if is_there(k)}
            for n in ("route", "lookup", "unless", "where")
        },  # type: ignore[arg-type]
    )
    given = replace(
        given,
        recode={**given.recode, **recode},
        missing=tuple(dict.fromkeys((*held.missing, *given.missing))),
    )
    return given.over(replace(held, recode={}))


def check(draft: Draft, reading: RememberedReading, given: LoadOptions) -> None:
    """Asks about whatever is not as it was, unless the user has spoken of it now."""
    held = _options(reading)
    said = set(given.mapping.values())
    if gone := [k for k, name in held.mapping.items() if k not in draft.seen and name not in said]:
        text = f"it lacks {listed(map(quoted, gone))}, which the remembered reading reads"
        draft.propose(text, is_grave=True)
    for label, column in draft.seen.items():
        is_new = label not in reading.headers or label in reading.empty
        if is_new and column.header and column.filled and label not in draft.settled:
            target = draft.target(label) if label in draft.roles else IGNORE
            seems = "is not read" if target == IGNORE else f"seems to be {target}"
            draft.propose(f"is new, and {seems}", label, map_option(label, target), is_grave=True)
    for label, was in reading.medians.items():
        is_unspoken = label in draft.roles and not headers.mapped_to(label, given.mapping)
        now = draft.seen[label].median if is_unspoken else 0
        if now and not 1 / _MOST_CHANGE < now / was < _MOST_CHANGE:
            text = (
                f"has values near {now:g}, where it had {was:g} as "
                f"{draft.target(label)}. Its unit may have changed"
            )
            draft.ask(text, label, map_option(label, "COLUMN"), COLUMN=())
    asked = {
        question.option.replace('"', "").partition("=")[0] for question in draft.open_questions
    }
    for name in reading.asks_for:
        if name not in draft.options.constants and f"--set {name}" not in asked:
            option = f"--set {as_typed_in_a_shell(f'{name}=VALUE')}"
            draft.ask(
                f"its {name} was given with --set, and is asked for each time",
                None,
                option,
                VALUE=(),
            )


def to_remember(
    draft: Draft, given: LoadOptions, earlier: RememberedReading | None, *, keep_set: bool
) -> RememberedReading:
    page = draft.grid.page
    name, labels = sheet_in(page.file, page.sheet), headers_of(draft.own_grid)
    if draft.kind is None:
        return RememberedReading(name, labels, None)
    options = draft.as_options()
    asked = {
        n
        for n in given.constants
        if n not in (*qualifiers.NAMES, "count") and headers.recognise(n, draft.kind)
    }
    asked = set() if keep_set else asked | set(draft.set_from_titles)
    kept = {
        k: v
        for k, v in options.constants.items()
        if k not in asked
        and (k not in given.constants or k in qualifiers.NAMES or headers.recognise(k, draft.kind))
    }
    options = replace(options, files=(), sheets=(), header_row=None, table=None)
    options = replace(options, constants=kept, overlap=None, declare=())
    medians = {
        column.label: column.median
        for column, role in draft.having(*STORED_UNITS, recapture=None)
        if role.unit and column.median and not clues.unit_in(column.words, role.name)
    }
    empty = [label for label in labels if not draft.seen[label].filled and label not in draft.roles]
    empty = [
        label
        for label in empty
        if not earlier or label not in earlier.headers or label in earlier.empty
    ]
    profile = profile_text.of_options(options)
    return RememberedReading(name, labels, profile, tuple(sorted(asked)), medians, tuple(empty))
