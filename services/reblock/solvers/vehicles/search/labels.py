"""Labels, and when one makes another needless.

A label is a way to have run some trips: where and when the vehicle is ready again, at what cost. Its cost leaves out
the idle rate times its clock, so that labels of different times compare directly. It `settles` at the time by which it
could be anywhere. `onward` is the trip that its last one is linked to, for as long as that lies ahead. `sequel` is the
trip that continues its last one, and costs it `saving` less than it costs other labels, until `saves_until`. Lists of
labels run from the dearest to the cheapest.
"""

from typing import NamedTuple

import numpy as np

from reblock.solvers.compiled import compiled_leaf
from reblock.solvers.vehicles.search.driving import Struct
from reblock.solvers.vehicles.search.network import NONE, UNLIMITED, Matrix, Records

LABEL = np.dtype(
    [(name, np.int64) for name in ("place", "ready", "settles", "meters", "step", "onward", "sequel", "saves_until")]
    + [(name, np.float64) for name in ("cost", "saving")]
)
ROUNDING = 1e-9


class Terms(NamedTuple):
    """What a comparison of one vehicle's labels depends on."""

    seconds: Matrix
    meters: Matrix
    leads: Matrix
    clear_from: int
    slope: float
    """What a second of empty running costs more than one of waiting."""
    ranged: bool
    exact: bool
    protected: int
    """The step of a label that is cheaper than it looks, or `NONE`. Waiting in a depot is free."""


@compiled_leaf
def _lead(matrix: Matrix, leads: Matrix, layer: int, here: int, there: int) -> int:
    """The head start with which a vehicle here is nowhere later than one there. If metric, the way between them."""
    if leads[layer, here, there] == 0:
        lead = matrix[here, there]
        ours, theirs = matrix[here], matrix[there]
        for goal in range(len(ours)):
            lead = max(lead, np.int32(ours[goal] - theirs[goal]))
        leads[layer, here, there] = lead + 1
    return int(leads[layer, here, there] - 1)


@compiled_leaf
def _dominates_whatever_the_matrix(terms: Terms, here: int, there: int, seconds: int, cost: float, meters: int) -> bool:
    """Whether a label here, which is ahead by these amounts, stays ahead without the triangle inequality."""
    if seconds != UNLIMITED and _lead(terms.seconds, terms.leads, 0, here, there) > seconds:
        return False
    if terms.slope > 0 and terms.slope * _lead(terms.seconds, terms.leads, 0, here, there) > cost:
        return False
    if terms.slope < 0 and -terms.slope * _lead(terms.seconds, terms.leads, 0, there, here) > cost:
        return False
    return not terms.ranged or _lead(terms.meters, terms.leads, 1, here, there) <= meters


@compiled_leaf
def _is_dominated(terms: Terms, label: Struct, live: Records, first: int, end: int, now: int) -> bool:
    """Whether any of these labels does as well on all trips that leave from now on."""
    saving = label.saving if now <= label.saves_until else 0.0
    for index in range(end - 1, first - 1, -1):
        other = live[index]
        cost, meters = label.cost + ROUNDING - other.cost, label.meters - other.meters
        if cost < 0:
            break
        if other.sequel != label.sequel:
            cost -= saving
        if cost < 0 or (terms.ranged and meters < 0) or other.onward != label.onward:
            continue
        if other.place == label.place:
            if other.ready <= label.ready or other.settles <= now:
                return True
            continue
        seconds = UNLIMITED if other.settles <= now else label.ready - max(other.ready, terms.clear_from)
        way = terms.seconds[other.place, label.place]
        if way > seconds or abs(terms.slope) * way > cost:
            continue
        if terms.ranged and terms.meters[other.place, label.place] > meters:
            continue
        if not terms.exact or _dominates_whatever_the_matrix(terms, other.place, label.place, seconds, cost, meters):
            return True
    return False


@compiled_leaf
def add_to_front(front: Records, size: int, ready: int, cost: float, meters: int, step: int, ranged: bool) -> int:
    """Keeps only the best ways to run one trip. Returns the front's new size."""
    for index in range(size):
        other = front[index]
        if other.ready <= ready and other.cost <= cost + ROUNDING and (not ranged or other.meters <= meters):
            return size
    kept = 0
    for index in range(size):
        other = front[index]
        if other.ready < ready or other.cost < cost or (ranged and other.meters < meters):
            front[kept] = other
            kept += 1
    label = front[kept]
    label.ready, label.cost, label.meters, label.step = ready, cost, meters, step
    return kept + 1


@compiled_leaf
def find_slot(terms: Terms, label: Struct, live: Records, alive: int, now: int) -> int:
    """Where a new label belongs among the live ones, or `NONE` if it is needless."""
    if _is_dominated(terms, label, live, 0, alive, now):
        return NONE
    slot = alive
    while slot and live[slot - 1].cost <= label.cost:
        slot -= 1
    return slot


@compiled_leaf
def insert(label: Struct, live: Records, alive: int, slot: int, is_full: bool) -> None:
    """If the list is full, its dearest label makes room."""
    if is_full:
        for index in range(slot - 1):
            live[index] = live[index + 1]
        live[slot - 1] = label
    else:
        for index in range(alive, slot, -1):
            live[index] = live[index - 1]
        live[slot] = label


@compiled_leaf
def sweep(terms: Terms, live: Records, alive: int, now: int) -> int:
    """Removes the labels that time has made needless. Returns how many are left."""
    first_kept = alive
    for index in range(alive - 1, -1, -1):
        if live[index].step == terms.protected or not _is_dominated(terms, live[index], live, first_kept, alive, now):
            first_kept -= 1
            live[first_kept] = live[index]
    for index in range(first_kept, alive):
        live[index - first_kept] = live[index]
    return alive - first_kept
