"""Times this checkout beside the last release: re-estimation, copies, small changes and loads.

Each step is run by the one and then by the other, as whole processes. The figures are CPU seconds,
which on PostgreSQL include the server's. It needs Linux, git, the sqlite3 shell and psql. All its
parts take half an hour on SQLite, and over an hour and 30 GB of disk on PostgreSQL. Run:
 python benchmarks/against_release.py [PART ...] [--postgresql]
"""

import argparse
import shlex
import shutil
from collections import defaultdict
from pathlib import Path
from statistics import median

import detections
import loading
import scale
from sides import Side, apart, both_sides

REPEATS = 3
DETECTIONS, CATCH_ROWS = 4_000_000, 1_000_000
STEPS = {
    "run --all": "run --all",
    "status": "status",
    "run with nothing new": "run",
    "estimate per-recruit": "estimate per-recruit --species gag --maturity-ages 3,5 --f 0.3",
    "load one recapture": "load one_recapture.csv",
    "run after one recapture": "run",
    "load another recapture": "load another.csv",
    "status after one recapture": "status",
    "backup": "backup --out out/backup.sqlite",
    "restore": "restore out/backup.sqlite --db {restored}",
    "copy": "copy {copied}",
    "export dataset": "export dataset --out out/dataset",
}
SMALL_CHANGES = {
    "one recapture": "load one_recapture.csv",
    "one trip": "load one_trip.csv",
    "one trip with weights and positions": "load weighed_trip.csv",
    "one correction": "load correction.csv --update --reason misread",
}
MORE_FILES = {
    "another.csv": "tag,date\nT0000003,2013-01-01\n",
    "weighed_trip.csv": "trip_id,station_no,date,lat,lon,fish_id,species,tl_mm,weight_g\n"
    + "".join(f"W,1,2021-06-02,28.1,-85.1,W{n},gag,{400 + n},{830 + 7 * n}\n" for n in range(80)),
}
BY_THE_SHELL = """-c "sqlite3 mortdb.sqlite '.backup out/shell.sqlite' &&
    sqlite3 out/shell.sqlite 'PRAGMA quick_check' && sha256sum out/shell.sqlite" """


def show(*cells: object) -> None:
    texts = (f"{cell:.1f}" if isinstance(cell, float) else str(cell) for cell in cells)
    print("|", " | ".join(texts), "|", flush=True)


def build(old: Side, new: Side, times: int) -> None:
    """The release builds a programme, and this checkout upgrades a copy."""
    shutil.rmtree(old.folder)
    apart(scale.prepare, times, old.folder)
    for name, text in MORE_FILES.items():
        (old.folder / name).write_text(text)
    old.empty()
    for _, command, _ in scale.building():
        old.seconds(command)
    if old.server:
        old.seconds(f"{old.place()} --command 'VACUUM ANALYZE'", ["psql"])
    new.empty(like=old)
    unneeded = shutil.ignore_patterns("sheets", "array")
    shutil.copytree(old.folder, new.folder, ignore=unneeded, dirs_exist_ok=True)
    new.seconds("upgrade --no-backup")


def estimating(old: Side, new: Side) -> None:
    build(old, new, 1)
    for side in (old, new):
        side.seconds("run")
        side.empty("restored")
        side.empty("copied")
    show("Step", "Release, s", "Now, s", "Times as fast")
    for name, command in STEPS.items():
        was, now = (
            side.seconds(
                command.format(restored=side.place("restored"), copied=side.place("copied"))
            )
            for side in (old, new)
        )
        show(name, was, now, was / now)
    if not new.server:
        show("The shell's .backup, quick_check and checksum", new.seconds(BY_THE_SHELL, ["sh"]))


def small_changes(old: Side, new: Side) -> None:
    found: dict[str, dict[tuple[str, int], list[float]]] = defaultdict(lambda: defaultdict(list))
    for times in (1, 10):
        build(old, new, times)
        for side in (old, new):
            side.seconds("classify")
            for _ in range(REPEATS):
                found["review one fish"][side.name, times].append(side.seconds("review R1-03"))
            for name, command in [*SMALL_CHANGES.items()] * REPEATS:
                found[f"load {name}"][side.name, times].append(side.seconds(command))
                undo = f"undo {scale.last_load(side.folder, side.program)} --yes"
                found[f"undo {name}"][side.name, times].append(side.seconds(undo))
    show("Step", "Release: usual, s", "Ten times", "Ratio", "Now: usual, s", "Ten times", "Ratio")
    for name, runs in found.items():
        was, now = ([median(runs[side.name, times]) for times in (1, 10)] for side in (old, new))
        show(name, *was, was[1] / was[0], *now, now[1] / now[0])


def _by_the_peer(side: Side, file: Path) -> float:
    side.empty("peer")
    program, *words = detections.import_command(file, side.place("peer"))
    return side.seconds(shlex.join(words), [program])


def loading_detections(old: Side, new: Side) -> None:
    sheets, file = apart(detections.simulate, DETECTIONS, old.folder)
    show("File", "Peer, s", *(f"{who}: s | x peer | bytes" for who in ("Release", "Now")))
    for shape in ("as simulated", "scattered"):
        if shape == "scattered":
            apart(detections.scatter, file, DETECTIONS)
        peer, cells = _by_the_peer(new, file), []
        for side in (old, new):
            side.empty()
            side.seconds("init")
            side.seconds(shlex.join(["load", *map(str, sheets)]))
            before, seconds = side.size_in_bytes(), side.seconds(f"load {file}")
            cells += [seconds, peer / seconds, (side.size_in_bytes() - before) / DETECTIONS]
        show(shape, peer, *cells)


def _write_catch(file: Path) -> None:
    loading.catch_sheet(CATCH_ROWS).to_csv(file, index=False)


def loading_catch(old: Side, new: Side) -> None:
    apart(_write_catch, file := old.folder / "catch.csv")
    show("A million catch rows", "Seconds", "Peak MB, without the server")
    for side in (old, new):
        side.empty()
        side.seconds("init")
        found = side.timed(f"load {file}")
        show(side.name, found["cpu_s"], found["mb"])


PARTS = {
    "estimating": estimating,
    "small-changes": small_changes,
    "detections": loading_detections,
    "catch": loading_catch,
}


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("parts", nargs="*", help=f"Any of {', '.join(PARTS)}; all by default.")
    parser.add_argument("--postgresql", action="store_true")
    given = parser.parse_args()
    for part in [PARTS[name] for name in given.parts or PARTS]:
        with both_sides(given.postgresql) as sides:
            part(*sides)


if __name__ == "__main__":
    main()
