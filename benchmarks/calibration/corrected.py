"""Samples with a flaw that mortdb allows for."""

from collections.abc import Iterator

from numpy.random import Generator

from .checks import ages, tags
from .design import Design, Study
from .growth import LINF, K

_OF_COUNTS = {f"Z method={name}": ages.Z for name in ("chapman-robson", "poisson")}


def _by_length(truth: dict[str, float], rng: Generator) -> Study:
    return Study(ages.sample(rng, "quota"), truth)


def _plus_group(rng: Generator) -> Study:
    return Study(ages.sample(rng, "plus"), _OF_COUNTS)


def _survey(rng: Generator) -> Study:
    truth = {"F year=2020": 0.5, "F_survey year=2020": tags.SURVEY_F, "M": tags.M}
    return Study(tags.tag_return(rng, "survey").frames, truth)


def designs() -> Iterator[Design]:
    quota = "60 trips of 50 fish, 40 aged in each 40 mm"
    of_z = _OF_COUNTS | {"Z method=weighted-regression": ages.Z}
    yield Design(
        "catch-curve",
        f"{quota}, --through-key",
        lambda rng: _by_length(of_z, rng),
        {"through_key": True},
    )
    yield Design("catch-curve", "60 trips of 50 fish, --plus-age 7", _plus_group, {"plus_age": 7})
    weighted = {"weights": "by-length", "variance": "constant-cv"}
    yield Design(
        "growth",
        f"{quota}, --weights by-length",
        lambda rng: _by_length({"Linf": LINF, "K": K}, rng),
        weighted,
    )
    yield Design(
        "tag-return",
        "5 years of 400 tags, with a survey",
        _survey,
        {"reporting_rate": tags.REPORTED},
    )
