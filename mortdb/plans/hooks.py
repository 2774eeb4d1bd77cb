"""Calls the commands that a plan names for a change or a failure."""

import os
import shutil
import subprocess
from collections.abc import Iterator

from mortdb.plans.outcome import Outcome, Step
from mortdb.plans.plan import Plan

LONGEST_S = 600


def call_commands(plan: Plan, outcome: Outcome) -> Iterator[Step]:
    """A failure of the command for a change is itself one to tell of."""
    if outcome.estimated and plan.commands.get("change"):
        yield _call(plan, "change", outcome)
    if outcome.failed and plan.commands.get("failure"):
        yield _call(plan, "failure", outcome)


def _call(plan: Plan, event: str, outcome: Outcome) -> Step:
    """What happened goes to its standard input, so that no data can become part of the command."""
    (program, *words), name = plan.commands[event], f"on-{event}"
    try:
        done = subprocess.run(
            [shutil.which(plan.folder / program) or shutil.which(program) or program, *words],
            input=f"{outcome}\n".encode(errors="backslashreplace"),
            cwd=plan.folder,
            env=os.environ | {"MORTDB_EVENT": event, "MORTDB_PLAN": str(plan.path)},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            timeout=LONGEST_S,
            check=False,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return Step("command", name, "failed", f"{program} could not be run: {error}")
    said = tuple(done.stdout.decode(errors="replace").splitlines()[-20:])
    if done.returncode:
        return Step("command", name, "failed", f"{program} exited with {done.returncode}.", said)
    return Step("command", name, "done", f"called {program}", said)
