"""An example lab: published studies, and simulated programmes whose truth is known."""

import itertools
import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

from mortdb.database import Database, init
from mortdb.errors import MortdbError
from mortdb.estimation.result import Result
from mortdb.simulate.observers import Observing, simulate_observing
from mortdb.simulate.otoliths import AgedStock, simulate_otoliths
from mortdb.simulate.programme import FLEET, STUDY, simulate_programme, write_sheets
from mortdb.simulate.stock import Stock
from mortdb.simulate.tagging import Tagging, simulate_tagging
from mortdb.simulate.telemetry import Array, write_study
from mortdb.store.location import DEFAULT_FILE
from mortdb.wording import listed

PUBLISHED = Path(__file__).parent / "published"
DEFAULT_FOLDER = "mortdb-demo"

_SEED = 1
_MUTTON_STUDY = "published mutton snapper ages"
_GAG_STUDY = "published gag discards"
TAGGING = Tagging(capture=(1.6, 2.6, 1.2, 1.2, 1.6, 3.2), kept=0.4, tags_a_year=200)
_ARRAY_STUDY = "simulated array"
_ARRAY = Array(
    days=180, sites=1, fishing=1.2, natural=0.6, delays_s=(120, 240), species="gray triggerfish"
)


@dataclass(frozen=True)
class Exhibit:
    """A result, with what it can be set against."""

    title: str
    result: Result
    comparison: str


def make_folder(folder: Path | None) -> Path:
    """Nothing is overwritten: by default the folder takes the first name that is free."""
    if folder is None:
        names = (DEFAULT_FOLDER + f"-{n}" * (n > 1) for n in itertools.count(1))
        folder = next(Path(name) for name in names if not Path(name).exists())
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if any(folder.iterdir()):
            raise MortdbError(f"{folder} is not empty. Name a new folder for the demo.")
        (folder / "sheets").mkdir()
    except OSError as error:
        raise MortdbError(f"Cannot make {folder}: {error.strerror}. Name another.") from error
    return folder


def run_demo(folder: Path) -> Iterator[Exhibit]:
    database, sheets, stock = init(folder / DEFAULT_FILE), folder / "sheets", Stock()
    for file in PUBLISHED.iterdir():
        shutil.copyfile(file, sheets / file.name)
    database.load(sheets / "red_snapper_releases.csv", sheets / "red_snapper_fates.csv")
    database.load(write_sheets(simulate_programme(stock, _SEED), sheets))

    yield Exhibit(
        "PUBLISHED DATA: red snapper tracked by Topping and Szedlmayer (2012)",
        database.estimate("kaplan-meier", species="red snapper", recovery_days=6),
        "The paper gives Z 0.50 (0.33-0.76), F 0.38 (0.24-0.62) and M 0.12 (0.05-0.27).",
    )
    yield Exhibit(
        "SIMULATED DATA, not real fish: mortality",
        database.estimate("kaplan-meier", study=STUDY),
        f"The simulation's truth is Z {stock.fishing + stock.natural:g}, F {stock.fishing:g} and "
        f"M {stock.natural:g}.",
    )
    (sheets / "array").mkdir()
    database.load(
        write_study(_ARRAY, _SEED, sheets / "array")[1], constants={"study": _ARRAY_STUDY}
    )
    database.classify()
    yield Exhibit(
        "SIMULATED DATA, not real fish: from a receiver's detections to fates to mortality",
        database.estimate("known-fate", study=_ARRAY_STUDY),
        f"The simulation's truth is F {_ARRAY.fishing:g}, M {_ARRAY.natural:g} and "
        f"E {_ARRAY.emigration:g}.",
    )
    yield from _tags_and_discards(database, sheets)
    yield Exhibit(
        "SIMULATED DATA, not real fish: growth",
        database.estimate("growth", study=STUDY, birthday=stock.birthday),
        f"The simulation's truth is Linf {stock.linf_mm:g}, K {stock.k:g}, t0 {stock.t0:g} and "
        f"sd {stock.sd_mm:g} at every age.",
    )
    yield Exhibit(
        "SIMULATED DATA, not real fish: natural mortality from that growth, beside telemetry",
        database.estimate("natural-mortality", study=STUDY),
        f"The simulation's truth is M {stock.natural:g}, which owes nothing to its growth.",
    )
    database.load(sheets / "mutton_snapper_age_tallies.csv", constants={"study": _MUTTON_STUDY})
    database.load(write_sheets(simulate_otoliths(AgedStock(fish=1000), _SEED), sheets))
    yield Exhibit(
        "SIMULATED DATA, not real fish: selectivity",
        database.estimate(
            "depth-selectivity", study=STUDY, sector="independent", fleet=FLEET, smooth=True
        ),
        "The simulated fish move deeper with age, through and then past the depths most fished.",
    )
    yield Exhibit(
        "SIMULATED DATA, not real fish: is that a dome?",
        database.estimate("selectivity-evidence", study=STUDY, fleet=FLEET),
        "It is, by depth. The simulated tags come back at one rate whatever their depth.",
    )
    database.estimate("length-weight", study=STUDY, fit="log-linear")
    given = {"m": stock.natural, "m_log_sd": 0.2, "maturity_ages": (3, 5), "discard_mortality": 0.2}
    yield Exhibit(
        "SIMULATED DATA, not real fish: reference points, from the runs above",
        database.estimate("per-recruit", study=STUDY, **given),
        "The maturity and the mortality of discards are invented.",
    )


def _tags_and_discards(database: Database, sheets: Path) -> Iterator[Exhibit]:
    database.load(sheets / "gag_discard_tallies.csv", constants={"study": _GAG_STUDY})
    tagging, observing = TAGGING, Observing()
    simulated = simulate_tagging(tagging, _SEED) | simulate_observing(observing, _SEED)
    database.load(write_sheets(simulated, sheets))
    index = listed(f"{rate / fmean(tagging.capture):.2f}" for rate in tagging.capture)
    yield Exhibit(
        "SIMULATED DATA, not real fish: an index of mortality from tag returns",
        database.estimate("porch", study=tagging.study, m=tagging.natural, end=tagging.end),
        f"The simulation's true index is {index}.",
    )
    model = {"covariates": "region", "end": observing.end, "scaled": True}
    yield Exhibit(
        "SIMULATED DATA, not real fish: the mortality of discards",
        database.estimate(
            "discard-mortality", study=observing.study, weight_by="trip_type", **model
        ),
        f"The simulation's truth is {observing.fleet_mortality:.3f} overall.",
    )
