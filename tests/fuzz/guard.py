"""Feeds inputs to a reader in another process, under limits that only a hang or a blow-up meets."""

import mmap
import os
import re
import signal
import time
import traceback
from pathlib import Path

import mortdb
from tests import processes

CPU_SECONDS, MORE_BYTES = 20, 3 << 30

_resource = processes.resource


def _limit(kind, amount):
    _resource.setrlimit(kind, (amount, _resource.getrlimit(kind)[1]))


def _is_read(read, path):
    try:
        read(path)
    except mortdb.MortdbError as refusal:
        if re.search(r"alloc of size|bad_alloc", str(refusal)):
            raise MemoryError("a library met the limit") from refusal
        return False
    return True


def _work_through(read, inputs, first, progress):
    held = int(Path("/proc/self/statm").read_text().split()[0]) * os.sysconf("SC_PAGE_SIZE")
    _limit(_resource.RLIMIT_AS, held + MORE_BYTES)
    for number in range(first, len(inputs)):
        progress[0] = number
        _limit(_resource.RLIMIT_CPU, int(time.process_time()) + 1 + CPU_SECONDS)
        name, content = inputs[number]
        Path(name).write_bytes(content)
        try:
            progress[1] += _is_read(read, Path(name))
        except BaseException as error:
            frames = traceback.extract_tb(error.__traceback__)
            ours = [frame for frame in frames if f"{os.sep}mortdb{os.sep}" in frame.filename]
            place = f"{Path((ours or frames)[-1].filename).name}:{(ours or frames)[-1].lineno}"
            return processes.Ended(1, f"{type(error).__name__} at {place}\n{str(error)[:150]!r}")
    return processes.Ended(0, "")


def survive(read, inputs):
    """Each input is a file's name and content. Returns how many were read and not refused.

    Each distinct failure is named, with a copy of its input.
    """
    inputs, failures, first = list(inputs), {}, 0
    progress = memoryview(mmap.mmap(-1, 16)).cast("q")
    while first < len(inputs):
        ended = processes.start(lambda n=first: _work_through(read, inputs, n, progress))()
        if not ended.status:
            break
        number, first = progress[0], progress[0] + 1
        name, content = inputs[number]
        (kept := Path(f"failed-{number}-{name}").resolve()).write_bytes(content)
        what, _, said = ended.said.partition("\n")
        failures.setdefault(
            what or f"{signal.Signals(-ended.status).name} {number}", f"{said} {kept}"
        )
    assert not failures, "\n".join(f"{what}: {said}" for what, said in failures.items())
    return progress[1]
