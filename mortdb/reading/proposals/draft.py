"""A proposal for one table, while it is being worked out."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from mortdb.questions import Question
from mortdb.reading.layout import headers, qualifiers
from mortdb.reading.layout.grid import Grid
from mortdb.reading.options import LoadOptions
from mortdb.reading.proposals.evidence import Seen
from mortdb.reading.proposals.header_words import words_of
from mortdb.schema import common, tagging, units
from mortdb.schema.own_columns import OwnField
from mortdb.schema.sheets import CATCH, RECAPTURE_PREFIX, RECAPTURES, SheetKind
from mortdb.wording import as_typed_in_a_shell

LENGTH, TYPE, UNIT = "length", "TYPE", "UNIT"
LENGTHS = (*(one.stem for one in common.LENGTHS), LENGTH)
STORED_UNITS = dict.fromkeys(LENGTHS, "mm") | {"weight": "g", "gutted_weight": "g", "depth": "m"}
AGES = ("annuli", "age", "fractional_age")
TAGS = tuple(slot.name for slot in tagging.TAG_TYPES)
ACCEPT, BLANKING = "--as-proposed", "--blank-unreadable"


@dataclass
class Role:
    """What a column is. It is `given` by the user, `known` by its header, or a `guess`.

    `name` is our column without its unit, and `recapture` counts a row's recaptures from 1.
    `verbatim` is a name for it that says more than the rest can.
    """

    name: str
    why: str = ""
    origin: Literal["given", "known", "guess"] = "guess"
    unit: str | None = None
    recapture: int = 0
    merit: float = 0
    verbatim: str | None = None
    is_numbered: bool = False

    def change(self, why: str, **changes: Any) -> None:
        vars(self).update(changes, origin="guess", verbatim=None)
        self.why = "; ".join(filter(None, (self.why, why)))

    def target(self, *, is_numbered: bool = False) -> str:
        is_renumbered = (
            self.recapture and self.origin != "given" and is_numbered != self.is_numbered
        )
        if self.verbatim and not (is_renumbered and " " not in self.name):
            return self.verbatim
        name = "_".join(filter(None, (self.name, self.unit)))
        number = f"_{self.recapture}" * is_numbered
        return f"{RECAPTURE_PREFIX}{name}{number}" if self.recapture else name


def role_named(
    name: str, origin: Literal["given", "known"], kind: SheetKind = CATCH
) -> Role | None:
    """The role that one of our names, or a header that is understood as it stands, gives."""
    if name in qualifiers.NAMES and origin == "given":
        return Role(name, origin=origin)
    match = headers.recognise(name, kind)
    if isinstance(match, headers.Unclear) and match.lacks and origin == "given":
        stem, _, stated = match.example.rpartition("_")
        own = LENGTH if "type" in match.lacks else stem.removeprefix(RECAPTURE_PREFIX)
        number = _number(stem, match.block)
        named_unit = None if "unit" in match.lacks else stated
        return Role(own, "", origin, named_unit, number, is_numbered=bool(match.block))
    if not isinstance(match, headers.Match):
        return None
    found, unit = match.field, None
    if found.convertible:
        unit = next(
            u for u, factor in units.FACTORS[found.unit or ""].items() if factor == match.factor
        )
    stem, number = found.stem.removeprefix(RECAPTURE_PREFIX), _number(found.name, match.block)
    if kind is RECAPTURES and not number and words_of(name).has("recapture"):
        number = _number(RECAPTURE_PREFIX, match.block)
    is_plain = not (match.style or match.part or match.block)
    role = Role(f"{stem} {match.part}" if match.part else stem, "", origin, unit, number)
    role.is_numbered = bool(number and match.block)
    role.verbatim = role.target() if is_plain else name
    if isinstance(found, OwnField):
        return Role(f"own {found.name}", origin=origin, verbatim=role.verbatim)
    return role


def _number(name: str, block: str | None) -> int:
    digits = (block or "#1")[1:]
    return (int(digits) if digits.isdigit() else 1) if name.startswith(RECAPTURE_PREFIX) else 0


def map_option(label: str, target: str) -> str:
    return f"--map {as_typed_in_a_shell(f'{label}={target}')}"


@dataclass(eq=False)
class Draft:
    """`options` has all that is said of the table but its columns, which are in `roles`. `settled`
    are the headers on which the user has spoken, and `dropped` has why others are not read.

    Each of `steps` is a question whose answer is proposed. Without the `grave` ones, the stored
    rows would be wrong and not merely poorer. `kind` is None if the table is passed over.
    `own_grid` is the table without the columns that it takes from others, and with
    `has_its_trips`, another table lists the trips that it names.
    """

    grid: Grid
    options: LoadOptions
    seen: dict[str, Seen]
    kind: SheetKind | None = CATCH
    roles: dict[str, Role] = field(default_factory=dict)
    settled: set[str] = field(default_factory=set)
    dropped: dict[str, str] = field(default_factory=dict)
    steps: list[Question] = field(default_factory=list)
    grave: list[Question] = field(default_factory=list)
    open_questions: list[Question] = field(default_factory=list)
    looked_up: list[Grid] = field(default_factory=list)
    has_its_trips: bool = False
    set_from_titles: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.own_grid = self.grid

    def free(self) -> list[Seen]:
        """The filled columns that nothing has been said of."""
        taken = {*self.roles, *self.settled, *self.dropped}
        return [one for label, one in self.seen.items() if label not in taken and one.has_values]

    def having(self, *names: str, recapture: int | None = 0) -> Iterator[tuple[Seen, Role]]:
        """With `recapture` None, those of the release and of every recapture."""
        for label, role in list(self.roles.items()):
            if role.name in names and recapture in (None, role.recapture):
                yield self.seen[label], role

    def first(self, *names: str, recapture: int | None = 0) -> Seen | None:
        return next(
            (one for one, _ in self.having(*names, recapture=recapture) if one.has_values), None
        )

    def has(self, name: str) -> bool:
        """Whether a column, a part of one, or --set gives this of the row itself."""
        named = (
            role_named(one, "given") for one in (*self.options.constants, *self.options.extract)
        )
        is_set = any(role and role.name == name and not role.recapture for role in named)
        return is_set or self.first(name, f"{name} day", f"{name} weekday") is not None

    @property
    def recaptures(self) -> int:
        return max((role.recapture for role in self.roles.values()), default=0)

    def drop(self, column: Seen, why: str = "") -> None:
        self.roles.pop(column.label, None)
        self.dropped[column.label] = why

    def add(self, **more: Any) -> None:
        """Adds to the options. What the user has said stands."""
        merged: dict[str, Any] = {}
        for name, value in more.items():
            held = getattr(self.options, name)
            if isinstance(value, Mapping):
                merged[name] = {**held, **{k: _joined(v, held.get(k)) for k, v in value.items()}}
            else:
                merged[name] = _joined(value, held)
        self.options = replace(self.options, **merged)

    def question(self, text: str, column: str | None = None, option: str = ACCEPT) -> Question:
        return Question(self.grid.page.file, self.grid.page.sheet, column, text, option)

    def propose(
        self, text: str, column: str | None = None, option: str = ACCEPT, *, is_grave: bool = False
    ) -> None:
        self.steps.append(step := self.question(text, column, option))
        self.grave += [step] * is_grave

    def ask(self, text: str, column: str | None, option: str, **choices: tuple[str, ...]) -> None:
        page = self.grid.page
        question = Question(
            page.file, page.sheet, column, text, option, True, tuple(choices.items())
        )
        self.open_questions.append(question)

    def target(self, label: str) -> str:
        """The first recapture has no number, unless a header or the user has given it one."""
        role = self.roles[label]
        firsts = (one.is_numbered for one in self.roles.values() if one.recapture == 1)
        return role.target(is_numbered=role.recapture > 1 or any(firsts))

    def insist(self, column: Seen, text: str) -> None:
        """Left unread, or read as it stands, this column would make the stored rows wrong."""
        role, option = self.roles[column.label], map_option(column.label, self.target(column.label))
        role.why = role.why or f"it {text}"
        self.grave.append(self.question(text, column.label, f"{ACCEPT} or {option}"))

    def as_options(self) -> LoadOptions:
        mapping = {label: self.target(label) for label in self.seen if label in self.roles}
        unfolded = {name for block in self.options.unfold for name in block.mapping}
        mapping = {label: name for label, name in mapping.items() if label not in unfolded}
        kind = self.kind.name if self.kind else None
        return replace(self.options, kind=kind, mapping=mapping, only_mapped=True)


def _joined(new: Any, held: Any) -> Any:
    if isinstance(new, tuple):
        return tuple(dict.fromkeys((*(held or ()), *new)))
    return {**new, **(held or {})} if isinstance(new, Mapping) else held or new
