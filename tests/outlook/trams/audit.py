"""Reads published plans as a consumer would, and says what could not be carried out. It uses none of the planner."""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple


class Hop(NamedTuple):
    leaves: int
    arrives: int
    trip_id: str
    call: int
    start: str
    end: str
    block_id: str


def hops_of(plan, day):
    """Every tram's movement from one stop to the next."""
    changed = {trip.trip_id: trip for trip in plan.trips} if plan else {}
    for trip in (trip for trip in day.trips.values() if trip.route.mode == "tram"):
        planned, numbers, stops = changed.get(trip.trip_id), trip.pattern.stop_sequences, trip.pattern.stop_ids
        if planned is None:
            legs = [(numbers[0], numbers[-1], day.blocks[trip.block_key].block_id, 0)]
        elif planned.legs:
            legs = [(e.from_stop_sequence, e.to_stop_sequence, e.block_id, e.delay_seconds) for e in planned.legs]
        else:
            legs = [(numbers[0], numbers[-1], planned.block_id, planned.delay_seconds)] * bool(planned.block_id)
        for first, last, block, delay in legs:
            for call in range(numbers.index(first), numbers.index(last)):
                at = trip.departure + delay
                times = at + trip.departure_offsets[call], at + trip.arrival_offsets[call + 1]
                yield Hop(*times, trip.trip_id, call, stops[call], stops[call + 1], block)


def faults(plan, before, day, blockages=(), runs=None):
    """`blockages` are (segments, start, end). `before` is the version that it replaces, or None."""
    now, hops = plan.as_of.timestamp(), sorted(hops_of(plan, day))
    if len({(hop.trip_id, hop.call) for hop in hops}) < len(hops):
        yield "a part of a trip is run twice"
    by_block = defaultdict(list)
    for hop in hops:
        by_block[hop.block_id].append(hop)
        for segments, start, end in blockages:
            if (hop.start, hop.end) in segments and now <= hop.leaves < end and hop.arrives > start:
                yield f"{hop} is on blocked track"
    for own in by_block.values():
        yield from (f"{two} leaves before {one} arrives" for one, two in pairwise(own) if two.leaves < one.arrives)
    past = {hop[2:] for hop in hops_of(before, day) if hop.arrives < now - 180}
    yield from (f"{hop} had been run" for hop in sorted(past - {hop[2:] for hop in hops}))
    if runs is not None:
        yield from _driver_faults(plan, day, hops, runs)


def _driver_faults(plan, day, hops, runs):
    trips = {trip.trip_id: trip for trip in day.trips.values()}
    driven = {
        run.run_id: [
            (day.trips[stint.trip_key].trip_id, call)
            for spell in run.spells
            for stint in spell.stints
            for call in range(stint.first_call, stint.last_call)
        ]
        for run in runs.values()
        if run.mode == "tram"
    }
    for run in (run for run in plan.runs if run.run_id in driven):
        driven[run.run_id] = [
            (item.trip_id, call)
            for item in run.work
            for numbers in [trips[item.trip_id].pattern.stop_sequences]
            for call in range(numbers.index(item.from_stop_sequence), numbers.index(item.to_stop_sequence))
        ]
    run_hops = {(hop.trip_id, hop.call): hop for hop in hops}
    everyones = [hop for own in driven.values() for hop in own]
    if sorted(everyones) != sorted(run_hops):
        yield f"drivers and trams disagree on {sorted(set(everyones) ^ run_hops.keys())[:3]}"
        return
    for run_id, own in driven.items():
        for one, two in pairwise(map(run_hops.get, own)):
            if two.leaves < one.arrives:
                yield f"run {run_id} is on {one} and {two} at once"
