"""An example lab: published studies, and simulated programmes whose truth is known."""

import itertools
import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

from mortdb.database import Database, init
from mortdb.database.estimating import run_plan
from mortdb.errors import MortdbError
from mortdb.estimation.result import Result
from mortdb.plans.plan import DEFAULT_FILE as PLAN_FILE
from mortdb.plans.plan import Plan
from mortdb.plans.plan_file import read_plan
from mortdb.simulate.netting import Netting, simulate_netting
from mortdb.simulate.observers import Observing, simulate_observing
from mortdb.simulate.otoliths import AgedStock, simulate_otoliths
from mortdb.simulate.programme import simulate_programme, write_sheets
from mortdb.simulate.stock import Stock
from mortdb.simulate.tagging import Tagging, simulate_tagging
from mortdb.simulate.telemetry import Array, write_study
from mortdb.store.location import DEFAULT_FILE
from mortdb.wording import listed

PUBLISHED = Path(__file__).parent / "published"
DEFAULT_FOLDER = "mortdb-demo"
REPORT_FILE = "report.html"
TAGGING = Tagging(capture=(1.6, 2.6, 1.2, 1.2, 1.6, 3.2), kept=0.4, tags_a_year=200)
REWARDS = Tagging(
    capture=(0.5, 0.7, 0.4),
    rewards=((0, 0.35), (0, 0.35), (20, 0.6), (100, 1)),
    species="simulated seatrout",
    study="simulated rewards",
    prefix="R",
)

_SEED = 1
_LATE_RETURNS = 14
_ARRAY = Array(
    days=180,
    sites=1,
    fishing=1.2,
    natural=0.6,
    delays_s=(120, 240),
    species="simulated triggerfish",
)
_SIMULATED = "SIMULATED DATA, not real fish: "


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
        (folder / "sheets" / "array").mkdir(parents=True)
    except OSError as error:
        raise MortdbError(f"Cannot make {folder}: {error.strerror}. Name another.") from error
    return folder


def run_demo(folder: Path) -> Iterator[Exhibit]:
    """Loads the lab, and runs its plan, which ends by writing the report."""
    _load(database := init(folder / DEFAULT_FILE), folder / "sheets", folder / "inbox")
    # Some estimates are made before the late returns come in, so that they have a history.
    plan = read_plan(shutil.copyfile(Path(__file__).with_name(PLAN_FILE), folder / PLAN_FILE))
    entries = tuple(entry for entry in plan.entries if entry.name.startswith("grouper"))
    for one in (Plan(plan.path, "", entries), plan):
        if failed := run_plan(database.location, one).failed:
            raise MortdbError("\n".join(map(str, failed)))
    for name, (title, comparison) in _exhibits().items():
        yield Exhibit(title, database.result(name), comparison)


def _load(database: Database, sheets: Path, inbox: Path) -> None:
    for file in PUBLISHED.iterdir():
        shutil.copyfile(file, sheets / file.name)
    simulated = (
        simulate_programme(Stock(), _SEED)
        | simulate_tagging(TAGGING, _SEED)
        | {f"reward-{name}": rows for name, rows in simulate_tagging(REWARDS, _SEED).items()}
        | simulate_observing(Observing(), _SEED)
        | simulate_otoliths(AgedStock(fish=1000, mature_mm=(450, 560)), _SEED)
        | simulate_netting(Netting(), _SEED)
    )
    (returns := simulated["tag-returns"]).sort(key=lambda row: str(row["date"]))
    inbox.mkdir()
    write_sheets({"late-returns": [returns.pop() for _ in range(_LATE_RETURNS)]}, inbox)
    database.load(sheets / "red_snapper_releases.csv", sheets / "red_snapper_fates.csv")
    database.load(write_sheets(simulated, sheets))
    for study, files in {
        "simulated array": write_study(_ARRAY, _SEED, sheets / "array")[1],
        "published gag discards": [sheets / "gag_discard_tallies.csv"],
        "published mutton snapper ages": [sheets / "mutton_snapper_age_tallies.csv"],
    }.items():
        database.load(files, constants={"study": study})


def _exhibits() -> dict[str, tuple[str, str]]:
    """The entries of the plan that are printed."""
    stock, truth = Stock(), "The simulation's truth is"
    index = listed(f"{rate / fmean(TAGGING.capture):.2f}" for rate in TAGGING.capture)
    return {
        "snapper-telemetry": (
            "PUBLISHED DATA: red snapper tracked by Topping and Szedlmayer (2012)",
            "The paper gives Z 0.50 (0.33-0.76), F 0.38 (0.24-0.62) and M 0.12 (0.05-0.27).",
        ),
        "stock-rates": (
            _SIMULATED + "mortality",
            f"{truth} Z {stock.fishing + stock.natural:g}, F {stock.fishing:g} and "
            f"M {stock.natural:g}.",
        ),
        "array-rates": (
            _SIMULATED + "from a receiver's detections to fates to mortality",
            f"{truth} F {_ARRAY.fishing:g}, M {_ARRAY.natural:g} and E {_ARRAY.emigration:g}.",
        ),
        "grouper-index": (
            _SIMULATED + "an index of mortality from tag returns",
            f"The simulation's true index is {index}.",
        ),
        "gag-discards": (
            _SIMULATED + "the mortality of discards",
            f"{truth} {Observing().fleet_mortality:.3f} overall.",
        ),
        "stock-growth": (
            _SIMULATED + "growth",
            f"{truth} Linf {stock.linf_mm:g}, K {stock.k:g}, t0 {stock.t0:g} and "
            f"sd {stock.sd_mm:g} at every age.",
        ),
        "stock-m": (
            _SIMULATED + "natural mortality from that growth, beside telemetry",
            f"{truth} M {stock.natural:g}, which owes nothing to its growth.",
        ),
        "stock-selectivity": (
            _SIMULATED + "selectivity",
            "The simulated fish move deeper with age, through and past the depths most fished.",
        ),
        "stock-dome": (
            _SIMULATED + "is that a dome?",
            "It is, by depth. The simulated tags come back at one rate whatever their depth.",
        ),
        "stock-reference-points": (
            _SIMULATED + "reference points, from the runs above",
            "The maturity and the mortality of discards are invented.",
        ),
    }
