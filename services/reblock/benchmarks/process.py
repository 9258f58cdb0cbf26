"""Times a command as a whole process: the median of five runs, after one that fills the caches."""

import os
import subprocess
import sys
from collections.abc import Sequence
from statistics import median
from time import perf_counter

_RUNS = 5


def measure(command: Sequence[str]) -> tuple[float, float]:
    """Seconds, and the peak memory in MB."""
    started = perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"{command[0]} ended with status {process.returncode}")
    return perf_counter() - started, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


if __name__ == "__main__":
    if not sys.argv[1:]:
        raise SystemExit("usage: python -m reblock.benchmarks.process COMMAND...")
    seconds, megabytes = zip(*[measure(sys.argv[1:]) for _ in range(_RUNS + 1)][1:], strict=True)
    print(f"{median(seconds):.2f} s ({min(seconds):.2f} to {max(seconds):.2f}), {median(megabytes):.0f} MB")
