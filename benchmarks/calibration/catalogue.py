"""Every design, in the order of the analyses."""

from mortdb.estimation import registry

from . import (
    age_selectivity,
    ages,
    compositions,
    corrected,
    discards,
    growth,
    marking,
    maturity,
    natural_mortality,
    observed_trips,
    per_recruit,
    selectivity,
    tag_returns,
    telemetry,
)
from .design import Design

WITHOUT_LIMITS = ("sample-table", "tabulate", "recapture-summary")

_SUBJECTS = (telemetry, marking, tag_returns, discards, observed_trips, ages, growth, compositions)
_EVERY = [
    design
    for subject in (
        *_SUBJECTS,
        corrected,
        natural_mortality,
        selectivity,
        maturity,
        age_selectivity,
        per_recruit,
    )
    for design in subject.designs()
]
DESIGNS: list[Design] = sorted(_EVERY, key=lambda one: list(registry.MODULES).index(one.analysis))
