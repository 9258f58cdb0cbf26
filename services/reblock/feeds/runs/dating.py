"""Turns one run's events into spells and stints, on one service date."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import pairwise

from reblock.domain.runs import Spell, Stint, join_stints
from reblock.domain.timetable import ServiceDay, Stop, Trip
from reblock.feeds.runs import vocabulary
from reblock.feeds.runs.events import Event, Moment
from reblock.feeds.runs.folder import EVENTS

_SPLIT_SECONDS = 2 * 3600
"""A pause of this length divides a duty, even where no event says so."""


class UnusableRunError(Exception):
    """The message completes "the run is left out: ..."."""


class SpellReader:
    def __init__(self, day: ServiceDay, stops: Mapping[str, Stop], private_trips: Collection[str]) -> None:
        """`private_trips` are those of the supplement, such as pull-outs."""
        self._day, self._stops, self._private_trips = day, stops, private_trips
        self._trips: dict[str, list[Trip]] = defaultdict(list)
        for trip in day.trips.values():
            self._trips[trip.trip_id].append(trip)

    def spells(self, events: Sequence[Event]) -> tuple[Spell, ...]:
        """Raises `UnusableRunError` if the events name an unknown trip or stop, or overlap."""
        spells = tuple(map(self._spell, _divide(events)))
        stints = [stint for spell in spells for stint in spell.stints]
        for earlier, later in pairwise(stints):
            if self._times(later)[0] < self._times(earlier)[1]:
                first, second = (self._day.trips[stint.trip_key].trip_id for stint in (earlier, later))
                raise UnusableRunError(f"its trips {first} and {second} overlap")
        if any(later.starts < earlier.ends for earlier, later in pairwise(spells)):
            raise UnusableRunError("the parts of its split duty overlap")
        return spells

    def _spell(self, events: Sequence[Event]) -> Spell:
        stints = join_stints(sorted(filter(None, map(self._stint, events)), key=self._times))
        start, end = events[0].start, max(reversed(events), key=lambda event: event.end.time).end
        times = [self._day.origin + start.time, self._day.origin + end.time]
        times += [time for stint in stints for time in self._times(stint)]
        return Spell(min(times), start.location, max(times), end.location, stints)

    def _stint(self, event: Event) -> Stint | None:
        if event.trip_id is None or vocabulary.OTHER_JOBS.search(event.job) or vocabulary.RIDING.search(event.kind):
            return None
        if event.trip_id not in self._trips:
            if event.trip_id in self._private_trips:
                return None
            raise _fault(event, f"trip {event.trip_id} is not in the timetable on {self._day.service_date}")
        # Trips from frequencies.txt share an id, and are told apart by their times.
        options = [(trip, self._call(trip, event, event.start, 0)) for trip in self._trips[event.trip_id]]
        starts = self._day.origin + event.start.time
        trip, first = min(
            options, key=lambda each: abs(each[0].departure + each[0].departure_offsets[each[1]] - starts)
        )
        last = self._call(trip, event, event.end, len(trip.pattern.stop_ids) - 1)
        if last <= first:
            raise _fault(event, f"trip {trip.trip_id} doesn't go from {event.start.location} to {event.end.location}")
        return Stint(trip.key, first, last)

    def _call(self, trip: Trip, event: Event, moment: Moment, terminus: int) -> int:
        if moment.mid_trip is False:
            return terminus
        line = trip.pattern.stop_ids
        calls = [
            call
            for call in (range(1, len(line)) if terminus else range(len(line) - 1))
            if moment.location in (line[call], self._stops[line[call]].parent_id)
        ]
        if not calls and moment.mid_trip:
            raise _fault(event, f"trip {trip.trip_id} has no relief at {moment.location}: it doesn't call there")
        offset = self._day.origin + moment.time - trip.departure
        return min(
            calls, key=lambda call: (abs(trip.arrival_offsets[call] - offset), call != terminus), default=terminus
        )

    def _times(self, stint: Stint) -> tuple[int, int]:
        return stint.times(self._day.trips[stint.trip_key])


def _fault(event: Event, cause: str) -> UnusableRunError:
    return UnusableRunError(f"{cause} ({EVENTS}, line {event.line})")


def _divide(events: Sequence[Event]) -> Iterator[list[Event]]:
    part: list[Event] = []
    busy_until, ended = 0, False
    for event in events:
        if event.trip_id is None and vocabulary.SPLITTING.search(event.kind):
            ended = True
        elif event.trip_id is not None or not vocabulary.PAUSING.search(event.kind):
            signs_on_again = (
                part and vocabulary.SIGNING_OFF.search(part[-1].kind) and vocabulary.SIGNING_ON.search(event.kind)
            )
            if part and (ended or signs_on_again or event.start.time - busy_until >= _SPLIT_SECONDS):
                yield part
                part = []
            part.append(event)
            busy_until, ended = max(busy_until, event.end.time), False
    if part:
        yield part
