"""The assumptions of a growth curve."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import special

from mortdb.errors import EstimateError
from mortdb.estimation.assumptions import Assumption, Case, Violation
from mortdb.estimation.common import comparing, losses
from mortdb.estimation.life_history import growth_sample
from mortdb.estimation.life_history.checks import ages, growth_tags
from mortdb.estimation.life_history.length_sampling import Measured
from mortdb.estimation.result import count_of
from mortdb.methods import Flags, Floats, imbalance
from mortdb.methods.growth import GrowthFit, Sample, fit_growth
from mortdb.methods.growth_curves import Variance
from mortdb.wording import listed

_BIAS = "Linf is likely too {0}."
_LEAST_SHIFTS = np.array([0.025, 0.07])
_LEAST_GAP, _LEAST_DISAGREEMENT = 0.06, 0.15
_FEWEST_MISSING = 6
_SIMPLE_SPREADS: tuple[Variance, ...] = ("constant-sd", "constant-cv")


def _refitted(fit: GrowthFit, sample: Sample, how: str) -> str | None:
    """How the curve of this sample differs, if that is by enough to matter."""
    other = fit_growth(sample, fit.curve, fit.likelihood.variance, fit.likelihood.tags)
    least = np.clip(np.sqrt(np.diag(fit.covariance))[:2], _LEAST_SHIFTS / 2, _LEAST_SHIFTS)
    if (abs(other.raw[:2] - fit.raw[:2]) < least).all():
        return None
    (_, linf), (name, rate), *_ = fit.parameters.items()
    new_linf, new_rate = np.exp(other.raw[:2])
    return (
        f"{name} is too {'low' if rate.value < new_rate else 'high'} and Linf too "
        f"{'low' if linf.value < new_linf else 'high'}: {how}, they are {new_rate:.3g} and "
        f"{new_linf:.0f} mm."
    )


def _aged_at_random(case: Case) -> Iterator[Violation]:
    fit, measured = case.found(GrowthFit), ages.require_others(case.workings.kept(Measured))
    if case.options.weights == "by-length" or not measured.is_picked_by_length():
        return
    fish = growth_sample.with_length_weights(case.used, measured, case.options.bin_mm)
    try:
        shift = _refitted(
            fit, growth_sample.as_sample(fish, measured.length, "by-length"), "allowing for that"
        )
    except EstimateError:
        shift = "That usually makes Linf too high and K too low."
    if shift:
        yield Violation(measured.describe(), shift, "Give --weights by-length.")


def _cut_off(sample: Sample, mean: Floats, sd: Floats, rows: Flags) -> float | None:
    """A length below which the curve expects many more of these fish than there are. A few
    undersized fish do not hide it, and lengths that were rounded do not fake it."""
    length, count, mean, sd = (x[rows] for x in (sample.length, sample.count, mean, sd))
    # These fish may be longer, or vary less, than the rest. The older half shows that.
    older = mean >= imbalance.quantiles(mean, count, [0.5])[0]
    off = ((length - mean) / sd)[older]
    shift = np.average(off, weights=count[older])
    mean = mean + shift * sd
    sd = sd * np.clip(np.sqrt(np.average((off - shift) ** 2, weights=count[older])), 0.3, 1)
    legal, distinct = special.log_ndtr((mean - sample.limit[rows]) / sd), np.unique(length)
    rounding = np.median(np.diff(distinct[:8])) / 2 if len(distinct) > 1 else 0
    for edge in (imbalance.quantiles(length, count, [0.03, 0.01, 0]) - rounding).tolist():
        below = -np.expm1(np.minimum(special.log_ndtr((mean - edge) / sd) - legal, 0))
        seen, expected = count @ (length < edge), count @ below
        if expected > max(_FEWEST_MISSING, 0.01 * count.sum()) + 2 * seen + 2 * np.sqrt(seen):
            return float(edge)
    return None


def _is_cut_off_alone(fit: GrowthFit, groups: list[Flags]) -> bool:
    """Groups that grow unlike each other seem to lack small fish, but not by their own curves."""
    for own in map(fit.likelihood.sample.only, groups):
        try:
            fits = [fit_growth(own, fit.curve, variance) for variance in _SIMPLE_SPREADS]
        except EstimateError:
            return True
        alone = min(fits, key=lambda one: one.aic)
        mean, sd, *_ = alone.likelihood.moments(alone.raw, own.age)
        if _cut_off(own, mean, sd, np.ones(len(own.age), bool)):
            return True
    return not groups


def _size_limits_known(case: Case) -> Iterator[Violation]:
    if case.options.no_truncation:
        yield Violation(
            "any size limit makes the young look too long, by more than the limits of the curve "
            "allow.",
            "That makes K too low.",
            "Leave out --no-truncation to correct for that.",
        )
        return
    fit, fish = case.found(GrowthFit), case.used
    sample = fit.likelihood.sample
    mean, sd, *_ = fit.likelihood.moments(fit.raw, sample.age)
    groups = {"": np.ones(len(fish), bool)} | {
        f" of {one.name(place)}": one.number == place
        for one in comparing.groupings(fish, comparing.SOURCES, fewest=40)
        for place in range(len(one.labels))
    }
    among = comparing.groupings(fish, (*comparing.SOURCES, "sex"))
    unlike = [
        one.number == place
        for one, _ in comparing.gaps(fish, _in_proportion(fit), among, _LEAST_GAP)
        for place in range(len(one.labels))
    ]
    edges = {
        name: edge
        for name, rows in groups.items()
        if (edge := _cut_off(sample, mean, sd, rows))
        and _is_cut_off_alone(fit, [rows] if name else unlike)
    }
    if not edges:
        return
    limit = np.max(
        [sample.limit, *(np.where(groups[n], e, -np.inf) for n, e in edges.items())], axis=0
    )
    name = max(edges, key=lambda one: (round(edges[one], -1), groups[one].sum()))
    try:
        truncated = replace(sample, limit=limit).only(sample.length >= limit)
        shift = _refitted(fit, truncated, "with that size limit")
    except EstimateError:
        shift = "Young fish then look too long, which makes K too low."
    if shift:
        yield Violation(
            f"the lengths{name} stop short at {edges[name]:.0f} mm, as if at a size limit that "
            "the fit does not allow for.",
            shift,
            "Load a sheet of size limits, or give these fish a size_limit_mm.",
        )


def _in_proportion(fit: GrowthFit) -> Floats:
    mean, sd, *_ = fit.likelihood.moments(fit.raw, fit.likelihood.sample.age)
    return np.asarray(fit.residuals() * np.average(sd / np.maximum(mean, sd)))


def _one_curve(case: Case) -> Iterator[Violation]:
    fish, off = case.used, _in_proportion(case.found(GrowthFit))
    among = comparing.require_groupings(fish, (*comparing.SOURCES, "sex"))
    found = comparing.gaps(fish, off, among, _LEAST_GAP)
    for grouping, gap in sorted(found, key=lambda one: -one[1].size)[:1]:
        is_compared = grouping.column == case.options.compare
        yield Violation(
            f"at the same age, fish of {grouping.name(gap.high)} are {gap.size:.0%} longer than "
            f"those of {grouping.name(gap.low)}.",
            "The pooled curve is too low for the first and too high for the second.",
            "Use the curve of each." if is_compared else f"Fit each with --by {grouping.column}.",
        )


def _curve_fits(case: Case) -> Iterator[Violation]:
    fit, fish = case.found(GrowthFit), case.used
    sample, residuals = fit.likelihood.sample, fit.residuals()
    far, wild = (int(sample.count @ (np.abs(residuals) > sds)) for sds in (4, 6))
    # By chance, one fish in 16,000 lies beyond 4 SDs.
    if wild or far > 2 + sample.count.sum() / 2000:
        at = np.unique(sample.age[np.abs(residuals) > 4].astype(int))
        yield Violation(
            f"{far:,} of the lengths lie over 4 SDs from the curve, at age {listed(map(str, at))}, "
            "and may have pulled it.",
            remedy="Look in the figure for other fish like them, and check their ages. "
            "--outlier-filter removes only those that stand alone.",
        )
    if sample.weight is not None:
        return
    by_age = [comparing.in_fifths(fish, sample.age, "ages")]
    for grouping, gap in comparing.gaps(fish, _in_proportion(fit), by_age, _LEAST_GAP):
        yield Violation(
            f"the curve does not follow the lengths: it is too low at {grouping.name(gap.high)}, "
            f"and too high at {grouping.name(gap.low)}.",
            remedy="Try --curve best, and see the residuals in the figure.",
        )


def _asymptote_seen(case: Case) -> Iterator[Violation]:
    fit, remedy = case.found(GrowthFit), "Older fish would fix it."
    linf, largest = fit.parameters["Linf"], fit.likelihood.sample.length.max()
    oldest = fit.line(2)[1][-1]
    if tags := fit.likelihood.tags:
        largest, oldest = max(largest, tags.last.max()), max(oldest, np.quantile(tags.last, 0.98))
    if linf.value > largest:
        said = f"Linf lies beyond the largest fish ({largest:.0f} mm), so it is an extrapolation."
        yield Violation(said, "It is often too high, and K too low.", remedy)
    elif (reached := oldest / linf.value) < 0.8:
        said = f"the oldest fish average {reached:.0%} of Linf, so it is an extrapolation."
        yield Violation(said, "It is often too high, and K too low.", remedy)
    models = case.workings.tables["models"]
    rivals = [m for m in models if (m["curve"], m["weights"]) == (fit.curve, models[0]["weights"])]
    for model in rivals if (linf.upper or 0) < 2 * (linf.lower or 0) else ():
        if model["variance"] in case.found(growth_sample.Unbounded):
            other = "finds no Linf at all"
        elif model["Linf"] and not (linf.lower or 0) < model["Linf"] < (linf.upper or 0):
            if abs(model["Linf"] / linf.value - 1) < _LEAST_DISAGREEMENT:
                continue
            other = f"gives {model['Linf']:.0f} mm"
        else:
            continue
        yield Violation(
            f"the variance models disagree: {fit.likelihood.variance} gives a Linf of "
            f"{linf.value:.0f} mm, but {model['variance']} {other}.",
            "So Linf and K rest on the form of the variance, and their intervals are too narrow.",
            remedy,
        )
        return


def _is_still_growing(case: Case) -> bool:
    fit, fish = case.found(GrowthFit), case.used
    to_come = 1 - fit.line(2)[1][-1] / fit.parameters["Linf"].value
    is_oldest = fish["age"] == fish["age"].max()
    return bool(to_come > 0.05 and count_of(fish, is_oldest) > 0.02 * fish["count"].sum())


ASSUMPTIONS = (
    Assumption("aged-at-random", ages.AT_RANDOM, _aged_at_random),
    Assumption(
        "size-limits-known",
        "Every minimum size that kept small fish out of the sample is allowed for.",
        _size_limits_known,
    ),
    Assumption(
        "one-curve",
        "The sexes, fleets, gears, regions and years that are pooled have the same length at age.",
        _one_curve,
    ),
    Assumption("curve-fits", "Lengths scatter evenly about the curve at every age.", _curve_fits),
    Assumption(
        "asymptote-seen",
        "The sample has fish old enough to fix Linf, whatever the form of the variance.",
        _asymptote_seen,
    ),
    ages.no_plus_group(
        "Its fish are older than their age, so Linf is too high and K too low.",
        "If it is one, load that age with a plus, as in 10+, to leave those fish out.",
        _is_still_growing,
    ),
    *growth_tags.ASSUMPTIONS,
    losses.exclusions_at_random(length=_BIAS),
    losses.none_set_aside(losses.AGED, length=_BIAS, age=_BIAS),
    Assumption(
        "gear-takes-all-sizes",
        "Above any size limit, the gear takes the fast and slow growers of an age alike.",
    ),
)
