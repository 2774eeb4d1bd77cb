"""Picks from results the few numbers that are read first, and sets them side by side by species."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from mortdb.estimation.common import lengths
from mortdb.estimation.groups import natural_order
from mortdb.estimation.result import Estimate, Result, stratum
from mortdb.estimation.runs.changes import FOREMOST

RATES = ("F", "M", "Z")
GROWTH = ("Linf", "K", "t0")
NO_SPECIES = "No one species"

_VARIANTS = {"method", "model"}
_LATEST_YEARS = 3
# Their F and M are inputs, or a schedule by age.
_NOT_OF_RATES = ("per-recruit", "natural-mortality-at-age")
_CURVES = {"selectivity": ("age", "length_mm"), "relative_selectivity": ("age",)}
_OTHERS = {
    "porch": ("index",),
    "tag-return": ("reporting_rate",),
    "discard-mortality": ("discard_mortality",),
    "per-recruit": ("F_SPR", "SPR"),
    "gear-selectivity": ("mode_mm",),
    "age-selectivity": ("A50",),
    "maturity": ("L50", "A50"),
}


@dataclass(frozen=True)
class Line:
    """Estimates of one result that share a group, by quantity."""

    result: Result
    group: str
    estimates: dict[str, Estimate]

    @property
    def length(self) -> str:
        """The type of length that a growth curve is of."""
        fit = next(iter(self.result.tables.get("fit", ())), {})
        return lengths.NAMES.get(fit.get("length", ""), "")


@dataclass(frozen=True)
class Curve:
    result: Result
    group: str
    along: str
    points: list[Estimate]

    @property
    def peak(self) -> Estimate:
        return max(self.points, key=lambda one: one.value)


@dataclass
class Species:
    rates: list[Line] = field(default_factory=list)
    growth: list[Line] = field(default_factory=list)
    curves: list[Curve] = field(default_factory=list)
    verdicts: list[tuple[Result, str]] = field(default_factory=list)
    others: list[tuple[Result, Estimate]] = field(default_factory=list)


def leading(result: Result) -> list[Estimate]:
    """The foremost quantities, then those with an interval; the overall ones first."""
    return sorted(
        (one for one in result.estimates if one.quantity != "run"),
        key=lambda one: (one.quantity not in FOREMOST, one.lower is None, bool(one.group)),
    )


def by_species(results: Iterable[Result]) -> dict[str, Species]:
    found: dict[str, Species] = {}
    for result in results:
        for name, own in _split(result).items():
            species = found.setdefault(name, Species())
            if result.analysis not in _NOT_OF_RATES:
                species.rates += _lines(result, own, RATES)
            species.growth += [one for one in _lines(result, own, GROWTH) if "K" in one.estimates]
            species.curves += _curves(result, own)
            species.verdicts += [(result, verdict) for verdict in _verdicts(result, name)]
            for quantity in _OTHERS.get(result.analysis, ()):
                species.others += [(result, one) for one in _broadest(own, quantity)]
    return {name: found[name] for name in sorted(found) if any(vars(found[name]).values())}


def _split(result: Result) -> dict[str, list[Estimate]]:
    only = result.species[0] if len(result.species) == 1 else result.options.get("species")
    found: dict[str, list[Estimate]] = {}
    for one in result.estimates:
        rest = {key: label for key, label in one.group.items() if key != "species"}
        name = str(one.group.get("species") or only or NO_SPECIES)
        found.setdefault(name, []).append(replace(one, group=rest))
    return found


def _broadest(estimates: Sequence[Estimate], quantity: str) -> list[Estimate]:
    """Overall if there is that; and if only by year, the latest years."""
    own = [one for one in estimates if one.quantity == quantity]
    fewest = min((len(one.group.keys() - _VARIANTS) for one in own), default=0)
    own = [one for one in own if len(one.group.keys() - _VARIANTS) == fewest]
    years = sorted({one.group["year"] for one in own if "year" in one.group}, key=natural_order)
    return [one for one in own if one.group.get("year") not in years[:-_LATEST_YEARS]]


def _lines(result: Result, estimates: Sequence[Estimate], quantities: Sequence[str]) -> list[Line]:
    lines: dict[str, Line] = {}
    for quantity in quantities:
        for one in _broadest(estimates, quantity):
            group = (one.stratum or "").removeprefix("method=")
            if result.analysis == "mark-recapture":
                group = ", ".join(filter(None, (group, "apparent Z, no harvest")))
            lines.setdefault(group, Line(result, group, {})).estimates[quantity] = one
    return list(lines.values())


def _curves(result: Result, estimates: Sequence[Estimate]) -> Iterator[Curve]:
    for quantity, axes in _CURVES.items():
        for along in axes:
            curves: dict[str, Curve] = {}
            for one in _broadest([one for one in estimates if along in one.group], quantity):
                group = stratum({key: at for key, at in one.group.items() if key != along}) or ""
                curves.setdefault(group, Curve(result, group, along, [])).points.append(one)
            yield from curves.values()


def _verdicts(result: Result, species: str) -> Iterator[str]:
    for row in result.tables.get("evidence", ()):
        group = dict(row["group"])
        if row["line"] == "overall" and group.pop("species", species) == species:
            yield row["verdict"] + f" ({stratum(group)})" * bool(group)
