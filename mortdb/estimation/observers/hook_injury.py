"""Whether circle hooks catch fish in the lip more often than other hooks do."""

from collections.abc import Iterator

from mortdb.errors import EstimateError
from mortdb.estimation.assumptions import Assumption, Case, Violation
from mortdb.estimation.common import comparing
from mortdb.estimation.common.intervals import IntervalChoice, Limits, units_of
from mortdb.estimation.common.keys import OF_THE_TRIP
from mortdb.estimation.declaration import Analysis, Frames
from mortdb.estimation.inputs import Inputs
from mortdb.estimation.needs import facts
from mortdb.estimation.needs.terms import Needs
from mortdb.estimation.observers import checks
from mortdb.estimation.observers.figures import catch_figures
from mortdb.estimation.options import FleetOptions
from mortdb.estimation.result import OPEN_ERROR, Workings
from mortdb.estimation.source import CATCH, CATCH_GROUPS, FILTERS, Source
from mortdb.methods import sandwich
from mortdb.methods.intervals import proportion, ratio_of_shares
from mortdb.schema.views.declaration import counts_as

FEW_FISH = 5


class HookOptions(FleetOptions):
    interval: IntervalChoice = "auto"


def query(source: Source, options: HookOptions) -> Inputs:
    others = [name for name in comparing.SOURCES if name not in (*OF_THE_TRIP, *options.by)]
    columns = [
        *source.named("c", "species", "count", "has_error", *OF_THE_TRIP),
        f"{counts_as('hook_type', 'c.hook_type')} = 'circle' AS on_circle",
        f"{counts_as('hook_position', 'c.hook_position')} = 'lip' AS in_lip",
        *(f"c.{name}" for name in others),
    ]
    fish = source.select(CATCH, columns, (*FILTERS, "fleet"))
    return {"fish": fish}


def method(frames: Frames, options: HookOptions, workings: Workings) -> None:
    fish = workings.leave_out(frames["fish"], frames["fish"]["has_error"], OPEN_ERROR)
    fish = workings.leave_out(fish, fish["on_circle"].isna(), "with no hook_type")
    fish = workings.leave_out(fish, fish["in_lip"].isna(), "with no hook_position")
    workings.add("n", int(fish["count"].sum()), "fish")
    workings.used, tallies = fish, {}
    for hook, some in (
        ("circle", fish[fish["on_circle"] == 1]),
        ("other", fish[fish["on_circle"] == 0]),
    ):
        lip, caught = int(some["count"][some["in_lip"] == 1].sum()), int(some["count"].sum())
        if not lip:
            lacking = "was hooked in the lip" if caught else "has a hook_position"
            raise EstimateError(f"no fish on {hook} hooks {lacking}, so there is no ratio")
        if (rarer := min(lip, caught - lip)) < FEW_FISH:
            where = "in the lip" if rarer == lip else "outside the lip"
            workings.warnings.append(f"{hook} hooks took {rarer} {where}, so the limits are rough.")
        tallies[hook] = lip, caught
    limits, units = Limits(options.interval, fish, workings), units_of(fish)
    in_lip, on_circle = (fish[name].to_numpy(bool) for name in ("in_lip", "on_circle"))
    ratio = ratio_of_shares(*tallies["circle"], *tallies["other"])
    limits.add("relative_risk", ratio, sandwich.of_a_ratio(units, in_lip, on_circle), None)
    for (hook, tally), own in zip(tallies.items(), (on_circle, ~on_circle), strict=True):
        robust = sandwich.of_a_share(units.only(own), in_lip[own], share := proportion(*tally))
        limits.add("lip_hooked", share, robust, "proportion", hook=hook)
    limits.explain()
    workings.notes.append(
        "relative_risk is the share hooked in the lip on circle hooks, over that on all others."
    )


def _hooks_comparable(case: Case) -> Iterator[Violation]:
    in_lip, on_circle = case.used[["in_lip", "on_circle"]].to_numpy(float).T
    among = comparing.require_groupings(case.used, comparing.SOURCES)
    what = "the percentage hooked in the lip on circle hooks, less that on others,"
    yield from comparing.confounded(case.used, 100 * in_lip, on_circle, among, what)


ANALYSIS = Analysis(
    summary="How much more often circle hooks catch fish in the lip.",
    citation="Sauls and Ayala (2012); Sauls, Ayala and Cody (2014)",
    options=HookOptions,
    query=query,
    method=method,
    group_columns=CATCH_GROUPS,
    draw=catch_figures.hook_injury,
    assumptions=(
        Assumption(
            "hooks-comparable",
            "Both kinds of hook were used in the same fleets, regions and years.",
            _hooks_comparable,
        ),
        checks.NONE_SET_ASIDE,
        Assumption("recorded-alike", "The hook's position was recorded whatever it was."),
    ),
    needs=Needs(
        (facts.ON_CIRCLE_HOOKS.at_least(10), facts.ON_OTHER_HOOKS.at_least(10)),
        "It shows whether circle hooks catch more fish in the lip.",
    ),
)
