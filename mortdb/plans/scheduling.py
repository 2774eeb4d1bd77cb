"""Writes the entry by which the operating system runs a plan. It installs nothing."""

import datetime as dt
import os
import re
import shlex
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import sqlalchemy as sa

from mortdb.errors import UsageError
from mortdb.plans.intervals import DAY_S, HOUR_S, MINUTE_S, WEEK_S, seconds_in
from mortdb.store.location import Location
from mortdb.wording import listed, quoted

USUAL_SYSTEM = "windows" if os.name == "nt" else "cron"


@dataclass(frozen=True)
class Schedule:
    """`text` is the entry, and `advice` says where it goes."""

    text: str
    advice: list[str]


@dataclass(frozen=True)
class _Job:
    name: str
    words: list[str]
    seconds: int
    at: dt.time


def schedule(plan: Path, location: Location, every: str, at: str | None, system: str) -> Schedule:
    if system not in _WRITERS:
        raise UsageError(f"--for cannot be {quoted(system)}. Use: {listed(_WRITERS)}.")
    seconds, plan = _even(every), plan.absolute()
    database, has_password = _without_password(location)
    words = [sys.executable, "-m", "mortdb", "run", str(plan), "--db", database]
    words += ["--log", str(plan.with_suffix(".log"))]
    if not all(word.isprintable() for word in words):
        raise UsageError("A path holds a line break or control character. Rename it.")
    name = re.sub(r"[^A-Za-z0-9]+", "-", f"mortdb-{plan.parent.name}-{plan.stem}").strip("-")
    text, advice = _WRITERS[system](_Job(name, words, seconds, _time_of(at, seconds)))
    password = "The password is left out. Put it in ~/.pgpass, or pgpass.conf on Windows."
    return Schedule(text, [advice, *[password] * has_password])


def _even(every: str) -> int:
    seconds = seconds_in(every)
    unit, cycle = (MINUTE_S, HOUR_S) if seconds < HOUR_S else (HOUR_S, DAY_S)
    if seconds != WEEK_S and (seconds % unit or cycle % seconds):
        raise UsageError(
            f"--every {every} does not come round evenly. Use minutes that divide an hour, hours "
            f"that divide a day, 1d or 1w. For any other, use: mortdb run --every {every}"
        )
    return seconds


def _time_of(at: str | None, seconds: int) -> dt.time:
    if at is None:
        # Later than the hours that a change of clocks skips or repeats.
        return dt.time(4 if seconds >= DAY_S else 0)
    if not (found := re.fullmatch(r"([01]?[0-9]|2[0-3]):([0-5][0-9])", at)):
        raise UsageError(f"--at cannot be {quoted(at)}. Write it as in 04:30.")
    return dt.time(int(found[1]), int(found[2]))


def _without_password(location: Location) -> tuple[str, bool]:
    """Other users can read a command line."""
    if location.path is not None:
        return str(location.path), False
    url = location.url
    query = {key: value for key, value in url.query.items() if key != "password"}
    public = sa.URL.create(
        "postgresql", url.username, None, url.host, url.port, url.database, query
    )
    return public.render_as_string(), bool(url.password or "password" in url.query)


def _clock(job: _Job) -> tuple[str, str]:
    """The hours and the minutes at which it runs."""

    def each(first: int, step: int, cycle: int) -> str:
        return "*" if step == 1 else ",".join(map(str, range(first % step, cycle, step)))

    if job.seconds < HOUR_S:
        return "*", each(job.at.minute, job.seconds // MINUTE_S, 60)
    return each(job.at.hour, min(job.seconds // HOUR_S, 24), 24), str(job.at.minute)


def _cron(job: _Job) -> tuple[str, str]:
    hours, minutes = _clock(job)
    # Cron reads a bare % as the end of the command.
    command = shlex.join(job.words).replace("%", "\\%")
    line = f"{minutes} {hours} * * {'1' if job.seconds == WEEK_S else '*'} {command}"
    return line, "Add this line with: crontab -e"


def _systemd(job: _Job) -> tuple[str, str]:
    hours, minutes = _clock(job)
    escapes = str.maketrans({"\\": "\\\\", '"': '\\"', "%": "%%", "$": "$$"})
    command = " ".join(f'"{word.translate(escapes)}"' for word in job.words)
    lines = [
        f"# ~/.config/systemd/user/{job.name}.service",
        *("[Unit]", "Description=Bring mortdb's estimates up to date", ""),
        *("[Service]", "Type=oneshot", f"ExecStart={command}", ""),
        f"# ~/.config/systemd/user/{job.name}.timer",
        *("[Timer]", f"OnCalendar={'Mon ' * (job.seconds == WEEK_S)}*-*-* {hours}:{minutes}:00"),
        *("Persistent=true", "", "[Install]", "WantedBy=timers.target"),
    ]
    return "\n".join(lines), (
        f"Save the two files, then run: systemctl --user enable --now {job.name}.timer\n"
        "To keep it going while you are logged out: loginctl enable-linger"
    )


def _windows(job: _Job) -> tuple[str, str]:
    def text(word: str) -> str:
        # PowerShell takes curly quotes for quotes too.
        return "'" + re.sub("(['\u2018-\u201b])", r"\1\1", word) + "'"

    at = f"-At '{job.at:%H:%M}'"
    trigger = {DAY_S: f"-Daily {at}", WEEK_S: f"-Weekly -DaysOfWeek Monday {at}"}.get(
        job.seconds,
        f"-Once {at} -RepetitionInterval (New-TimeSpan -Minutes {job.seconds // MINUTE_S})",
    )
    program, arguments = text(job.words[0]), text(subprocess.list2cmdline(job.words[1:]))
    lines = [
        f"$action = New-ScheduledTaskAction -Execute {program} -Argument {arguments}",
        f"$trigger = New-ScheduledTaskTrigger {trigger}",
        "$settings = New-ScheduledTaskSettingsSet -StartWhenAvailable -AllowStartIfOnBatteries",
        f"Register-ScheduledTask -TaskName '{job.name}' -Action $action -Trigger $trigger "
        "-Settings $settings",
    ]
    return "\n".join(lines), "Paste this into PowerShell. The task runs while you are logged in."


_WRITERS: dict[str, Callable[[_Job], tuple[str, str]]] = {
    "cron": _cron,
    "systemd": _systemd,
    "windows": _windows,
}
