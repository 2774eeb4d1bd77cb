"""Selectivity at length, from the shares of tagged fish of each length that come back."""

import numpy as np
import pandas as pd
from pydantic import Field

from mortdb.errors import EstimateError
from mortdb.estimation.common import lengths
from mortdb.estimation.common.depth_bands import label
from mortdb.estimation.common.intervals import IntervalChoice, Limits
from mortdb.estimation.declaration import Analysis, Frames
from mortdb.estimation.needs import facts
from mortdb.estimation.needs.terms import Needs
from mortdb.estimation.result import Workings, as_rows
from mortdb.estimation.selectivity import tagged_lengths
from mortdb.estimation.selectivity.checks.comparisons import OF_TAGS
from mortdb.estimation.selectivity.figures import selectivity_figures
from mortdb.estimation.selectivity.tagged_lengths import WindowOptions, as_cells
from mortdb.estimation.source import CATCH_GROUPS
from mortdb.methods import tag_selectivity
from mortdb.wording import listed

FEW_RECAPTURES = 10
CLEAR_AIC = 4

_FINE_BIN_MM = 10


class TagSelectivityOptions(WindowOptions):
    bin_mm: float = Field(50, ge=1, description="Width of the bins of length.")
    min_tagged: int = Field(1, ge=1, description="Leave out bins with fewer fish than this.")
    interval: IntervalChoice = "auto"


def method(frames: Frames, options: TagSelectivityOptions, workings: Workings) -> None:
    fish, length = tagged_lengths.followed(frames, options, workings)
    in_bin = fish.groupby(lengths.bin_lows(fish[length], options.bin_mm))["fish"].transform("size")
    fish = workings.leave_out(fish, in_bin < options.min_tagged, "fish in bins under --min-tagged")
    fish = tagged_lengths.without_barren_experiments(fish, workings)
    workings.add("n", len(fish), "fish")
    workings.used = fish.assign(size=fish[length])
    workings.add("events", int(fish["recaptured"].sum()), "fish")
    cells, lows = as_cells(fish, low_of := lengths.bin_lows(fish[length], options.bin_mm))
    if len(lows) < 2:
        raise EstimateError("the tagged fish are all in one bin. Use a narrower --bin-mm")
    fit, labels = (
        tag_selectivity.fit_bins(cells),
        np.array([label(low, low + options.bin_mm) for low in lows]),
    )
    found = [fit.ratio(n, peak := int(fit.values.argmax())) for n in range(len(lows))]
    sandwich = tagged_lengths.sandwich_of(fit, fish, low_of)
    limits = Limits(options.interval, fish, workings)
    for n, (name, ratio) in enumerate(zip(labels.tolist(), found, strict=True)):
        robust = sandwich.of(n).of_log(ratio.value) if ratio.se else ratio
        limits.add("selectivity", ratio, robust, "of the peak", length_mm=name)
    limits.explain()
    covariance = limits.covariance(fit.log_covariance, sandwich.covariance)
    tagged, back = (
        np.bincount(cells.size, x).astype(int) for x in (cells.tagged, cells.recaptured)
    )
    workings.tables["bins"] = as_rows({"length_mm": labels, "tagged": tagged, "recaptured": back})
    about = {
        "middles": (lows + options.bin_mm / 2).tolist(),
        "log_covariance": covariance[: len(lows), : len(lows)].tolist(),
    }
    workings.tables["fit"] = [{"length": length, "values": [one.value for one in found], **about}]
    if (few := back < FEW_RECAPTURES).any():
        sets = (
            " One of those sets the peak, so the rest are scaled to noise: see --min-tagged."
            * bool(few[peak])
        )
        workings.warnings.append(
            f"under {FEW_RECAPTURES} fish came back from {listed(labels[few])} mm.{sets}"
        )
    _compare_forms(fish, length, workings)
    workings.notes.append(f"Lengths are {lengths.NAMES[length]} at release.")


def _compare_forms(fish: pd.DataFrame, length: str, workings: Workings) -> None:
    cells, middles = as_cells(fish, lengths.bin_lows(fish[length], _FINE_BIN_MM) + _FINE_BIN_MM / 2)
    if len(middles) < 4:
        workings.warnings.append("too few lengths were tagged to tell a flat top from a dome.")
        return
    forms = {
        name: tag_selectivity.fit_form(cells, middles, domed=name == "domed")
        for name in ("flat", "domed")
    }
    for name, form in forms.items():
        workings.add("AIC", form.aic, None, form=name)
    curves = {name: form.selectivity / form.selectivity.max() for name, form in forms.items()}
    workings.tables["forms"] = as_rows({"length": middles, **curves})
    large = middles[-1] - np.ptp(middles) / 4
    expected = float(
        (cells.tagged * cells.rates()[cells.experiment])[middles[cells.size] >= large].sum()
    )
    gain = forms["flat"].aic - forms["domed"].aic
    if gain > CLEAR_AIC:
        workings.notes.append(f"A dome fits better than a flat top, by {gain:.1f} in AIC.")
    elif expected < FEW_RECAPTURES:
        workings.warnings.append(
            "too few large fish were tagged to tell a flat top from a dome: those over "
            f"{large:.0f} "
            f"mm would give {expected:.1f} recaptures at the average rate."
        )
    else:
        workings.notes.append(
            f"Up to {middles[-1]:.0f} mm, a dome fits no clearly better than a flat top."
        )


ANALYSIS = Analysis(
    summary="Selectivity at length from tag recaptures, and whether it is flat or domed.",
    citation="Myers and Hoenig (1997)",
    options=TagSelectivityOptions,
    query=tagged_lengths.query_tagged,
    method=method,
    group_columns=CATCH_GROUPS,
    draw=selectivity_figures.tag_selectivity,
    assumptions=OF_TAGS,
    listed={"bins": "Fish by length"},
    needs=Needs(
        (facts.MEASURED_RETURNS.at_least(30), facts.EVERY_RELEASE),
        "It gives selectivity at length directly from tag returns, and can show a dome.",
    ),
)
