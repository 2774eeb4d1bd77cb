"""The fish of a telemetry study, each with its days at large and its fate."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd
from pydantic import Field

from mortdb.errors import EstimateError
from mortdb.estimation.common.comparing import as_evidence
from mortdb.estimation.declaration import Frames
from mortdb.estimation.inputs import Inputs, day_numbers
from mortdb.estimation.options import Date, Names, Options
from mortdb.estimation.result import OPEN_ERROR, Workings
from mortdb.estimation.source import Source
from mortdb.methods import Interval
from mortdb.methods.fates import SURE
from mortdb.methods.intervals import proportion
from mortdb.methods.survival import IntervalForm
from mortdb.schema.tagging import REPORT_LAG_DAYS
from mortdb.schema.views.declaration import counts_as
from mortdb.wording import counted, listed

CENSORED = "censored"
CAUSES = {"Z": ["caught", "died"], "F": ["caught"], "M": ["died"]}
FEW_AT_RISK = 10
# What the checks compare the fish by. Sites are not among them, since a study averages over those.
KINDS = ("region", "study", "sex")

# What tracking showed, whether or not a tag return outranks it.
_TRACKED = f"""SELECT f.individual_ref AS fish_key, {counts_as("fate", "v.fate")} AS fate, v.date,
        row_number() OVER (PARTITION BY f.individual_ref
            ORDER BY v.decided_by DESC, v.date DESC, v.fate) AS place
    FROM fate v JOIN fish_record f ON f.id = v.fish_ref"""
_RETURNED = """SELECT fish_key, min(date) AS date FROM recaptures
    WHERE outcome <> 'released' AND link = 'linked' AND NOT has_error GROUP BY fish_key"""
_CHANGED_SINCE_CLASSIFYING = """SELECT 1 AS changed FROM audit
    WHERE id > (SELECT max(last_audit_id) FROM classification) AND record_count > 0
        AND table_name IN ('detection', 'deployment', 'reference_tag', 'transmitter', 'isolation',
            'receiver_event', 'beacon')
    LIMIT 1"""


class FateOptions(Options):
    recovery_days: int = Field(
        0, ge=0, description="Leave out fish whose fate falls within this many days of release."
    )
    censor_fish: Names = Field((), description="Fish ids, with commas, to censor at their fate.")
    end: Date | None = Field(None, description="Last day covered; later fates are censored there.")
    count_late_returns: bool = Field(
        False, description="Count a capture that is reported after tracking of the fish had ended."
    )


def query_fates(source: Source, options: FateOptions) -> Inputs:
    """A fish's release is the catch at which it got a transmitter, or else its first."""
    kinds = ", ".join(as_evidence("c", *KINDS))
    fish = source.table(f"""
        SELECT {source.columns("c", "fish_id", "species", "date", "outcome")},
            v.fate, v.fate_date, (c.has_error OR coalesce(v.has_error, false)) AS has_error,
            v.decided_by, v.confidence, k.fate AS tracked_fate, k.date AS tracked_date,
            r.date AS returned_on, {kinds},
            v.decided_by = 'classifier' AND v.evidence LIKE 'Never heard%' AS is_never_heard
        FROM catch c LEFT JOIN fish_fates v ON v.fish_key = c.fish_key
        LEFT JOIN ({_TRACKED}) k ON k.fish_key = c.fish_key AND k.place = 1
        LEFT JOIN ({_RETURNED}) r ON r.fish_key = c.fish_key
        LEFT JOIN (
            SELECT fish_key, catch_key, row_number() OVER (
                PARTITION BY fish_key ORDER BY start_date, catch_key) AS place
            FROM tags WHERE tag_type = 'transmitter'
        ) t ON t.fish_key = c.fish_key AND t.place = 1
        WHERE (t.catch_key = c.catch_key
                OR t.catch_key IS NULL AND v.fate IS NOT NULL AND NOT c.is_recapture)
            AND {source.where("c", view="catch")}""")
    ids = fish.column("fish_id")
    if unknown := [fish_id for fish_id in options.censor_fish if fish_id not in ids]:
        raise EstimateError(
            f"--censor-fish names {listed(unknown)}, not among the fish selected. Check the ids."
        )
    if shared := [fish_id for fish_id in options.censor_fish if ids.count(fish_id) > 1]:
        raise EstimateError(f"More than one study has a fish {listed(shared)}. Add --study.")
    tables = {"fish": fish}
    if "classifier" in fish.column("decided_by"):
        tables["changed_since_classifying"] = source.table(_CHANGED_SINCE_CLASSIFYING)
    if options.region or options.sector or options.certified_only or options.where:
        return tables
    never_caught = source.table(f"""
        SELECT v.species AS of_species, count(*) AS count FROM fish_fates v
        WHERE NOT EXISTS (SELECT 1 FROM catch c WHERE c.fish_key = v.fish_key)
            AND {source.where("v", "species", "study")}
        GROUP BY v.species""")
    return tables | {"never_caught": never_caught}


