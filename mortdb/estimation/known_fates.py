"""The fish of a telemetry study, each with its days at large and its fate."""

import pandas as pd
from pydantic import Field

from mortdb.errors import EstimateError
from mortdb.estimation.declaration import Frames
from mortdb.estimation.inputs import Inputs
from mortdb.estimation.options import Date, Names, Options
from mortdb.estimation.result import Workings
from mortdb.estimation.source import Source, view_columns
from mortdb.wording import counted, listed

CENSORED = "censored"
GROUP_COLUMNS = view_columns(
    "catch", without=("has_error", "count", "catch_key", "fish_key", "source_id", "source_row_no")
)


class FateOptions(Options):
    recovery_days: int = Field(
        0, ge=0, description="Leave out fish whose fate falls within this many days of release."
    )
    censor_fish: Names = Field((), description="Fish ids, with commas, to censor at their fate.")
    end: Date | None = Field(None, description="Last day covered; later fates are censored there.")


def query_fates(source: Source, options: FateOptions) -> Inputs:
    """A fish's release is the catch at which it got a transmitter, or else its first."""
    fish = source.table(f"""
        SELECT {source.columns("c", "fish_id", "species", "date", "outcome")},
            v.fate, v.fate_date, (c.has_error OR coalesce(v.has_error, false)) AS has_error
        FROM catch c LEFT JOIN fish_fates v ON v.fish_key = c.fish_key
        LEFT JOIN (
            SELECT fish_key, catch_key, row_number() OVER (
                PARTITION BY fish_key ORDER BY start_date, catch_key) AS place
            FROM tags WHERE tag_type = 'transmitter'
        ) t ON t.fish_key = c.fish_key AND t.place = 1
        WHERE (t.catch_key = c.catch_key
                OR t.catch_key IS NULL AND v.fate IS NOT NULL AND NOT c.is_recapture)
            AND {source.where("c")}""")
    ids = fish.column("fish_id")
    if unknown := [fish_id for fish_id in options.censor_fish if fish_id not in ids]:
        raise EstimateError(
            f"--censor-fish names {listed(unknown)}, not among the fish selected. Check the ids."
        )
    if shared := [fish_id for fish_id in options.censor_fish if ids.count(fish_id) > 1]:
        raise EstimateError(f"More than one study has a fish {listed(shared)}. Add --study.")
    if options.region or options.sector or options.certified_only:
        return {"fish": fish}
    never_caught = source.table(f"""
        SELECT v.species AS of_species, count(*) AS count FROM fish_fates v
        WHERE NOT EXISTS (SELECT 1 FROM catch c WHERE c.fish_key = v.fish_key)
            AND {source.where("v", "species", "study")}
        GROUP BY v.species""")
    return {"fish": fish, "never_caught": never_caught}


def fish_at_risk(frames: Frames, options: FateOptions, workings: Workings) -> pd.DataFrame:
    """The usable fish, with `days` from release and with `fate` after any censoring."""
    fish = frames["fish"]
    if (never_caught := frames.get("never_caught")) is not None:
        of_these = never_caught[never_caught["of_species"].isin(fish["species"])]
        workings.exclude("with a fate but no release", int(of_these["count"].sum()))
    if fish.empty:
        raise EstimateError(
            "no released fish has a fate or a transmitter. Load the releases and a sheet of fates, "
            "or widen the filters"
        )
    fish = workings.leave_out(fish, fish["has_error"], "with an open error (see mortdb check)")
    fish = workings.leave_out(fish, fish["date"].isna(), "with no release date")
    fish = workings.leave_out(
        fish, fish["outcome"].isin(["harvested", "dead discard"]), "not released alive"
    )
    if options.end:
        fish = workings.leave_out(fish, fish["date"] > str(options.end), "released after --end")
    if unresolved := int(fish["fate"].isna().sum()):
        workings.warnings.append(
            f"{counted(unresolved, 'fish', 'fish')} with a transmitter but no fate could not be "
            "used. If they are still alive, the rates are too high: load them as present."
        )
    fish = workings.leave_out(fish, fish["fate"].isna(), "with no fate")

    last_day = pd.to_datetime(fish["fate_date"])
    censored = fish["fish_id"].isin(options.censor_fish)
    if options.end:
        censored |= last_day > pd.Timestamp(options.end)
        last_day = last_day.where(last_day <= pd.Timestamp(options.end), pd.Timestamp(options.end))
    fish = fish.assign(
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
    return fish
