"""How closely repeated reads agree, and whether one reader is higher than another."""

import itertools

import numpy as np
import pandas as pd

from mortdb.errors import EstimateError
from mortdb.estimation.assumptions import Assumption
from mortdb.estimation.common import losses
from mortdb.estimation.declaration import Analysis, Frames
from mortdb.estimation.life_history import aged_fish, reads
from mortdb.estimation.life_history.figures import age_figures
from mortdb.estimation.life_history.reads import ReadOptions
from mortdb.estimation.needs import facts
from mortdb.estimation.needs.terms import Needs
from mortdb.estimation.result import Label, Workings, as_rows, count_of
from mortdb.methods import Floats, Interval, ageing
from mortdb.methods.intervals import proportion, student

USUAL_MOST = {"APE": 5, "CV": 7.6}
THIN_SAMPLE = 30


def method(frames: Frames, options: ReadOptions, workings: Workings) -> None:
    fish = aged_fish.sound(frames["fish"], workings)
    waiting = count_of(fish, fish["status"] == "reads disagree")
    fish, table = reads.side_by_side(fish, options, workings)
    workings.add("n", n := int(fish["count"].sum()), "fish")
    if not n:
        raise EstimateError(
            "no fish was read twice. Load each reader's reads, or widen the filters"
        )
    workings.used = fish
    ages, count = table.to_numpy(float), fish["count"].to_numpy(float)
    for (name, most), values in zip(USUAL_MOST.items(), ageing.ape_and_cv(ages), strict=True):
        workings.add(name, found := ageing.mean_of(values, count), "percent")
        if found.value > most:
            workings.warnings.append(f"{name} is above {most}%, the usual limit (Campana 2001).")
    spread = np.nanmax(ages, axis=1) - np.nanmin(ages, axis=1)
    for name, years in (("percent_agreement", 0), ("percent_within_one", 1)):
        share = proportion(int(count[spread <= years].sum()), n)
        workings.add(name, Interval(*(100 * x for x in vars(share).values())), "percent")
    workings.add("to_reread", waiting, "fish")
    _add_symmetry(table, count, workings)
    reference = fish["consensus"].fillna(table.mean(axis=1).round()).to_numpy(int)
    workings.tables["bias"] = _bias(table, reference, count)
    _add_errors(ages, reference, count, workings)
    if n < THIN_SAMPLE:
        workings.warnings.append(f"only {n} fish were read twice.")
    if lacking := count_of(fish, fish["consensus"].isna() & (spread > 0)):
        workings.notes.append(
            f"For the {lacking:,} disputed fish with no consensus, the rounded mean stands in for "
            "it. The view fish_to_reread lists those that have no final age."
        )


def _add_symmetry(table: pd.DataFrame, count: Floats, workings: Workings) -> None:
    for one, other in itertools.combinations(table, 2):
        if not (both := table[[one, other]].notna().all(axis=1).to_numpy()).any():
            continue
        pair: dict[str, Label] = (
            {"reader": str(one), "against": str(other)} if table.shape[1] > 2 else {}
        )
        tests = ageing.symmetry(
            table[one].to_numpy()[both], table[other].to_numpy()[both], count[both]
        )
        for name, test in tests.items():
            workings.add("chi_square", test.chi_square, None, **pair, test=name)
            workings.add("df", test.degrees_of_freedom, None, **pair, test=name)
            workings.add("p_value", test.p_value, None, **pair, test=name)
        if (p_value := tests["evans-hoenig"].p_value) < 0.05:
            workings.warnings.append(
                f"{one} and {other} differ in one direction (p = {p_value:.2g})."
            )


def _bias(table: pd.DataFrame, reference: np.ndarray, count: Floats) -> list[dict[str, object]]:
    rows: list[dict[str, object]] = []
    for reader, age in itertools.product(table, np.unique(reference).tolist()):
        if (own := (reference == age) & table[reader].notna().to_numpy()).any():
            off, n = table[reader].to_numpy()[own] - age, count[own].sum()
            mean = count[own] @ off / n
            # The 1 keeps a few reads that all agree from passing for certainty.
            se = np.sqrt((count[own] @ (off - mean) ** 2 + 1) / max(n - 1, 1) / n)
            found = student(mean, se, n - 1) if n > 2 else Interval(float(mean))
            rows.append({"reader": reader, "age": age, "n": int(n), **vars(found)})
    return rows


def _add_errors(ages: Floats, reference: np.ndarray, count: Floats, workings: Workings) -> None:
    """The SD of one fish's reads, pooled over the fish of each age, and a line through those."""
    spare = count * (np.sum(~np.isnan(ages), axis=1) - 1)
    freedom, squares = (
        np.bincount(reference, spare * x) for x in (1, np.nanvar(ages, axis=1, ddof=1))
    )
    seen, every = np.flatnonzero(freedom), np.arange(len(freedom))
    sd = np.sqrt(squares / np.where(freedom > 0, freedom, np.nan))
    line = np.polyfit(seen, sd[seen], min(len(seen) - 1, 1), w=np.sqrt(freedom[seen]))
    smooth = np.maximum(np.polyval(line, every), 0)
    columns = {"age": every, "fish": np.bincount(reference, count).astype(int), "sd": sd}
    workings.tables["ageing_error"] = as_rows(columns | {"sd_smoothed": smooth})


ANALYSIS = Analysis(
    summary="How closely repeated age reads agree, with tests for bias and an ageing-error table.",
    citation="Beamish and Fournier (1981); Chang (1982); Evans and Hoenig (1998)",
    options=ReadOptions,
    query=reads.query_reads,
    method=method,
    group_columns=aged_fish.GROUP_COLUMNS,
    draw=age_figures.age_precision,
    listed={"ageing_error": "Ageing error"},
    assumptions=(
        losses.exclusions_at_random(
            remedy="Reread a random sample of the fish.", age="agreement is likely too {1}."
        ),
        losses.none_set_aside(losses.AGED, age="agreement is likely too {1}."),
        Assumption("blind-reads", "Each read was made without knowledge of the others."),
        Assumption(
            "no-shared-error", "The readers do not all err alike. Precision is not accuracy."
        ),
    ),
    needs=Needs(
        (facts.REREAD.at_least(10),),
        "It shows how well the age reads agree, and whether a reader is biased.",
    ),
)
