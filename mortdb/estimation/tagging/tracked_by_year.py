"""Telemetry's known fates, laid out by the years of a tagging study."""

import numpy as np

from mortdb.errors import EstimateError
from mortdb.estimation.declaration import Frames
from mortdb.estimation.result import Workings
from mortdb.estimation.tagging.years import Years
from mortdb.estimation.telemetry import tracked_fish
from mortdb.estimation.telemetry.tracked_fish import FateOptions
from mortdb.methods import spans
from mortdb.methods.tag_return import Tracked
from mortdb.schema.units import DAYS_A_YEAR


def tracked_by_year(
    frames: Frames, options: FateOptions, years: Years, workings: Workings
) -> Tracked:
    own = workings.step()
    try:
        fish = tracked_fish.fish_at_risk(frames, options, own)
    except EstimateError as error:
        raise EstimateError(f"for --with-telemetry, {error}") from None
    finally:
        workings.adopt(own, "tracked fish ")
    workings.add("n_tracked", len(fish), "fish")
    entered, last = fish["released"].to_numpy(float), fish["ended"].to_numpy(float)
    entered += options.recovery_days + 1
    at_risk = spans.time_spent(entered, last + 1, years.edges) / DAYS_A_YEAR
    caught, died = (
        np.histogram(last[fish["fate"] == fate] + 0.5, years.edges)[0].astype(float)
        for fate in ("caught", "died")
    )
    if not at_risk.any():
        workings.warnings.append(
            "no fish was tracked in the tags' years, so telemetry gives only M."
        )
    workings.exclude(
        "tracked fish's captures outside the tags' years",
        int((fish["fate"] == "caught").sum() - caught.sum()),
    )
    other_years = max(float((last + 1 - entered).sum() / DAYS_A_YEAR - at_risk.sum()), 0)
    return Tracked(at_risk, caught, died, other_years, (fish["fate"] == "died").sum() - died.sum())
