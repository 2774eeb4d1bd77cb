"""The control file's natural mortality, growth and maturity."""

import calendar
import math
from collections.abc import Iterator
from dataclasses import dataclass

from mortdb.errors import EstimateError
from mortdb.estimation.common import lengths
from mortdb.estimation.result import Workings
from mortdb.estimation.selectivity import stored_maturity
from mortdb.export.synthesis.model import SEX_CODES, Model, Run, comment, line
from mortdb.wording import listed, quoted

LINF_AGE = 999
LEAST_CV = 0.001

_CV_PATTERNS = {"constant-cv": 0, "cv-length": 0, "cv-age": 1, "constant-sd": 2}
_SEX_LABELS = {"female": "Fem", "male": "Mal"}


@dataclass(frozen=True)
class Growth:
    """A von Bertalanffy fit, in mm and on the otoliths' scale of age."""

    values: dict[str, float]
    variance: str
    youngest: float
    oldest: float
    age_offset: float

    def length(self, age: float) -> float:
        linf, k, t0 = (self.values[name] for name in ("Linf", "K", "t0"))
        return linf * (1 - math.exp(-k * (age - t0)))

    def calendar_age(self, length: float, oldest: int) -> int:
        linf, k, t0 = (self.values[name] for name in ("Linf", "K", "t0"))
        if length >= linf:
            return oldest
        age = t0 - math.log(1 - length / linf) / k - self.age_offset
        return min(max(math.floor(age + 0.5), 0), oldest)

    def spread(self, age: float) -> float:
        """The SD in cm, or the CV, which runs in a line from the youngest fish to the oldest."""
        if self.variance == "constant-sd":
            return self.values["sd"] / 10
        if self.variance == "constant-cv":
            return self.values["cv"]
        at, start, end = map(
            self.length if self.variance == "cv-length" else float,
            (age, self.youngest, self.oldest),
        )
        young, old = self.values["cv_young"], self.values["cv_old"]
        return young + (old - young) * (at - start) / (end - start)


def growth_of(run: Run, sex: str | None = None) -> Growth | None:
    """Of all the fish, or of one sex from a run with --by sex or --compare sex."""
    group = {"sex": sex} if sex else {}
    if "K" not in (values := run.values(**group)):
        return None
    (fit,) = run.rows("fit", **group) or run.rows("fit")
    ages = [row["age"] for row in run.rows("curve") if sex and row["of"] == sex]
    ages = ages or [fit["youngest"], fit["oldest"]]
    return Growth(values, fit["variance"], min(ages), max(ages), fit["age_offset"])


def growth_run(model: Model, workings: Workings) -> tuple[Run, Growth]:
    run = model.runs.needed("growth", workings)
    if (length := run.rows("fit")[0]["length"]) != model.length:
        raise EstimateError(
            f"growth run {run.number} is of {lengths.NAMES[length]}, and the model is in "
            f"{lengths.NAMES[model.length]}. Run it again with --length"
        )
    whole = growth_of(run)
    assert whole is not None
    return run, whole


def _sexes(model: Model) -> list[str]:
    return list(SEX_CODES)[: model.options.sexes]


def mortality_block(model: Model, workings: Workings) -> Iterator[str]:
    run, method = model.runs.needed("natural-mortality-at-age", workings), model.options.m_method
    groups = [group for group in run.groups() if "age" in group]
    ages = sorted({group["age"] for group in groups if group["method"] == method})
    if not ages:
        raise EstimateError(
            f"run {run.number} has no M by the method {quoted(method)}. Give --m-method one of: "
            f"{listed(dict.fromkeys(group['method'] for group in groups))}"
        )
    if ages[0] > 0 or ages[-1] < model.ages[-1]:
        workings.warnings.append(
            f"run {run.number} has M for ages {ages[0]} to {ages[-1]}. Others take the nearest."
        )
    nearest = (min(max(age, ages[0]), ages[-1]) for age in model.ages)
    rates = [run.values(method=method, age=age)["M"] for age in nearest]
    yield line(3, about=f"natM_type: M at each age from 0 ({method}, run {run.number})")
    for sex in _sexes(model):
        yield line(*rates, about=f"M_{_SEX_LABELS[sex]}_GP_1")


def _parameter(value: float, label: str) -> str:
    """Fixed at the estimate, with no prior, and bounds that leave room to free it."""
    return line(*sorted([value / 4, value * 4]), value, value, 0, 0, -3, *[0] * 7, about=label)