@dataclass(frozen=True)
class AtRisk:
    """`unresolved` fish have a transmitter but no fate."""

    fish: pd.DataFrame
    unresolved: int


def fish_at_risk(frames: Frames, options: FateOptions, workings: Workings) -> pd.DataFrame:
    """The usable fish, with `fate` after any censoring, and the `days` from release until then.

    `released` and `ended` are those days, counted from 1970-01-01.
    """
    fish = frames["fish"]
    if (never_caught := frames.get("never_caught")) is not None:
        of_these = never_caught[never_caught["of_species"].isin(fish["species"])]
        workings.exclude("with a fate but no release", int(of_these["count"].sum()))
    if fish.empty:
        raise EstimateError(
            "no released fish has a fate or a transmitter. Load the releases with their "
            "detections or a sheet of fates, or widen the filters"
        )
    fish = workings.leave_out(fish, fish["has_error"], OPEN_ERROR)
    fish = workings.leave_out(fish, fish["date"].isna(), "with no release date")
    fish = workings.leave_out(
        fish, fish["outcome"].isin(["harvested", "dead discard"]), "not released alive"
    )
    if options.end:
        fish = workings.leave_out(fish, fish["date"] > str(options.end), "released after --end")
    fish = _without_late_returns(fish, options, workings)
    unresolved = int(fish["fate"].isna().sum())
    fish = workings.leave_out(fish, fish["fate"].isna(), "with no fate")

    is_silent = fish.reindex(columns=["is_never_heard"])["is_never_heard"] == 1
    fish = workings.leave_out(fish, is_silent & (fish["fate_date"] == fish["date"]), "never heard")

    last_day = pd.to_datetime(fish["fate_date"])
    censored = fish["fish_id"].isin(options.censor_fish)
    if options.end:
        censored |= last_day > pd.Timestamp(options.end)
        last_day = last_day.where(last_day <= pd.Timestamp(options.end), pd.Timestamp(options.end))
    fish = fish.assign(
        released=day_numbers(fish["date"]),
        ended=day_numbers(last_day),
        days=(last_day - pd.to_datetime(fish["date"])).dt.days,
        fate=fish["fate"].where(~censored, CENSORED),
    )
    fish = workings.leave_out(fish, fish["days"] < 0, "with a fate before the release")
    early = "on the day of release"
    if options.recovery_days:
        early = f"within {counted(options.recovery_days, 'day')}"
    fish = workings.leave_out(fish, fish["days"] <= options.recovery_days, f"left or died {early}")
    workings.add("n", len(fish), "fish")
    if fish.empty:
        raise EstimateError("no fish is left to follow")
    workings.used = workings.keep(AtRisk(fish, unresolved)).fish
    return fish


def _without_late_returns(
    fish: pd.DataFrame, options: FateOptions, workings: Workings
) -> pd.DataFrame:
    """Of the fish that tracking has lost, only the caught are heard of again. To count their
    captures, but not the time that the others lived on, would make F too high."""
    if "tracked_date" not in fish:
        return fish
    lag = day_numbers(fish["fate_date"]) - day_numbers(fish["tracked_date"])
    is_late = (fish["decided_by"] == "tag return") & (lag > REPORT_LAG_DAYS)
    if not (late := list(fish["fish_id"][is_late])):
        return fish
    said = f"{counted(len(late), 'fish was', 'fish were')} reported caught after tracking had ended"
    if options.count_late_returns:
        workings.warnings.append(f"{said}. Counting such captures makes F too high.")
        return fish
    workings.warnings.append(f"{said}, and so censored at that end: {listed(late)}.")
    ended = fish["tracked_fate"].where(fish["tracked_fate"] == "emigrated", CENSORED)
    return fish.assign(
        fate=fish["fate"].mask(is_late, ended),
        fate_date=fish["fate_date"].mask(is_late, fish["tracked_date"]),
    )


def is_doubtful(fish: pd.DataFrame) -> "pd.Series[bool]":
    """Runs that were stored before there was a classifier lack the column."""
    return fish.reindex(columns=["confidence"])["confidence"].astype(float) < SURE


def doubts_of(form: IntervalForm) -> Iterator[str]:
    if form != "log-log":
        yield f"the limits of --ci {form} can be too narrow with few deaths. Prefer --ci log-log."


def reporting_rate(fish: pd.DataFrame) -> Interval | None:
    """Of the captures that tracking showed, the share that was reported. None if none was.

    A capture that is known only from its report would make the share too high.
    """
    is_capture = (fish["tracked_fate"] == "caught") & (fish["fate"] == "caught")
    reported = int(fish["returned_on"][is_capture].notna().sum())
    return proportion(reported, int(is_capture.sum())) if reported else None
