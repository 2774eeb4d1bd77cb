"""Follows a page of the manual as a reader would."""

import os
import re
import shlex
import shutil
from pathlib import Path

ROOT = Path(__file__).parent.parent
_BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.DOTALL | re.MULTILINE)
_SHELL = {
    "cd": os.chdir,
    "mkdir": os.mkdir,
    "cp": lambda *words: (shutil.copytree if words[0] == "-r" else shutil.copy)(*words[-2:]),
}


def blocks(page, language):
    found = _BLOCK.findall((ROOT / page).read_text("utf-8"))
    return [text for kind, _, text in found if kind == language]


def follow(page, cli):
    """Saves each block with a title, and gives each command of a console. Every line shown under
    a command must be printed by it; `...` stands for any text. Returns the commands given."""
    given = []
    for language, title, text in _BLOCK.findall((ROOT / page).read_text("utf-8")):
        if title:
            Path(title).write_text(text, "utf-8")
        for step in re.split(r"(?m)^\$ ", text)[1:] if language == "console" else ():
            command, *shown = step.splitlines()
            program, *words = shlex.split(command, comments=True)
            given.append(command)
            if program != "mortdb":
                _SHELL[program](*words)
                continue
            printed = "".join(cli(*words, status=int("Nothing was stored" in step)))
            assert [line for line in shown if not is_in(line, printed)] == [], printed
    return given


def is_in(line, printed):
    pattern = r"\s*".join(".*" if word == "..." else re.escape(word) for word in line.split())
    return re.search(rf"(?m)^\s*{pattern}\s*$", printed) is not None
