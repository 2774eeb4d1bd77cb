"""Times every command and view on a usual programme, and on one ten times as large.

Each figure is of a whole process on SQLite, in CPU seconds, which other work on the machine
disturbs less than the clock. It needs Linux, 30 GB of disk and two hours. Run:
 python benchmarks/scale.py FOLDER [--times 1 10] [--only PATTERN]
The databases and timings are kept in the folder, so that some steps can be timed again.
"""

import argparse
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import usual

from mortdb.estimation import registry
from mortdb.schema.views import views

MORTDB = (sys.executable, "-m", "mortdb")
LEAST_MB = 200
OF_MARKS = ("mark-recapture", "multistate")
OF_THE_ARRAY = ("kaplan-meier", "staggered-entry", "known-fate", "ricker", *OF_MARKS)
# The release that this is compared with has none of these.
LATER = (*OF_MARKS, "maturity", "age-selectivity", "compositions", "tabulate", "recapture-summary")
OPTIONS: dict[str, dict[str, object]] = {
    "kaplan-meier": {"horizon-days": 300},
    "staggered-entry": {"start": "2021-03-01"},
    "mark-recapture": {"occasion": "month"},
    "porch": {"m": 0.2},
    "tag-return": {"reporting-rate": 0.5},
    "trip-weights": {"fleet": usual.FLEET},
    "catch-summary": {"fleet": usual.FLEET},
    "length-length": {"x": "tl", "y": "fl"},
    "depth-profile": {"fleet": usual.FLEET},
    "depth-selectivity": {"fleet": usual.FLEET},
    "fleet-selectivity": {"fleet": usual.FLEET, "against": usual.SURVEY},
    "selectivity-evidence": {"fleet": usual.FLEET},
    "age-selectivity": {"m": 0.2},
    "compositions": {"fleet": usual.FLEET},
    "tabulate": {"measure": "length"},
    "per-recruit": {"maturity-ages": "3,5", "f": 0.3},
}
SMALL_FILES = {
    "one_recapture.csv": "tag,date,tl_mm\nT0000002,2013-01-01,600\n",
    "one_trip.csv": "trip_id,station_no,date,depth_m,fish_id,species,tl_mm,tag\n"
    + "".join(f"NEW,1,2021-06-01,30,N{n},gag,{400 + n},NEW{n}\n" for n in range(80)),
    "correction.csv": "fish_id,species,tl_mm\nF0000007,gag,501\n",
    "download.csv": "Date and Time (UTC),Receiver,Transmitter\n"
    + "".join(
        f"2022-02-{1 + n // 24:02} {n % 24:02}:00:00,VR2W-110000,A69-9001-1\n" for n in range(600)
    ),
}

# A name, the command, and whether its job is as large as the database or stays the same.
Step = tuple[str, str, bool]


def options_of(analysis: str) -> dict[str, object]:
    species = usual.ARRAY.species if analysis in OF_THE_ARRAY else usual.SPECIES
    return ({} if analysis == "trip-weights" else {"species": species}) | OPTIONS.get(analysis, {})


def building() -> Iterator[Step]:
    yield "init", "init", False
    yield "load: the sheets", "load sheets", True
    yield "load: the detections", "load array", True
    yield "classify", "classify", True


def using(last_load: int) -> Iterator[Step]:
    """What changes the data is undone, so that all this can be repeated."""
    yield "load: the same sheets again", "load sheets", True
    changes = {
        "load: one recapture": "load one_recapture.csv",
        "load: one trip": "load one_trip.csv",
        "load: one correction": "load correction.csv --update --reason misread",
        "load: one download": "load download.csv",
        "merge": "merge N1 N2 --reason twice",
        "confirm": "confirm R1-03",
        "overrule": "overrule R1-04 emigrated --reason seen",
    }
    yield from ((name, command, False) for name, command in changes.items())
    for n, name in reversed(list(enumerate(changes, last_load + 1))):
        yield f"undo {name.removeprefix('load: ')}", f"undo {n} --yes", False
    yield "proof", "proof B00007", False
    yield "sign-off", "sign-off B00007 --by Ada", False
    yield "sign-off: the second", "sign-off B00007 --by Ben", False
    yield "certify", "certify B00007", False
    yield "reopen", "reopen B00007 --reason misread", False
    yield "accounts", "accounts", False
    yield "check", "check", True
    yield "accept", "accept --rule reads-disagree --reason fine", True
    yield "accept: reopening", "accept --rule reads-disagree --reason doubt --reopen", True
    yield "history", "history", False
    yield "history of a fish", "history --fish F0000007", False
    yield "review", "review R1-03", False
    yield "template", "template out/template.xlsx", False
    yield "sql: one fish", "sql \"select * from catch where fish_id = 'F0000007'\"", False
    yield "sql: one tag", "sql \"select * from recaptures where tag = 'T0000002'\"", False
    yield (
        "sql: one fish's detections",
        "sql --format csv \"select * from detections where fish_id = 'R1-03'\"",
        False,
    )
    for view in (view.name for view in views() if view.name != "detections"):
        yield f"view {view}", f'sql --format csv "select * from {view}"', True
    yield (
        "view detections, by receiver",
        'sql "select receiver, count(*) from detections group by 1"',
        True,
    )
    yield "run: everything", "run --all", True
    yield "run: nothing new", "run", False
    yield "status: counting what is held", "status", True
    yield "status", "status", False
    yield "history of an estimate", "history growth", True
    yield "reproduce", "reproduce growth", True
    yield "report", "report --out out/report.html", True
    yield "schedule", "schedule", False
    yield "export catch as CSV", "export catch --out out/catch.csv", True
    yield "export catch as Parquet", "export catch --out out/catch.parquet", True
    yield "export recaptures as xlsx", "export recaptures --out out/recaptures.xlsx", True
    yield "export a result", "export growth --out out/growth.xlsx", True
    yield "export dataset", "export dataset --out out/dataset", True
    yield "export stock-synthesis", "export stock-synthesis --species gag --out out/gag.ss", True
    archive = "--title T --contact Lab --id-prefix urn:lab --out out/archive.zip"
    yield "export darwin-core", f"export darwin-core {archive}", True
    yield "backup", "backup --out out/backup.sqlite", True
    yield "restore", "restore out/backup.sqlite --db out/restored.sqlite", True
    yield "copy", "copy out/copied.sqlite", True
    yield "upgrade: nothing to do", "upgrade", False
    # The usual programme stages no gonads.
    for analysis in (name for name in registry.MODULES if name != "maturity"):
        flags = (
            f"--{name} {shlex.quote(str(value))}" for name, value in options_of(analysis).items()
        )
        yield f"estimate {analysis}", f"estimate {analysis} {' '.join(flags)}", True
    yield "reflag", "reflag 1800", True
    yield "reflag: back", "reflag 3600", True


