"""Installs mortdb outside the checkout, from a git URL and from a wheel, and tries each."""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parent.parent
UV = (sys.executable, "-m", "uv")
PUBLISHED_Z = re.compile(r"^Z +0\.50 +0\.33-0\.76 ", re.MULTILINE)


def run(*command: str | Path, folder: Path) -> str:
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        scripts = folder / "venv" / ("Scripts" if os.name == "nt" else "bin")
        there = ("--python", scripts / "python")

        def installed_files(*requirement: str | Path) -> set[str]:
            run(*UV, "pip", "install", *there, *requirement, folder=folder)
            listing = run(*UV, "pip", "show", *there, "--files", "mortdb", folder=folder).split()
            return {file for file in listing if Path(file).parts[0] == "mortdb"}

        run(sys.executable, "-m", "venv", "--without-pip", scripts.parent, folder=folder)
        from_git = installed_files(f"git+{CHECKOUT.as_uri()}")
        if not PUBLISHED_Z.search(output := run(scripts / "mortdb", "demo", folder=folder)):
            sys.exit(f"Installed from git, the demo did not give the published Z:\n{output}")
        run(*UV, "build", "--python", sys.executable, "-o", folder, CHECKOUT, folder=folder)
        wheel = next(folder.glob("*.whl"))
        if differing := from_git ^ installed_files("--no-deps", "--reinstall", wheel):
            sys.exit(f"The wheel and the last commit differ in: {', '.join(sorted(differing))}")
        run(scripts / "mortdb", "init", folder=folder)
    print("Installed from git, the demo runs. The wheel holds the same files.")


if __name__ == "__main__":
    main()
