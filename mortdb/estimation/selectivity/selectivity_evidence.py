"""Is this fleet's selectivity domed? Every line of evidence that the data allow."""

from collections.abc import Callable, Mapping
from functools import partial

import pandas as pd
from pydantic import Field

from mortdb.errors import EstimateError
from mortdb.estimation.common import keys, lengths
from mortdb.estimation.declaration import Analysis, Frames
from mortdb.estimation.inputs import Inputs
from mortdb.estimation.life_history import aged_fish
from mortdb.estimation.needs import facts
from mortdb.estimation.needs.terms import Needs, ResultOf
from mortdb.estimation.options import Date
from mortdb.estimation.result import Workings, count_of
from mortdb.estimation.selectivity import (
    effort,
    evidence_lines,
    f_at_age,
    gear_selectivity,
    tagged_lengths,
)
from mortdb.estimation.selectivity.checks.comparisons import OF_EVIDENCE
from mortdb.estimation.selectivity.effort import EffortFrom, WhichTrips
from mortdb.estimation.selectivity.evidence_lines import AGAINST, FOR, THIN, Bootstrap, Line
from mortdb.estimation.selectivity.figures import selectivity_figures
from mortdb.estimation.selectivity.tagged_lengths import WindowOptions
from mortdb.estimation.source import Source
from mortdb.estimation.tables import Table
from mortdb.wording import listed

DEPTH, TAGS, OF_ALL_FLEETS = "depth-selectivity", "tags", "tags, all fleets together"
DISAGREE = "the lines disagree"


class EvidenceOptions(aged_fish.SampleOptions):
    fleet: str | None = Field(None, description="The fleet in question, if there are several.")
    effort: EffortFrom = None
    trips: WhichTrips = "caught"
    window_days: int = Field(365, ge=1, description="Count recaptures within this many days.")
    end: Date | None = Field(None, description="The day up to which tag returns are complete.")
    draws: int = Field(1000, ge=100, le=20_000, description="Draws of the bootstrap.")
    seed: int = Field(1, ge=0, description="Seed of the bootstrap.")


def _of_tags(options: EvidenceOptions) -> WindowOptions:
    return WindowOptions.checked(
        options.model_dump(include={"window_days", "end"}, exclude_none=True)
    )


def query(source: Source, options: EvidenceOptions) -> Inputs:
    fish = aged_fish.query_aged(source, *f_at_age.FISH_COLUMNS, "fleet", *lengths.NAMES)
    fleets = source.table(f"""SELECT fleet FROM effort e
        WHERE fleet IS NOT NULL AND (e.species IS NULL OR {source.where("e", "species")})
        UNION SELECT fleet FROM trips
        WHERE fleet IS NOT NULL AND coalesce(sector, '') <> 'independent'""")
    fishing = fleets.distinct("fleet") | {
        fleet
        for fleet, sector in zip(fish.column("fleet"), fish.column("sector"), strict=True)
        if fleet and sector != "independent"
    }
    if options.fleet is None and len(fishing) > 1:
        raise EstimateError(f"Say which fleet with --fleet: {listed(sorted(map(str, fishing)))}.")
    fleet = source.known("fleet", options.fleet) if options.fleet else next(iter(fishing), None)
    own = source.with_filters(fleet=str(fleet) if fleet else None)
    tables = dict(
        tagged_lengths.query_tagged(source.with_filters(fleet=None, sector=None), _of_tags(options))
    )
    tables |= {
        **effort.query_habitat(source),
        **effort.query_effort(own, options, fish, is_one_fleet=bool(fleet)),
    }
    gear = gear_selectivity.query_catch(own)
    tables["gear"] = gear.where("gear_size", gear.distinct("gear_size") - {None})
    species = [*fish.distinct("species"), *tables["releases"].distinct("species")]
    about = Table(["name", "is_alone"], [[fleet, int(len(fishing) <= 1)]])
    return tables | {
        "fish": fish,
        "asked": about,
        "conversions": lengths.conversions_of(source, species),
    }


def _tried(line: Callable[[], Line]) -> Line:
    try:
        return line()
    except EstimateError as error:
        return Line(None, str(error))


def _of_depth(
    fish: pd.DataFrame, frames: Frames, bootstrap: Bootstrap, workings: Workings
) -> dict[str, Line]:
    fish = workings.leave_out(
        fish, fish["depth_m"].isna(), "from the depths: aged fish with no depth"
    )
    is_survey = fish["sector"] == "independent"
    if has_survey := count_of(fish, is_survey) >= evidence_lines.FEWEST_FISH:
        fish = workings.leave_out(fish, ~is_survey, "from the depths: aged fish not from a survey")
    ages, own = _tried(partial(evidence_lines.age_gradient, fish, bootstrap)), Workings()
    try:
        fishing, both = evidence_lines.through_the_depths(fish, frames, bootstrap, own)
    except EstimateError as error:
        fishing = both = Line(None, str(error))
    workings.adopt(own, "from the depths: ")
    if not has_survey and ages.verdict != AGAINST:
        short = "the aged fish are from catches, which reflect where people fish"
        both = Line(both.ratio, both.meaning, both.doubt, both.short or short)
    return {"age by depth": ages, "effort by depth": fishing, DEPTH: both}