def prepare(times: int, folder: Path) -> None:
    for name, write in (("sheets", usual.write_sheets), ("array", usual.write_array)):
        if not (folder / name).exists():
            (folder / name).mkdir(parents=True)
            write(times, folder / name)
    for name, text in SMALL_FILES.items():
        (folder / name).write_text(text)
    planned = (name for name in registry.MODULES if name not in LATER)
    entries = ({"name": name, "analysis": name, **options_of(name)} for name in planned)
    tables = (
        "".join(f"{key} = {json.dumps(value)}\n" for key, value in one.items()) for one in entries
    )
    (folder / "plan.toml").write_text("".join(f"[[estimate]]\n{table}" for table in tables))
    shutil.rmtree(folder / "out", ignore_errors=True)
    (folder / "out").mkdir()


def timed(command: str, folder: Path, program: Sequence[str] = MORTDB) -> dict[str, float]:
    start = time.perf_counter()
    with (folder / "errors.txt").open("w+") as errors:
        words = [*program, *shlex.split(command)]
        child = subprocess.Popen(words, cwd=folder, stdout=subprocess.DEVNULL, stderr=errors)
        _, status, used = os.wait4(child.pid, 0)
        if status:
            errors.seek(0)
            print(f"FAILED: mortdb {command}\n{errors.read()[-500:]}")
            return {}
    cpu_s = used.ru_utime + used.ru_stime
    return {"cpu_s": cpu_s, "clock_s": time.perf_counter() - start, "mb": used.ru_maxrss / 1024}


def last_load(folder: Path, program: Sequence[str] = MORTDB) -> int:
    query = ["sql", "select last_id from id_counter where table_name = 'load'"]
    return int(subprocess.check_output([*program, *query], cwd=folder).split()[-1])


def measure(folder: Path, only: str) -> None:
    def steps() -> Iterator[Step]:
        if not (folder / "mortdb.sqlite").exists():
            yield from building()
        yield from (one for one in using(last_load(folder)) if re.search(only, one[0]))

    for name, command, _ in steps():
        found = timed(command, folder)
        (folder / "timings.json").write_text(json.dumps(timings(folder) | {name: found}))
        print(folder.name, name, {key: round(value, 1) for key, value in found.items()}, flush=True)


def timings(folder: Path) -> dict[str, dict[str, float]]:
    path = folder / "timings.json"
    return dict(json.loads(path.read_text())) if path.exists() else {}


def show(small: Path, large: Path) -> None:
    one, ten = timings(small), timings(large)
    print(
        "| Step | Its job | Usual, s | Ten times, s | Ratio | Peak MB |\n|---|---|---|---|---|---|"
    )
    for name, _, grows in (*building(), *using(0)):
        if (a := one.get(name)) and (b := ten.get(name)):
            times = f"{a['cpu_s']:.1f} | {b['cpu_s']:.1f} | {b['cpu_s'] / a['cpu_s']:.1f}"
            # A child's peak starts from its parent's, which hides a smaller one.
            peak = f"{b['mb']:,.0f}" if b["mb"] > LEAST_MB else ""
            print(f"| {name} | {'grows' if grows else 'same'} | {times} | {peak} |")


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("folder", type=Path)
    parser.add_argument("--times", type=int, nargs="*", default=[1, 10])
    parser.add_argument("--only", default="")
    parser.add_argument("--prepare", action="store_true", help=argparse.SUPPRESS)
    given = parser.parse_args()
    for times in given.times:
        folder = given.folder / f"times-{times}"
        if given.prepare:
            prepare(times, folder)
        else:
            # In a process of its own, to keep this one's peak memory low.
            again = [__file__, given.folder, "--prepare", "--times", str(times)]
            subprocess.run([sys.executable, *again], check=True)
            measure(folder, given.only)
    if not given.prepare:
        show(given.folder / "times-1", given.folder / "times-10")


if __name__ == "__main__":
    main()
