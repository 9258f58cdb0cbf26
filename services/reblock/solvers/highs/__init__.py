"""HiGHS, set up for one run."""

from collections.abc import Iterator
from contextlib import contextmanager

import highspy

from reblock.solvers.run import SearchRun


@contextmanager
def new_highs(run: SearchRun) -> Iterator[highspy.Highs]:
    """HiGHS fixes its thread count at its first run, and fails a later one that asks for another: hence the resets."""
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", run.limits.threads)
    highs.setOptionValue("random_seed", run.limits.seed % 2**31)
    highs.setOptionValue("mip_rel_gap", 0.0)
    highspy.Highs.resetGlobalScheduler(True)
    try:
        yield highs
    finally:
        highspy.Highs.resetGlobalScheduler(True)


def solved_in_time(highs: highspy.Highs, run: SearchRun) -> bool:
    """Runs for what is left of the time, and tells whether that gave a proved optimum."""
    if run.remaining <= 0:
        return False
    highs.setOptionValue("time_limit", highs.getRunTime() + run.remaining)
    highs.run()
    return bool(highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)
