"""--sector and --fleet choose the fish that were released, and not who caught them again."""

from collections.abc import Iterable, Iterator

from mortdb.estimation.assumptions import Assumption, Case, Violation
from mortdb.estimation.conditions import Condition
from mortdb.schema.fishery import SURVEY
from mortdb.wording import same_name

_NEARLY_ALL = 0.95


def _chosen(where: Iterable[str], column: str) -> str:
    own = (one for one in map(Condition.read, where) if one.column == column)
    return " and ".join(str(one).removeprefix(column).removeprefix("=") for one in own)


def of_all_fishers(what: str, remedy: str = "Read it as the whole fishery's.") -> Assumption:
    def check(case: Case) -> Iterator[Violation]:
        for column in ("sector", "fleet"):
            name = case.group.get(column) or getattr(case.options, column, None)
            name = name or _chosen(case.options.where, column)
            if (
                not name
                or same_name(str(name), SURVEY)
                or getattr(case.options, "recapture_fleet", None)
            ):
                continue
            share = ""
            if (again := case.frames.get("recaptures")) is not None and f"{column}_again" in again:
                by = again[f"{column}_again"][again["fish"].isin(case.frames["releases"]["fish"])]
                if (own := sum(same_name(one or "", str(name)) for one in by)) >= _NEARLY_ALL * len(
                    by
                ):
                    continue
                share = f" Only {own:,} of their {len(by):,} recaptures are known to be by it."
            yield Violation(
                f"{column} {name} chooses the fish that were released, but {what} is that of all "
                f"{column}s together.{share}",
                f"As an estimate for that {column} alone it may be far off, and an F is too high.",
                remedy,
            )

    statement = f"{what[0].upper()}{what[1:]} is wanted for all sectors and fleets together."
    return Assumption("all-sectors", statement, check)
