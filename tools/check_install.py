"""Installs mortdb outside the checkout, from a wheel and from a git URL, and runs the demo."""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parent.parent
PUBLISHED_Z = re.compile(r"^Z +0\.50 +0\.33-0\.76 ", re.MULTILINE)


def run(*command: str | Path, folder: Path) -> str:
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def check(name: str, requirement: str | Path, folder: Path) -> None:
    home = folder / name
    scripts = home / ("Scripts" if os.name == "nt" else "bin")
    run(sys.executable, "-m", "venv", home, folder=folder)
    run(scripts / "python", "-m", "pip", "install", "--no-compile", requirement, folder=folder)
    if not PUBLISHED_Z.search(output := run(scripts / "mortdb", "demo", folder=folder)):
        sys.exit(f"Installed from {name}, the demo did not give the published Z:\n{output}")
    print(f"Installed from {name}: the demo runs.")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        run(sys.executable, "-m", "build", "--outdir", folder, CHECKOUT, folder=folder)
        check("wheel", next(folder.glob("*.whl")), folder)
        check("git", f"git+{CHECKOUT.as_uri()}", folder)


if __name__ == "__main__":
    main()
