"""Times a command as a whole process: the median of five runs, after one that fills the caches and shows its output.

python -m reblock.benchmarks.process COMMAND...
"""

import os
import subprocess
import sys
from collections.abc import Mapping, Sequence
from statistics import median
from time import perf_counter
from typing import IO, NamedTuple

_RUNS = 5
_BYTES_IN_RSS_UNIT = 1 if sys.platform == "darwin" else 1024


class Usage(NamedTuple):
    status: int
    seconds: float
    cpu_seconds: float
    """With those of the processes that it waited for."""
    megabytes: float
    """The peak of the largest of them."""


def run(command: Sequence[str], output: IO[str] | int | None, environment: Mapping[str, str] | None = None) -> Usage:
    """`output` gets both of its streams, and is as for `subprocess.Popen`."""
    started = perf_counter()
    process = subprocess.Popen(command, stdout=output, stderr=output, env=environment)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    megabytes = usage.ru_maxrss * _BYTES_IN_RSS_UNIT / 1e6
    return Usage(process.returncode, perf_counter() - started, usage.ru_utime + usage.ru_stime, megabytes)


def main(command: Sequence[str]) -> None:
    if not command:
        raise SystemExit(__doc__)
    runs = []
    for output in (None, *[subprocess.DEVNULL] * _RUNS):
        runs.append(run(command, output))
        if runs[-1].status:
            raise SystemExit(f"{command[0]} ended with status {runs[-1].status}")
    seconds, megabytes = [each.seconds for each in runs[1:]], median(each.megabytes for each in runs[1:])
    spread = f"{min(seconds):.2f} to {max(seconds):.2f}"
    print(f"Median of {_RUNS} runs: {median(seconds):.2f} s ({spread}), {megabytes:.0f} MB")


if __name__ == "__main__":
    main(sys.argv[1:])
