"""When a vehicle came to each stop of a trip and left it, going by its trace."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import median_low
from typing import NamedTuple

from reblock.model.timetable import Trip
from reblock.record.tracking.fleet import PLACES_PER_HOP, Trace

# A stop counts as seen between two reports that are this close, or this near to a single one.
_BETWEEN_SECONDS = 300
_NEAR_SECONDS = 150
# No vehicle covers a stretch in less than this share of its timetabled time.
_QUICKEST = 0.5
# Lateness up to this share of the timetabled time is taken to have been lost on the way, and not at the start.
_USUAL_LOSS = 0.05
_MOST_CRAWL_SECONDS = 90
_MISPLACED_SECONDS = 30
# A vehicle that has left may count as waiting for this long, until it is clear of its terminal.
_UNNOTICED_SECONDS = 60
# A vehicle that wins this much between two points, and takes this share of the timetabled time, has not called between.
_EMPTY_RUN_GAIN_SECONDS = 600
_EMPTY_RUN_SHARE = 0.65
_SETTLED_POINTS = 8
_TERMINAL_METERS = 300
_JITTER_METERS = 35


class Passing(NamedTuple):
    arrival: int
    departure: int
    is_seen: bool
    """Otherwise the times are estimated from reports that were made far from the stop."""


class PassingTimes:
    def __init__(self, trace: Trace, trip: Trip, call_meters: Sequence[float]) -> None:
        self.trace, self._trip, self._call_meters = trace, trip, call_meters
        self._places = [place for place, _ in trace.points]
        self._delays = [delay for _, delay in trace.points]
        self._times = [self._due(place, delay) + delay for place, delay in trace.points]

    def at(self, call: int) -> Passing:
        """Between two reports, a vehicle is taken to have won or lost time evenly."""
        trip, places, delays, times = self._trip, self._places, self._delays, self._times
        due_in, due_out = trip.departure + trip.arrival_offsets[call], trip.departure + trip.departure_offsets[call]
        place = call * PLACES_PER_HOP
        before, after = bisect_left(places, place) - 1, bisect_right(places, place)
        has_before, has_after = before >= 0, after < len(places)
        if after - before > 1:
            arrival, departure = times[before + 1], times[after - 1]
            if has_before:
                arrival = min(arrival, due_in + delays[before])
            if has_after and times[after] - departure <= _BETWEEN_SECONDS:
                departure = max(departure, due_out + delays[after])
            return Passing(arrival, departure, True)
        if not has_after:
            # If it ended by standing still, it came as near as it got when it began to stand.
            last = bisect_left(places, places[-1])
            arrival = min(due_in + delays[last], self.trace.left_at or due_in + delays[last])
            return Passing(arrival, max(arrival, due_out), arrival - times[last] <= _NEAR_SECONDS)
        departure = due_out + delays[after]
        if not has_before:
            return Passing(departure, departure, times[after] - departure <= _NEAR_SECONDS)
        is_seen = times[after] - times[before] <= _BETWEEN_SECONDS
        if due_out > due_in and due_in + delays[before] <= departure:
            return Passing(due_in + delays[before], departure, is_seen)
        share = (place - places[before]) / (places[after] - places[before])
        delay = round(delays[before] + share * (delays[after] - delays[before]))
        return Passing(due_in + delay, due_out + delay, is_seen)

    def setting_out(self, call: int, ordered: int) -> Passing:
        """At the call where its job begins, which it was `ordered` to leave at that time."""
        trip, places, times, start = self._trip, self._places, self._times, call * PLACES_PER_HOP
        due = trip.departure + trip.departure_offsets[call]
        if call - 1 in self.hops_run_empty():
            joins = due + self._delays[bisect_left(places, start)]
            return Passing(joins, joins, False)
        if start > places[0]:
            return self.at(call)
        first, not_before = self._first_under_way(start), self.trace.not_before or 0
        running = times[first] - due - self._delays[first]
        was_followed = times[first] - not_before <= _NEAR_SECONDS
        if running <= (_BETWEEN_SECONDS if was_followed else _NEAR_SECONDS):
            # Timetables often pad the first hop, which would have it leave while it was still seen waiting.
            departure = max(self._traced_back(first, start, due), not_before - _UNNOTICED_SECONDS)
            return Passing(departure, departure, True)
        likeliest = max(ordered, times[first] - round((1 + _USUAL_LOSS) * running))
        departure = min(likeliest, times[first] - round(_QUICKEST * running))
        return Passing(departure, departure, False)

    def _first_under_way(self, start: int) -> int:
        """The first point after it has really left. Vehicles move from stand to stand, and wait again."""
        first, meters = 0, self._meters
        for index, (here, there) in enumerate(pairwise(self._places)):
            if meters(here) > meters(start) + _TERMINAL_METERS:
                break
            if meters(there) - meters(here) < _JITTER_METERS:
                first = index + 1
        return first

    def _traced_back(self, first: int, start: int, due: int) -> int:
        """When it left, going by its first three points under way."""
        places, delays, times = (each[first : first + 3] for each in (self._places, self._delays, self._times))
        is_on_first_hop = len(places) == 3 and places[0] < places[1] < places[2] <= start + PLACES_PER_HOP
        if is_on_first_hop and delays[0] < delays[1] < delays[2]:
            # It is crawling, so its own pace says more than the timetable's.
            pace = (times[2] - times[0]) / (places[2] - places[0])
            return max(times[0] - round(pace * (places[0] - start)), due + delays[0] - _MOST_CRAWL_SECONDS)
        # Where a line loops out of its terminal, one report can be placed on the wrong pass.
        usual = median_low(delay for delay, at in zip(delays, times, strict=True) if at - times[0] <= _NEAR_SECONDS)
        return due + (usual if delays[0] - usual > _MISPLACED_SECONDS else delays[0])

    def could_have_come_from(self, call: int) -> bool:
        """Whether there was time to run from this call to where it was first seen on the trip."""
        running = self._times[0] - self.at(call).departure
        # Where a trip begins with a loop, tracking can take some minutes to be sure that the vehicle has left.
        return running <= _BETWEEN_SECONDS or self._times[0] - (self.trace.not_before or 0) >= _QUICKEST * running

    def hops_run_empty(self) -> Iterator[int]:
        """Those that it left out, as when a late bus is sent straight to the middle of its trip."""
        places, delays, times = self._places, self._delays, self._times
        for index in range(1, len(places)):
            if delays[index - 1] - delays[index] < _EMPTY_RUN_GAIN_SECONDS:
                continue
            # A delay that has only just built up is more likely that of a vehicle which was misplaced for a while.
            gain = min(delays[max(index - _SETTLED_POINTS, 0) : index]) - delays[index]
            taken = times[index] - times[index - 1]
            if gain >= _EMPTY_RUN_GAIN_SECONDS and taken <= _EMPTY_RUN_SHARE * (taken + gain):
                yield from range(places[index - 1] // PLACES_PER_HOP, places[index] // PLACES_PER_HOP)

    @property
    def seconds_standing(self) -> int:
        """For how long it had not moved when it was last seen."""
        return self._times[-1] - self._times[bisect_left(self._places, self._places[-1])]

    def expected_at(self, call: int) -> int:
        """When it reaches a call further on, if it keeps the delay with which it was last seen."""
        return self._trip.departure + self._trip.arrival_offsets[call] + self._delays[-1]

    def could_have_reached(self, call: int, now: int) -> bool:
        """Whether there has been time to run on to this call, before it was seen doing something else."""
        remaining = self.expected_at(call) - self._times[-1]
        return remaining <= _NEAR_SECONDS or (self.trace.left_at or now) - self.trace.seen_at >= _QUICKEST * remaining

    def _meters(self, place: int) -> float:
        (call, share), meters = divmod(place, PLACES_PER_HOP), self._call_meters
        return meters[call] + (meters[call + 1] - meters[call]) * share / PLACES_PER_HOP if share else meters[call]

    def _due(self, place: int, delay: int) -> int:
        """A delay at a stop counts from the timetabled arrival if it is early, and from the departure otherwise."""
        trip, (call, share) = self._trip, divmod(place, PLACES_PER_HOP)
        leaves = trip.departure_offsets[call]
        if not share:
            return trip.departure + (trip.arrival_offsets[call] if delay < 0 else leaves)
        return trip.departure + leaves + share * (trip.arrival_offsets[call + 1] - leaves) // PLACES_PER_HOP
