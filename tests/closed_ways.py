"""Finds the legs of a published plan that run over a closed way. It uses nothing of the planner.

It goes by the stops' positions, so it is for invented feeds whose lines run straight from stop to stop. On other feeds
it looks only at the hop between the two stops that a blockage names.
"""

import math
from datetime import datetime

_BESIDE_THE_WAY_METERS = 100


def legs_over_closed_ways(plan, timetable, blockages, straight_lines=True):
    """A sentence for each hop that leaves from `plan.as_of` on, and is on a closed stretch while it is closed.

    `blockages` are the messages in force, as dictionaries, each with `ends_at` set to when it really ends.
    """
    found = []
    for trip, call, delay in _hops(plan, timetable.day(plan.service_date)):
        leaves = trip.departure + trip.departure_offsets[call] + delay
        seconds = trip.arrival_offsets[call + 1] - trip.departure_offsets[call]
        ends = trip.pattern.stop_ids[call : call + 2]
        for blockage in blockages if leaves >= plan.as_of.timestamp() else ():
            named = (0, 1) if ends == (blockage["from_stop_id"], blockage["to_stop_id"]) else None
            if shares := _closed_shares(ends, blockage, timetable.stops) if straight_lines else named:
                enters, clears = (leaves + share * seconds for share in shares)
                if enters + 5 < _instant(blockage["ends_at"]) and clears - 5 > _instant(blockage["occurred_at"]):
                    found.append(f"{trip.trip_id} runs from {ends[0]} to {ends[1]} through {blockage['id']}")
    return found


def _hops(plan, day):
    changed = {(each.trip_id, each.start_time): each for each in plan.trips if each.start_date is None}
    for trip in day.trips.values():
        planned, numbers = changed.get((trip.trip_id, trip.start_time)), trip.pattern.stop_sequences
        if planned is not None and planned.legs:
            legs = [(each.from_stop_sequence, each.to_stop_sequence, each.delay_seconds) for each in planned.legs]
        elif planned is None or planned.status != "cancelled":
            legs = [(numbers[0], numbers[-1], planned.delay_seconds if planned else 0)]
        else:
            legs = []
        for first, last, delay in legs:
            yield from ((trip, call, delay) for call in range(numbers.index(first), numbers.index(last)))


def _closed_shares(ends, blockage, stops):
    """The shares of the hop at which it enters the closed stretch and leaves it, if it runs along it."""
    start, end = (_point(stops[blockage[name]]) for name in ("from_stop_id", "to_stop_id"))
    length = abs(end - start)
    here, there = ((_point(stops[stop_id]) - start) * length / (end - start) for stop_id in ends)
    low, high = max(min(here.real, there.real), 0), min(max(here.real, there.real), length)
    if max(abs(here.imag), abs(there.imag)) > _BESIDE_THE_WAY_METERS or high - low < _BESIDE_THE_WAY_METERS:
        return None
    if there.real < here.real and not blockage.get("both_directions", True):
        return None
    return sorted((mark - here.real) / (there.real - here.real) for mark in (low, high))


def _point(stop):
    """In meters, at the latitude of the invented feeds."""
    return complex(stop.longitude * math.cos(math.radians(50)), stop.latitude) * 111_195


def _instant(text):
    return datetime.fromisoformat(text).timestamp()
