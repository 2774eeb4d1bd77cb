"""Port samples that stand for their fishery, or do not."""

from collections.abc import Iterator

from numpy.random import Generator

from ..compositions import port_sample
from ..design import Study
from .trial import Flaw, Trial


def _sample(rng: Generator, flaw: str) -> Study:
    study = port_sample(150, rng)
    catch, trips, effort = (study.frames[name].copy() for name in ("catch", "trips", "effort"))
    is_north = catch["trip"].isin(trips["trip"][trips["its_region"] == "north"])
    is_large = catch["count"].groupby(catch["trip"]).transform("sum") > 12
    if flaw == "no effort":
        effort = effort[:0]
    if flaw == "one region":
        catch = catch[~is_north]
    if flaw == "large catches":
        catch.loc[is_large, ["tl_mm", "weight_g", "age"]] = None
    if flaw == "borrowed key":
        catch.loc[is_north, "age"] = None
    if flaw == "errors":
        is_lost = (catch["tl_mm"].astype(float) > 600) & (rng.random(len(catch)) < 0.5)
        catch.loc[is_lost, "has_error"] = 1
    name = "share age=5" if flaw == "borrowed key" else "share length_mm=700-800"
    return Study({"catch": catch, "trips": trips, "effort": effort}, {name: study.truth[name]})


def trials() -> Iterator[Trial]:
    yield Trial(
        "compositions",
        "150 trips in two regions",
        _sample,
        {
            "no effort": Flaw("raised-to-fleet", "no effort was loaded"),
            "one region": Flaw("every-stratum-sampled", "no fish was measured in one region"),
            "large catches": Flaw("catch-measured", "large catches are only counted"),
            "borrowed key": Flaw("own-key", "fish are aged in one region only"),
            "errors": Flaw("exclusions-at-random", "half the large fish have an open error"),
        },
        {"bin_mm": 100, "draws": 200},
    )
