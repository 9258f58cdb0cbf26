"""The labelling's store: its labels, a heap of those still open, and a hash table of the others. Compiled."""

from typing import NamedTuple

import numpy as np

from reblock.solvers.compiled import compiled_inline, compiled_inner
from reblock.solvers.crew.labour import DutyState
from reblock.solvers.crew.search.network import IMPOSSIBLE, NOBODY, Floats, Ints, Records, record
from reblock.solvers.crew.search.steps import SHIFT_WIDTH, store_shift

_LABEL_RECORD = record("parent task delay is_step depth must stage aboard bucket rival", "cost estimate reached")
"""A path so far. Its `stage` is a driver's spell or a tram's seat, and it has been extended up to `reached`."""
_CAPACITY, _BUCKETS = 200_000, 2**16
LABELS, OPEN = 0, 1


class Labels(NamedTuple):
    records: Records
    shifts: Ints
    keys: Floats
    heap: Ints
    counts: Ints
    buckets: Ints
    path: Ints
    """The answer, with a seat's number as the partner."""


def new_labels() -> Labels:
    return Labels(
        np.empty(_CAPACITY, _LABEL_RECORD),
        np.empty((_CAPACITY, SHIFT_WIDTH), np.int64),
        np.empty(_CAPACITY),
        np.empty(_CAPACITY, np.int64),
        np.zeros(2, np.int64),
        np.full(_BUCKETS, NOBODY),
        np.empty((_CAPACITY, 4), np.int64),
    )


@compiled_inner
def clear(labels: Labels) -> None:
    for index in range(labels.counts[LABELS]):
        if labels.records[index].bucket != NOBODY:
            labels.buckets[labels.records[index].bucket] = NOBODY
    labels.counts[LABELS] = labels.counts[OPEN] = 0


@compiled_inline
def add(labels: Labels, parent: int, shift: DutyState, cost: float, estimate: float) -> int:
    """Opens a copy of the parent, for the caller to amend."""
    index = labels.counts[LABELS]
    labels.counts[LABELS] += 1
    labels.records[index] = labels.records[max(parent, 0)]
    label = labels.records[index]
    label.parent, label.is_step, label.bucket = parent, 0, NOBODY
    label.depth = 0 if parent == NOBODY else label.depth + 1
    label.cost, label.estimate, label.reached = cost, estimate, -IMPOSSIBLE
    store_shift(labels.shifts[index], shift)
    # Among equals the longest goes first.
    push(labels, index, estimate - 1e-7 * label.depth)
    return int(index)


@compiled_inline
def push(labels: Labels, label: int, key: float) -> None:
    keys, heap, hole = labels.keys, labels.heap, labels.counts[OPEN]
    labels.counts[OPEN] += 1
    while hole and keys[(hole - 1) // 2] > key:
        keys[hole], heap[hole] = keys[(hole - 1) // 2], heap[(hole - 1) // 2]
        hole = (hole - 1) // 2
    keys[hole], heap[hole] = key, label


@compiled_inline
def pop(labels: Labels) -> tuple[int, float]:
    keys, heap = labels.keys, labels.heap
    labels.counts[OPEN] -= 1
    size, top, hole = labels.counts[OPEN], (heap[0], keys[0]), 0
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        if child + 1 < size and keys[child + 1] < keys[child]:
            child += 1
        if keys[child] >= keys[size]:
            break
        keys[hole], heap[hole] = keys[child], heap[child]
        hole = child
    keys[hole], heap[hole] = keys[size], heap[size]
    return top
