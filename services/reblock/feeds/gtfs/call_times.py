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
    times = np.column_stack((arrivals[timed], departures[timed])).ravel()
    if (wraps := np.diff(times) < -_DAY_SECONDS / 2).any():
        report("trips whose times start again at midnight, continued past 24:00")
        times[1:] += np.cumsum(wraps) * _DAY_SECONDS
    if (np.diff(times) < 0).any():
        report("trips whose times run backwards, held at the latest time so far")
        times = np.maximum.accumulate(times)

    arrivals, departures = arrivals.copy(), departures.copy()
    arrivals[timed], departures[timed] = times[0::2], times[1::2]
    blank = np.isnan(arrivals)
    first, last = timed[0], timed[-1]
    if blank[first:last].any():
        report("trips with blank times between stops, interpolated")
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
