"""The assumptions of the analyses of depth."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from mortdb.estimation.assumptions import Assumption, CannotTellError, Case, Violation
from mortdb.estimation.common import comparing, losses
from mortdb.estimation.common.depth_bands import Bands
from mortdb.estimation.common.intervals import trips_are_known
from mortdb.estimation.life_history.checks import ages
from mortdb.estimation.result import Workings, count_of
from mortdb.estimation.runs.upstream import INPUTS_ARE_SOUND
from mortdb.estimation.selectivity import effort, f_at_age, legal_size
from mortdb.estimation.selectivity.f_at_age import Effort, Fitted
from mortdb.methods.selectivity import over_its_peak
from mortdb.schema.fishery import SURVEY
from mortdb.wording import listed

_MANY = 0.2
_LEAST_SHIFT, _LEAST_RATIO = 0.1, 2.5


def _stops_check(case: Case) -> Iterator[Violation]:
    if "stops" not in case.frames:
        raise CannotTellError("The effort is from the effort sheet.")
    trips = effort.chosen_stops(case.frames, Workings())
    trips = trips[trips["has_error"] == 0].drop_duplicates("trip")
    if (lacking := trips["depth_m"].isna().mean()) > _MANY:
        yield Violation(
            f"{lacking:.0%} of the trips have no depth.",
            "If they fished at other depths than the rest, the shares are biased towards those.",
            "Load the depths of their stations.",
        )
    placed = trips.dropna(subset="depth_m")
    if 0.05 < (surveys := (placed["is_survey"] == 1).mean()) < 0.95:
        yield Violation(
            f"{surveys:.0%} of the trips are a survey's, and the rest are fishing trips.",
            "A survey spreads its trips more evenly, so the fishery's profile looks too flat.",
            "Choose a --fleet or a --sector.",
        )


def _one_source(case: Case) -> Iterator[Violation]:
    age, depth = case.used[["age", "depth_m"]].to_numpy(float).T
    among = comparing.require_groupings(case.used, comparing.SOURCES)
    # Regions may differ in depth and so in age, which is the gradient itself.
    among = [one for one in among if one.column != "region"]
    yield from comparing.confounded(case.used, age, depth, among, "the slope of age on depth")


def _from_a_survey(case: Case) -> Iterator[Violation]:
    fish = case.used
    if fish["sector"].isna().all():
        raise CannotTellError("The aged fish have no sector.")
    if (
        share := count_of(fish, fish["sector"].notna() & (fish["sector"] != SURVEY))
        / fish["count"].sum()
    ) > _MANY:
        yield Violation(
            f"{share:.0%} of the aged fish are from a fishery's catch, which already reflects "
            "where "
            "people fish.",
            "Every age then seems to live where the fishing is, which understates a dome.",
            f"Use a survey's fish, with --sector {SURVEY}.",
        )


def _depths_sampled_alike(case: Case) -> Iterator[Violation]:
    fish, bands = case.used, case.found(Bands)
    sampled = set(fish["band"])
    if unsampled := [
        name for n, name in enumerate(bands.labels) if bands.area[n] and n not in sampled
    ]:
        yield Violation(
            f"no aged fish is from {listed(unsampled)} m.",
            "If fish live there, a dome is understated.",
            "Sample every band of habitat.",
        )
        return
    if not trips_are_known(fish):
        raise CannotTellError(
            "The aged fish have too few trips to show how each depth was sampled."
        )
    trips = fish.groupby("band")["trip"].nunique()
    misfit = ((trips - trips.mean()) ** 2).sum() / trips.mean()
    if (
        trips.max() < _LEAST_RATIO * trips.min()
        or special.chdtrc(len(trips) - 1, misfit) > comparing.CHANCE
    ):
        return
    evened = fish.assign(count=fish["count"] * trips.max() / fish["band"].map(trips))
    settings = case.options.model_dump(include={"smooth", "peak_f", "seed"})
    fits = (
        case.found(Fitted),
        f_at_age.fit(evened, None, case.found(Effort), bands, draws=0, **settings),
    )
    seen, even = (over_its_peak(one.found.f_by_age[:1])[0] for one in fits)
    shift = np.nan_to_num(seen - even) * (fish.groupby("age")["count"].sum().to_numpy() >= 10)
    if abs(shift[worst := int(np.abs(shift).argmax())]) > _LEAST_SHIFT:
        most, least = (
            f"{trips.iloc[n]} at {bands.labels[trips.index[n]]} m"
            for n in (int(trips.argmax()), int(trips.argmin()))
        )
        yield Violation(
            f"the depths were not sampled alike: the trips with aged fish are {most}, but {least}.",
            f"Selectivity at age {fits[0].ages[worst]:g} is too "
            f"{'high' if shift[worst] > 0 else 'low'}: by catch per trip it is {even[worst]:.2f}.",
            "Give each age's catch per trip in each band as --age-depth.",
        )


_BIAS = "the trend of age with depth is less sure among them."
_TRIPS_ARE_THE_FLEETS = Assumption(
    "trips-have-depths",
    "The trips are of one kind, fishery or survey, and nearly all have a depth.",
    _stops_check,
)
OF_PROFILE = (
    _TRIPS_ARE_THE_FLEETS,
    Assumption("trips-like-fleet", "The sampled trips fished at the depths that the fleet does."),
)
OF_GRADIENT = (
    Assumption(
        "one-source", "The same fleets, gears and years gave the fish at every depth.", _one_source
    ),
    ages.aged_at_random("the slope of age on depth is biased, usually upward."),
    ages.no_plus_group(
        "That flattens the slope for all ages.", "Use the results for the plus group."
    ),
    losses.exclusions_at_random(age=_BIAS),
    losses.none_set_aside(losses.AGED, age=_BIAS),
)
OF_SELECTIVITY = (
    Assumption("fish-from-a-survey", "The depths of each age come from a survey.", _from_a_survey),
    Assumption(
        "depths-sampled-alike",
        "Every band of habitat was sampled, and as often as the others.",
        _depths_sampled_alike,
    ),
    _TRIPS_ARE_THE_FLEETS,
    losses.exclusions_at_random(depth="the depths at which they seem to live are too {0}."),
    losses.none_set_aside(losses.AGED),
    legal_size.LIMIT_IS_IN_MM,
    INPUTS_ARE_SOUND,
    Assumption(
        "gear-takes-all-ages", "At one depth the gear takes all ages alike, or as --gear says."
    ),
    Assumption("one-habitat", "One set of habitat areas serves for all the regions."),
)