def growth_block(model: Model, workings: Workings) -> Iterator[str]:
    options, (run, whole) = model.options, growth_run(model, workings)
    curves = _curves(run, whole, model, workings)
    if not whole.age_offset:
        workings.warnings.append(
            f"growth run {run.number} is of whole ages, which Stock Synthesis would take as exact. "
            "Run it with --birthday, or give --settlement-lag minus the mean time of sampling."
        )
    workings.notes.append(_settlement(run, options.settlement_lag))
    yield line(1, about=f"GrowthModel: von Bertalanffy (growth run {run.number})")
    yield line(options.amin, about="Amin")
    yield line(options.amax, about=f"Amax; {LINF_AGE} makes L_at_Amax Linf")
    yield line(-999, about="decay of growth above the oldest age")
    yield line(0, about="placeholder")
    yield line(0, about="SD added to length")
    yield line(_CV_PATTERNS[curves["female"].variance], about="CV_Growth_Pattern")
    yield comment(
        "Parameter lines, for parameter_offset_approach 1. They go further down the file."
    )
    yield comment("LO HI INIT PRIOR PR_SD PR_type PHASE, and seven zeros")
    weights = _weights(model, workings)
    for sex, curve in curves.items():
        if sex == "male":
            yield comment("The females' maturity and fecundity lines go here.")
        for name, value in (_growth_values(curve, model, workings) | weights).items():
            yield _parameter(value, f"{name}_{_SEX_LABELS[sex]}_GP_1")


def maturity_block(model: Model, workings: Workings) -> Iterator[str]:
    """By length if the run has the model's type of it. Stock Synthesis's slope is negative."""
    run = model.runs.needed("maturity", workings)
    fits = run.maturity_curves()
    by_length = "length" in fits and fits["length"]["length"] == model.length
    if not (fit := fits.get("length" if by_length else "age")):
        raise EstimateError(
            f"maturity run {run.number} is of {lengths.NAMES[fits['length']['length']]}, and the "
            f"model is in {lengths.NAMES[model.length]}. Run it again with --length"
        )
    workings.notes.append(f"Maturity is {stored_maturity.described(fit, run.number)}.")
    about = f"maturity_option: {fit['against']} logistic (maturity run {run.number})"
    yield line(1 if by_length else 2, about=about)
    yield line(1, about="First_Mature_Age; raise it if no fish spawns so young")
    yield comment("Parameter lines. They go further down the file, after the females' Wtlen_2.")
    scale = 10 if by_length else 1
    yield _parameter(fit["midpoint"] / scale, "Mat50%_Fem_GP_1")
    yield _parameter(-fit["slope"] * scale, "Mat_slope_Fem_GP_1")


def _settlement(run: Run, lag: float) -> str:
    """Stock Synthesis counts Amin from the month of settlement."""
    birthday = run.rows("fit")[0].get("birthday") or run.result["options"].get("birthday")
    if not birthday:
        when = f"{lag:g} years after" if lag else "at"
        return (
            f"Stock Synthesis counts Amin from settlement. This block is right only if recruits "
            f"settle {when} age 0 of growth run {run.number}, which names no birthday. Set the "
            "settlement month to match, or give --settlement-lag."
        )
    born, day = map(int, birthday.split("-"))
    years, month = divmod(born - 1 + (day - 1) / 30 + 12 * lag, 12)
    return (
        f"Stock Synthesis counts Amin from settlement. This block is right only if recruits settle "
        f"in month {month + 1:.3g} ({calendar.month_name[int(month) + 1]})"
        + f" at calendar age {years:g}" * (years > 0)
        + f", since ages are counted from {birthday}. For another month, give --settlement-lag."
    )


def _curves(run: Run, whole: Growth, model: Model, workings: Workings) -> dict[str, Growth]:
    if model.options.sexes == 2:
        female, male = (growth_of(run, sex) for sex in SEX_CODES)
        if female and male and _CV_PATTERNS[female.variance] == _CV_PATTERNS[male.variance]:
            return {"female": female, "male": male}
        workings.warnings.append(
            "both sexes have the curve of all fish. For their own, run growth with --compare sex."
        )
    return dict.fromkeys(_sexes(model), whole)


def _growth_values(curve: Growth, model: Model, workings: Workings) -> dict[str, float]:
    options, lag = model.options, model.options.settlement_lag
    young, old = options.amin + lag, math.inf if options.amax == LINF_AGE else options.amax + lag
    if curve.length(young) <= 0:
        raise EstimateError(f"the curve has no length at age {options.amin:g}. Raise --amin")
    # A CV that goes by age reaches CV_old at the model's oldest age, if that comes before Amax.
    last = min(old, model.ages[-1] + lag) if curve.variance == "cv-age" else old
    if min(spreads := [curve.spread(young), curve.spread(last)]) < LEAST_CV:
        workings.warnings.append(
            f"a CV falls to nothing beyond the fish, and is set to {LEAST_CV}."
        )
    return {
        "L_at_Amin": curve.length(young) / 10,
        "L_at_Amax": curve.length(old) / 10,
        "VonBert_K": curve.values["K"],
        "CV_young": max(spreads[0], LEAST_CV),
        "CV_old": max(spreads[1], LEAST_CV),
    }


def _weights(model: Model, workings: Workings) -> dict[str, float]:
    run = model.runs.find("length-weight", workings)
    if not run or run.rows("fit")[0]["length"] != model.length:
        workings.notes.append(
            f"There are no weight lines, for want of a run of length-weight in "
            f"{lengths.NAMES[model.length]}."
        )
        return {}
    a, b = (run.values()[name] for name in "ab")
    workings.notes.append(f"Weights are in kg, from length-weight run {run.number}.")
    return {"Wtlen_1": a * 10**b / 1000, "Wtlen_2": b}
