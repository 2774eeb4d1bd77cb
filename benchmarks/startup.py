"""How long commands take to start, beside the least that any Typer program takes.

Run: python benchmarks/startup.py
"""

import statistics
import subprocess
import sys
import tempfile
import time

RUNS = 15
BARE_TYPER = "import typer; typer.run(lambda: None)"


def median_seconds(arguments: list[str], folder: str) -> float:
    seconds = []
    for _ in range(RUNS):
        start = time.perf_counter()
        subprocess.run([sys.executable, *arguments], cwd=folder, check=True, capture_output=True)
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        mortdb = ["-m", "mortdb", "--db", "startup.sqlite"]
        subprocess.run([sys.executable, *mortdb, "init"], cwd=folder, check=True)
        peer = median_seconds(["-c", BARE_TYPER, "--help"], folder)
        print(f"{'empty Typer program --help':28} {peer:.2f} s")
        for words in (["--help"], ["sql", "select 1"], ["status"]):
            seconds = median_seconds([*mortdb, *words], folder)
            print(f"{'mortdb ' + words[0]:28} {seconds:.2f} s  {seconds / peer:.1f} x")


if __name__ == "__main__":
    main()
