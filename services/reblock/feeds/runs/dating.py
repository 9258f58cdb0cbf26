"""Turns one run's events into spells and stints, on one service date."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise

from reblock.feeds.runs.deadheads import listed_deadheads
from reblock.feeds.runs.events import Event, Moment
from reblock.feeds.runs.folder import EVENTS, Supplements
from reblock.feeds.runs.splitting import duty_parts
from reblock.model.runs import Spell, Stint, join_stints
from reblock.model.stations import meant_by
from reblock.model.timetable import ServiceDay, Stop, Trip


class UnusableRunError(Exception):
    """The message completes "the run is left out: ..."."""


class SpellReader:
    def __init__(self, day: ServiceDay, stops: Mapping[str, Stop], supplements: Supplements) -> None:
        self._day, self._stops, self._supplements = day, stops, supplements
        self.trips: dict[str, list[Trip]] = defaultdict(list)
        for trip in day.trips.values():
            self.trips[trip.trip_id].append(trip)

    def claims(self, events: Sequence[Event]) -> dict[Event, Stint]:
        """Returns what each event would drive. Raises `UnusableRunError` for an unknown trip or stop."""
        return {event: stint for event in events if (stint := self._stint(event))}

    def spells(self, events: Sequence[Event], driven: Mapping[Event, Sequence[Stint]]) -> tuple[Spell, ...]:
        """Raises `UnusableRunError` if the run overlaps itself."""
        spells = tuple(self._spell(part, driven) for part in duty_parts(events))
        stints = [stint for spell in spells for stint in spell.stints]
        for earlier, later in pairwise(stints):
            if self._times(later)[0] < self._times(earlier)[1]:
                first, second = (self._day.trips[stint.trip_key].trip_id for stint in (earlier, later))
                raise UnusableRunError(f"its trips {first} and {second} overlap")
        if any(later.starts < earlier.ends for earlier, later in pairwise(spells)):
            raise UnusableRunError("the parts of its split duty overlap")
        return spells

    def _spell(self, events: Sequence[Event], driven: Mapping[Event, Sequence[Stint]]) -> Spell:
        stints = join_stints(sorted((stint for event in events for stint in driven.get(event, ())), key=self._times))
        start, end = events[0].start, max(reversed(events), key=lambda event: event.end.time).end
        times = [self._day.origin + start.time, self._day.origin + end.time]
        times += [time for stint in stints for time in self._times(stint)]
        known = self._stops.keys(), self._supplements.locations
        moves = [
            event
            for event in events
            if driven.get(event)
            or (
                event.trip_id not in self.trips
                and event.runs_empty(self._supplements.trip_ids)
                and all(any(each.location in ids for ids in known) for each in (event.start, event.end))
            )
        ]
        deadheads = tuple(listed_deadheads(moves, driven, self._day))
        return Spell(min(times), start.location, max(times), end.location, stints, deadheads)

    def _stint(self, event: Event) -> Stint | None:
        if event.trip_id is None or event.meaning.activity != "drive":
            return None
        if event.trip_id not in self.trips:
            if event.trip_id in self._supplements.trip_ids:
                return None
            raise _fault(event, f"trip {event.trip_id} is not in the timetable on {self._day.service_date}")
        # Trips from frequencies.txt share an id, and are told apart by their times.
        options = [(trip, self._call(trip, event, event.start, 0)) for trip in self.trips[event.trip_id]]
        starts = self._day.origin + event.start.time
        trip, first = min(
            options, key=lambda each: abs(each[0].departure + each[0].departure_offsets[each[1]] - starts)
        )
        last = self._call(trip, event, event.end, len(trip.pattern.stop_ids) - 1)
        if last == first and (self._is_supplemented(trip, event.start) or self._is_supplemented(trip, event.end)):
            return None
        if last <= first:
            raise _fault(event, f"trip {trip.trip_id} doesn't go from {event.start.location} to {event.end.location}")
        return Stint(trip.key, first, last)

    def _call(self, trip: Trip, event: Event, moment: Moment, terminus: int) -> int:
        if moment.mid_trip is False:
            return terminus
        line, time = trip.pattern.stop_ids, moment.time
        platforms = meant_by(moment.location, line, self._stops)
        calls = [call for call, stop in enumerate(line) if stop in platforms]
        # A run can't begin at the trip's last stop, nor end at its first, unless a supplement lengthens the trip.
        if trip.trip_id not in self._supplements.calls:
            calls = [call for call in calls if call != len(line) - 1 - terminus]
        if not calls and self._is_supplemented(trip, moment):
            # The nearest public call stands for it. The supplement's time gives both drivers the same one.
            added = self._supplements.calls.get(trip.trip_id, ()) if trip.start_time is None else ()
            times = [at for stop, at in added if stop == moment.location and at is not None]
            calls, time = list(range(len(line))), min(times, key=lambda at: abs(at - moment.time), default=time)
        if not calls and moment.mid_trip:
            raise _fault(event, f"trip {trip.trip_id} has no relief at {moment.location}: it doesn't call there")
        offset = self._day.origin + time - trip.departure
        # Both drivers break a tie between different stops in the same way.
        at_terminus = terminus if len({line[call] for call in calls}) == 1 else None
        return min(
            calls, key=lambda call: (abs(trip.arrival_offsets[call] - offset), call != at_terminus), default=terminus
        )

    def _is_supplemented(self, trip: Trip, moment: Moment) -> bool:
        added = self._supplements.calls.get(trip.trip_id, ())
        return moment.location in self._supplements.stop_names or any(stop == moment.location for stop, _ in added)

    def _times(self, stint: Stint) -> tuple[int, int]:
        return stint.times(self._day.trips[stint.trip_key])


def _fault(event: Event, cause: str) -> UnusableRunError:
    return UnusableRunError(f"{cause} ({EVENTS}, line {event.line})")
