"""The problem as arrays, for compiled code. Trips, vehicles and places are indexes."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Matrix = NDArray[np.int32]
Records = NDArray[Any]

NONE = -1
UNLIMITED = 2**60

TRIP = np.dtype(
    [(name, np.int64) for name in ("origin", "destination", "first_wait", "end_wait", "previous", "onward")]
    + [(name, np.int64) for name in ("departure", "arrival", "max_delay", "layover", "meters")]
    + [(name, np.float64) for name in ("delay_cost", "reassign_cost", "cancel_cost", "series_cost")]
    + [(name, np.int64) for name in ("continues", "sequel")]
)
"""`previous` and `onward` are the trips that it is linked to, and `continues` and `sequel` are its neighbours in its
series. Each may be `NONE`."""
VEHICLE = np.dtype(
    [(name, np.int64) for name in ("place", "available_at", "home", "return_by", "range", "depot", "clear_from")]
    + [(name, np.float64) for name in ("fixed_cost", "disturbance_cost")]
    + [(name, np.int64) for name in ("ordered_trips", "kind", "first_period", "end_period", "first_offer", "end_offer")]
)
"""`clear_from` is when its last unavailable period ends, and `ordered_trips` is their number."""


class ArcGraph(NamedTuple):
    trips: Records
    vehicles: Records
    seconds: Matrix
    meters: Matrix
    farthest: Matrix
    """The longest empty run from each place."""
    longest: int
    """The longest of all."""
    leads: Matrix
    """A cache for `labels`."""
    fees: Floats
    """What a vehicle of each kind pays to run each trip; infinite if it may not."""
    offer_trips: Ints
    """Each vehicle's exceptions to `fees`, in order: its planned and ordered trips, and those that name it."""
    offer_fees: Floats
    periods: Ints
    """Each vehicle's unavailable periods, by start."""
    waits: Floats
    """For each back-up trip, groups of passengers: when another vehicle takes them, and their cost a second."""
    empty_rate: float
    idle_rate: float
    planned: Ints
    """Each trip's planned vehicle, or `NONE`."""
    ordered: Ints
    """Each trip's ordered vehicle, where that has a disturbance cost; otherwise `NONE`."""
    locks: Ints
    """The vehicle that must run each trip, or `NONE`."""
    capacities: Ints
    pairs: Ints
    pair_costs: Floats


def sums(groups: Ints, amounts: Floats | Ints, count: int) -> Floats:
    """The total of the amounts in each of `count` groups."""
    return np.bincount(groups, amounts, count).astype(np.float64, copy=False)
