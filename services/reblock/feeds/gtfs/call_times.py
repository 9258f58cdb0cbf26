"""Mends the times of one trip."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

_DAY_SECONDS = 86_400


def mend_times(
    arrivals: NDArray[np.float64],
    departures: NDArray[np.float64],
    distances: NDArray[np.float64],
    report: Callable[[str], None],
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Times for every call that never run backwards.

    A blank time is NaN in both arrays, and at least two calls have times. `distances` says how far along each call is,
    in any unit. `report` is told each kind of repair.
    """
    timed = np.flatnonzero(~np.isnan(arrivals))
    kept, times = _put_in_order(np.column_stack((arrivals[timed], departures[timed])), report)
    if timed[-1] - timed[0] >= len(timed):
        report("trips with blank times between stops, interpolated")
    timed = timed[kept]
    arrivals, departures = np.full((2, len(distances)), np.nan)
    arrivals[timed], departures[timed] = times.T
    blank = np.isnan(arrivals)
    first, last = timed[0], timed[-1]
    for gap in np.flatnonzero(np.diff(timed) > 1):
        before, after = timed[gap], timed[gap + 1]
        along = distances[before : after + 1] - distances[before]
        shares = along / along[-1] if along[-1] > 0 else np.linspace(0, 1, len(along))
        arrivals[before + 1 : after] = departures[before] + shares[1:-1] * (arrivals[after] - departures[before])
    if blank[0] or blank[-1]:
        report("trips with no time at the first or last stop, extended at the trip's own pace")
        length = distances[last] - distances[first]
        pace = (arrivals[last] - departures[first]) / length if length > 0 else 0.0
        lead_in = np.minimum((distances[first] - distances[:first]) * pace, arrivals[first])
        run_out = np.minimum((distances[last + 1 :] - distances[last]) * pace, _DAY_SECONDS)
        arrivals[:first], arrivals[last + 1 :] = arrivals[first] - lead_in, departures[last] + run_out
    departures[blank] = arrivals[blank]
    return arrivals.round(), departures.round()


def _put_in_order(
    times: NDArray[np.float64], report: Callable[[str], None]
) -> tuple[NDArray[np.bool_], NDArray[np.float64]]:
    """Which rows of arrival and departure can be believed, and those rows in order."""
    after_midnight = times < times[0, 0] - _DAY_SECONDS / 2
    if after_midnight[-1, 1]:
        report("trips whose times start again at midnight, continued past 24:00")
        times = times + after_midnight * _DAY_SECONDS
    # A slip of the pen, or 00:00:00 for a blank, must not drag the rest of the trip with it.
    start, end = times[0].min(), times[-1].max()
    kept = ((times >= start) & (times <= end)).all(axis=1) | (end < start)
    kept[[0, -1]] = True
    if not kept.all():
        report("trips with a time outside their first and last, interpolated instead")
    in_order = np.maximum.accumulate(times[kept].ravel()).reshape(-1, 2)
    if (in_order != times[kept]).any():
        report("trips whose times run backwards, held at the latest time so far")
    return kept, in_order
