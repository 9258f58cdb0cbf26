"""A plan's trips as TODS supplements, which hold on the plan's service date alone.

A trip has one block and one set of times. So where a plan divides it, its first leg keeps the `trip_id`, and each
further leg on another vehicle is a trip of its own.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from reblock.feeds.runs.folder import STOP_TIMES, TRIPS
from reblock.feeds.runs.writing import Drive, Point, published_id
from reblock.feeds.tables.writing import Cells, Tables
from reblock.messages.instants import gtfs_time
from reblock.messages.plans import PlannedTrip
from reblock.model.timetable import ServiceDay, Trip

_DELETED = {"TODS_delete": 1}


@dataclass(frozen=True, slots=True)
class _Section:
    """What one vehicle runs of a trip."""

    trip_id: str
    block_id: str | None
    vehicle: str
    calls: dict[int, tuple[int, int]] = field(default_factory=dict)
    """The arrival and departure at each call that is served."""


class PlanTrips:
    def __init__(self, day: ServiceDay, changes: Sequence[tuple[PlannedTrip, Trip]], service_id: str) -> None:
        """Each change comes with its trip: the timetable's, or the one that was added."""
        self._day, self._changes, self._service_id = day, changes, service_id
        self._sections = {trip.key: self._divide(change, trip) for change, trip in changes}

    def drives(self, trip: Trip, first_call: int, last_call: int) -> Iterator[Drive]:
        """What is run of the trip between these calls."""
        for section in self._sections[trip.key] if trip.key in self._sections else [self._unchanged(trip)]:
            if len(calls := [call for call in section.calls if first_call <= call <= last_call]) > 1:
                first, last, stops = calls[0], calls[-1], trip.pattern.stop_ids
                start = Point(stops[first], section.calls[first][1], first > min(section.calls))
                end = Point(stops[last], section.calls[last][0], last < max(section.calls))
                yield Drive(section.trip_id, section.block_id, section.vehicle, start, end)

    def tables(self) -> Tables:
        tables: Tables = {TRIPS: [], STOP_TIMES: []}
        for _, trip in self._changes:
            sections = self._sections[trip.key]
            if self._is_listed(trip) and not sections:
                tables[TRIPS].append({"trip_id": trip.trip_id, **_DELETED})
                tables[STOP_TIMES] += self._deletions(trip, {})
            for section in sections:
                is_own = self._is_listed(trip) and section.trip_id == trip.trip_id
                tables[TRIPS] += self._trip_rows(trip, section, is_own)
                tables[STOP_TIMES] += self._call_rows(trip, section, is_own)
                tables[STOP_TIMES] += self._deletions(trip, section.calls) if is_own else []
        return tables

    def _is_listed(self, trip: Trip) -> bool:
        """Whether `trips.txt` has a row for this trip alone."""
        return trip.key in self._day.trips and trip.start_time is None

    def _unchanged(self, trip: Trip) -> _Section:
        block = self._day.blocks[trip.block_key]
        return _Section(
            trip.trip_id, published_id(block), block.block_id, _times(trip, 0, len(trip.arrival_offsets) - 1, 0)
        )

    def _divide(self, change: PlannedTrip, trip: Trip) -> list[_Section]:
        sequences = trip.pattern.stop_sequences
        legs = [
            (
                leg.block_id,
                sequences.index(leg.from_stop_sequence),
                sequences.index(leg.to_stop_sequence),
                leg.delay_seconds,
            )
            for leg in change.legs or ()
        ]
        if change.block_id is not None:
            legs = [(change.block_id, 0, len(sequences) - 1, change.delay_seconds or 0)]
        name = trip.trip_id if trip.start_time is None else f"{trip.trip_id}@{trip.start_time}"
        sections: list[_Section] = []
        for block_id, first, last, delay in (leg for leg in legs if leg[1] < leg[2]):
            if not sections or sections[-1].vehicle != block_id:
                sections.append(_Section(f"{name}~{len(sections) + 1}" if sections else name, block_id, block_id))
            calls = sections[-1].calls
            for call, (arrives, leaves) in _times(trip, first, last, delay).items():
                arrives = calls[call][0] if call in calls else leaves if call == first and not calls else arrives
                calls[call] = arrives, max(arrives, leaves)
        return sections

    def _trip_rows(self, trip: Trip, section: _Section, is_own: bool) -> list[Cells]:
        row = {"trip_id": section.trip_id, "block_id": section.block_id}
        if is_own:
            return [] if section.block_id == published_id(self._day.blocks[trip.block_key]) else [row]
        more = {"route_id": trip.route.id, "service_id": self._service_id, "trip_headsign": trip.headsign}
        return [{**row, **more, "direction_id": trip.direction_id}]

    def _call_rows(self, trip: Trip, section: _Section, is_own: bool) -> Iterator[Cells]:
        timetabled = _times(trip, 0, len(trip.arrival_offsets) - 1, 0)
        for call, times in section.calls.items():
            if not is_own or times != timetabled[call]:
                yield {
                    "trip_id": section.trip_id,
                    "stop_sequence": trip.pattern.stop_sequences[call],
                    "stop_id": trip.pattern.stop_ids[call],
                    "arrival_time": gtfs_time(times[0] - self._day.origin),
                    "departure_time": gtfs_time(times[1] - self._day.origin),
                }

    def _deletions(self, trip: Trip, served: Mapping[int, object]) -> list[Cells]:
        gone = (sequence for call, sequence in enumerate(trip.pattern.stop_sequences) if call not in served)
        return [{"trip_id": trip.trip_id, "stop_sequence": sequence, **_DELETED} for sequence in gone]


def _times(trip: Trip, first: int, last: int, delay: int) -> dict[int, tuple[int, int]]:
    start = trip.departure + delay
    return {
        call: (start + trip.arrival_offsets[call], start + trip.departure_offsets[call])
        for call in range(first, last + 1)
    }
