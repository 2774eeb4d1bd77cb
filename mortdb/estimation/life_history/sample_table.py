"""How many fish were aged in each year, and the oldest of them."""

from collections import Counter
from typing import Literal

from pydantic import Field

from mortdb.errors import EstimateError
from mortdb.estimation.common import lengths, losses
from mortdb.estimation.declaration import Analysis, Frames, Grid
from mortdb.estimation.inputs import Inputs
from mortdb.estimation.life_history import aged_fish
from mortdb.estimation.life_history.checks.ages import no_plus_group
from mortdb.estimation.life_history.figures import age_figures
from mortdb.estimation.needs import facts
from mortdb.estimation.needs.terms import Needs
from mortdb.estimation.options import FleetOptions
from mortdb.estimation.result import Label, Workings, as_rows, count_of
from mortdb.estimation.source import Source

AGAINST = ("age", "sector", "fleet", "gear", "region")
OLDEST_LISTED = 5

_BIAS = "the share of the older ages is too {0}."
_OF_THE_OLDEST = ("fish_id", "age", "count", "date", "sex", *lengths.NAMES)


class TableOptions(FleetOptions):
    against: Literal["age", "sector", "fleet", "gear", "region"] = Field(
        "age", description="What the years are set against."
    )


def query(source: Source, options: TableOptions) -> Inputs:
    columns = ("year", options.against, "non_random", *(n for n in _OF_THE_OLDEST if n != "count"))
    return {"fish": aged_fish.query_aged(source, *columns, filters=aged_fish.EVERY_FILTER)}


def method(frames: Frames, options: TableOptions, workings: Workings) -> None:
    fish = aged_fish.with_an_age(frames["fish"], workings)
    workings.add("n", int(fish["count"].sum()), "fish")
    if fish.empty:
        raise EstimateError("no fish has an age. Load ages, or widen the filters")
    workings.used = fish
    workings.add("max_age", int(fish["age"].max()), "years")
    workings.add("non_random", count_of(fish, fish["non_random"] == 1), "fish")
    cells = Counter[tuple[Label, Label]]()
    for year, label, count in zip(fish["year"], fish[options.against], fish["count"], strict=True):
        for cell in ((year, label), (year, "all"), ("all", label), ("all", "all")):
            cells[cell] += count
    for (year, label), count in sorted(
        cells.items(), key=lambda one: (str(one[0][0]), str(one[0][1]))
    ):
        workings.add("aged", count, "fish", year=year, **{options.against: label})
    oldest = fish.sort_values("age", ascending=False, kind="stable").head(OLDEST_LISTED)
    workings.tables["oldest"] = as_rows({name: oldest[name] for name in _OF_THE_OLDEST})


ANALYSIS = Analysis(
    summary="Aged fish by year against age, sector, fleet, gear or region; the oldest fish.",
    citation="Swanson, Allen and Carroll (2023), Table 2",
    options=TableOptions,
    query=query,
    method=method,
    group_columns=tuple(name for name in aged_fish.GROUP_COLUMNS if name != "year"),
    own_groups=("year",),
    draw=age_figures.sample_table,
    grids=tuple(Grid("Aged fish", name, "aged") for name in AGAINST),
    listed={"oldest": "The oldest"},
    assumptions=(
        no_plus_group("So max_age is too low.", "Load the exact ages of those fish."),
        losses.exclusions_at_random(age=_BIAS, length=_BIAS),
        losses.none_set_aside(losses.AGED, age=_BIAS, length=_BIAS),
    ),
    needs=Needs(
        (facts.AGED.at_least(1),), "It counts the aged fish by year and age, and lists the oldest."
    ),
)
