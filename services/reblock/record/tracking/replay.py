"""Recorded positions, put in the order in which they would have arrived."""

from collections.abc import Iterable
from dataclasses import replace

from reblock.model.positions import PositionBatch


def timeline(batches: Iterable[PositionBatch], until: int | None = None) -> list[tuple[int, PositionBatch]]:
    """Each batch with the instant at which to `observe` it, oldest first, without any report after `until`."""
    arrivals = []
    for batch in batches:
        at = batch.snapshot_at or max((position.timestamp for position in batch.positions), default=None)
        if at is None:
            continue
        if until is not None:
            earlier = tuple(position for position in batch.positions if position.timestamp <= until)
            if at > until and not earlier:
                continue
            at, batch = min(at, until), replace(batch, positions=earlier)
        arrivals.append((at, batch))
    return sorted(arrivals, key=lambda arrival: arrival[0])
