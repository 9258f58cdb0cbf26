"""The garbage collector's pace."""

import gc


def collect_rarely() -> None:
    """Nearly all that is allocated lives long, so the usual pace finds nothing and costs a tenth of a run."""
    gc.set_threshold(50_000, 10, 10)