def _of_tagging(
    fish: pd.DataFrame, frames: Frames, options: EvidenceOptions, workings: Workings
) -> dict[str, Line]:
    fleet, is_alone = frames["asked"].iloc[0]
    says_whose = frames["recaptures"]["caught_by"].notna().any()
    chosen = pd.DataFrame({"name": [fleet if says_whose else None]})
    own = workings.step()
    line = _tried(
        partial(
            evidence_lines.from_tags,
            {**frames, "recapture_fleet": chosen},
            _of_tags(options),
            fish,
            own,
        )
    )
    workings.adopt(own, "from the tags: ")
    return {TAGS if says_whose or is_alone or line.ratio is None else OF_ALL_FLEETS: line}


def _of_gear(frames: Frames) -> Line:
    gear_selectivity.method(
        {**frames, "fish": frames["gear"]},
        gear_selectivity.GearOptions.checked({}),
        own := Workings(),
    )
    modes = [one.value for one in own.estimates if one.quantity == "mode_mm"]
    return Line(
        None,
        f"its gear peaks at {min(modes):.0f} to {max(modes):.0f} mm",
        "those curves assume a dome",
    )


def overall(lines: Mapping[str, Line]) -> str:
    """Tags measure a dome, and depth can make one. Failing tags, the others can cast doubt."""
    depth, tags = lines[DEPTH].verdict, lines[TAGS].verdict if TAGS in lines else THIN
    others = (
        line.verdict for name, line in lines.items() if name.startswith(("against ", "tags,"))
    )
    if FOR in (depth, tags):
        return DISAGREE if tags == AGAINST else FOR
    if AGAINST in (depth, tags):
        return DISAGREE if tags == THIN and FOR in others else AGAINST
    return THIN


def method(frames: Frames, options: EvidenceOptions, workings: Workings) -> None:
    fish = aged_fish.at_random(aged_fish.with_an_age(frames["fish"], workings), options, workings)
    fish, fleet = keys.with_units(fish), frames["asked"]["name"].iloc[0]
    workings.add("n", int(fish["count"].sum()), "aged fish")
    workings.used = fish
    bootstrap = Bootstrap(options.draws, options.seed)
    lines = _of_depth(fish, frames, bootstrap, workings)
    by_fleet = {str(name): own for name, own in fish.groupby("fleet")}
    if (ours := by_fleet.pop(fleet, None)) is None or not by_fleet:
        lines["other fleets"] = Line(None, "this needs aged fish from both this fleet and another")
    else:
        compare = partial(evidence_lines.against_a_fleet, ours, bootstrap=bootstrap)
        lines |= {
            f"against {name}": _tried(partial(compare, own)) for name, own in by_fleet.items()
        }
    lines |= _of_tagging(fish, frames, options, workings) | {
        "gear": _tried(partial(_of_gear, frames))
    }

    for name, line in lines.items():
        if line.ratio:
            workings.add("ratio", line.ratio, None, line=name)
    verdict = overall(lines)
    rows = [
        {"line": name, "verdict": line.verdict, "evidence": line.reason}
        for name, line in lines.items()
    ]
    workings.tables["evidence"] = [*rows, {"line": "overall", "verdict": verdict, "evidence": None}]
    if verdict in (THIN, DISAGREE):
        workings.warnings.append("these data do not settle whether the selectivity is domed.")
    elif verdict == AGAINST and getattr(lines.get(TAGS), "verdict", THIN) != AGAINST:
        workings.warnings.append(
            "only a dome through depth is ruled out. The gear could still make one."
        )
    workings.notes.append(
        f"Is the selectivity of {fleet or 'the fishery'} domed? {verdict.capitalize()}. Only "
        "depth-selectivity and the fleet's own tags decide that. The two gradients are each needed "
        "for a dome through depth, and a comparison of fleets shows only which is more peaked."
    )


ANALYSIS = Analysis(
    summary="Whether a fleet's selectivity is domed, by each line of evidence that can be had.",
    citation="SEDAR 24-AW-05 (2010); Myers and Hoenig (1997)",
    options=EvidenceOptions,
    query=query,
    method=method,
    group_columns=("species",),
    draw=selectivity_figures.evidence,
    assumptions=OF_EVIDENCE,
    listed={"evidence": "Evidence"},
    needs=Needs(
        (
            ResultOf(
                "depth-selectivity", "fleet-selectivity", "tag-selectivity", "gear-selectivity"
            ),
        ),
        "It weighs the evidence on whether selectivity is domed.",
        chooses=facts.main_fleet,
    ),
)
