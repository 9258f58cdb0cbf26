"""Who runs what under one plan: the timetable and the drivers' runs, with the plan's differences laid over them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import Literal

from pydantic import Field

from reblock.feeds.network import Network
from reblock.messages.notices import WorkItem
from reblock.messages.plans import ListedTrip, Outlook, PlannedRun, PlannedTrip, Proposal
from reblock.model.documents import Model
from reblock.model.runs import DriverRun
from reblock.model.timetable import Trip, dated_key

TripName = tuple[date, str, str | None]
"""Service date, `trip_id` and `start_time`."""
Dated = tuple[date, str]
"""A block or a run, with its service date."""
TripState = Literal["ordered", "expected", "open"]
"""An `expected` change is only in the outlook. An `open` trip has lost its vehicle, and has no order yet."""

_EXPECTED_BACK = "Its vehicle is out of service, and is expected back in time for it."
_SHORT_OF_UNITS = "It is expected to run on time, and its units will be ordered when that is due."


class Piece(Model):
    """A trip, or a part of one, with one vehicle."""

    trip_id: str
    start_date: date
    start_time: str | None = None
    route_name: str
    from_stop_name: str
    to_stop_name: str
    departs_at: datetime
    arrives_at: datetime
    delay_seconds: int = 0
    block_id: str | None = None
    vehicle_id: str | None = Field(default=None, description="Where the plan names one.")
    run_id: str | None = None

    @property
    def trip_name(self) -> TripName:
        return self.start_date, self.trip_id, self.start_time


@dataclass(frozen=True, slots=True)
class Stretch:
    trip: Trip
    first_call: int
    last_call: int
    delay: int
    block_id: str | None
    vehicle_id: str | None = None
    run_id: str | None = None


class Working:
    def __init__(
        self, network: Network, service_date: date, plan: Proposal | None = None, outlook: Outlook | bool = False
    ) -> None:
        """With no plan, it is the timetable. Without `outlook`, it holds only what has been ordered.

        `outlook` is True for the plan's own, or a newer one.
        """
        self.network, self._service_date, self._plan = network, service_date, plan
        trips, open_trips, runs = (plan.trips, plan.open_trips, plan.runs) if plan else ((), (), ())
        self._orders = _by_name(trips, service_date)
        self.open_trips = {trip.name(service_date): _with_own_vehicle(trip, network) for trip in open_trips}
        self.changes = dict(self._orders)
        if isinstance(outlook, Outlook):
            self.changes = self.open_trips | self._orders | _by_name(outlook.outlook, outlook.service_date)
        elif outlook and plan:
            self.changes = self.open_trips | self._orders | _by_name(plan.outlook, service_date)
        self.changed_runs: dict[Dated, PlannedRun] = {(run.start_date, run.run_id): run for run in runs}

    def state_of(self, name: TripName) -> TripState:
        """A trip that nothing changes counts as ordered, by the timetable."""
        if name in self.open_trips:
            return "open"
        return "ordered" if is_same_change(self.changes.get(name), self._orders.get(name)) else "expected"

    def ordered_part(self, name: TripName) -> list[Piece] | None:
        """What has been ordered for a trip that is expected to go otherwise. None if there is no such order."""
        if name not in self._orders or self.state_of(name) == "ordered":
            return None
        return self._without_outlook.of_trip(name)

    @cached_property
    def _without_outlook(self) -> "Working":
        return Working(self.network, self._service_date, self._plan)

    def stretches(self, trip: Trip) -> list[Stretch]:
        """What is run of a timetabled trip."""
        change, last = self.changes.get(name_of(trip)), len(trip.pattern.stop_ids) - 1
        if change is None:
            return [Stretch(trip, 0, last, 0, self._block_id(trip))]
        if change.status == "cancelled":
            return []
        if change.legs is None:
            return [
                Stretch(trip, 0, last, change.delay_seconds or 0, change.block_id, change.vehicle_id, change.run_id)
            ]
        calls = {sequence: call for call, sequence in enumerate(trip.pattern.stop_sequences)}
        return [
            Stretch(trip, first, end, leg.delay_seconds, leg.block_id, leg.vehicle_id, leg.run_id)
            for leg in change.legs
            if (first := calls.get(leg.from_stop_sequence)) is not None
            if (end := calls.get(leg.to_stop_sequence)) is not None
        ]

    def of_trip(self, name: TripName) -> list[Piece]:
        if (trip := self.timetabled(name)) is not None:
            return [self._piece(stretch) for stretch in self.stretches(trip)]
        change = self.changes.get(name)
        return _extra_pieces(name, change) if change and change.status != "cancelled" else []

    def of_block(self, block: Dated) -> list[Piece]:
        timetabled = self.network.timetable.day(block[0]).blocks.get(dated_key(*block))
        own = (name for trip in (timetabled.trips if timetabled else ()) if (name := name_of(trip)) not in self.changes)
        pieces = [*(piece for name in own for piece in self.of_trip(name)), *self.changed_work.get(block, ())]
        return sorted(pieces, key=lambda piece: piece.departs_at)

    def of_run(self, run: Dated) -> list[Piece]:
        if (changed := self.changed_runs.get(run)) is not None:
            return [piece_of(item, changed.run_id) for item in changed.work]
        if (planned := self.planned_runs(run[0]).get(run[1])) is None:
            return []
        trips = self.network.timetable.day(run[0]).trips
        return [
            self._piece(Stretch(trip, first, last, part.delay, part.block_id, part.vehicle_id, planned.run_id))
            for spell in planned.spells
            for stint in spell.stints
            if (trip := trips.get(stint.trip_key)) is not None
            for part in self.stretches(trip)
            if (first := max(stint.first_call, part.first_call)) < (last := min(stint.last_call, part.last_call))
        ]

    def planned_runs(self, service_date: date) -> dict[str, DriverRun]:
        runs = self.network.runs
        return {run.run_id: run for run in runs.day(service_date).runs.values()} if runs else {}

    def timetabled(self, name: TripName) -> Trip | None:
        return self.network.timetable.day(name[0]).trip_named(*name[1:])

    @cached_property
    def changed_work(self) -> dict[Dated, list[Piece]]:
        """The pieces of the trips that differ from the timetable, by block."""
        work = defaultdict(list)
        for name in self.changes:
            for piece in self.of_trip(name):
                work[piece.start_date, piece.block_id or ""].append(piece)
        return dict(work)

    def _block_id(self, trip: Trip) -> str:
        return self.network.timetable.day(trip.service_date).blocks[trip.block_key].block_id

    def _piece(self, stretch: Stretch) -> Piece:
        trip, stops, local = stretch.trip, self.network.timetable.stops, self.network.local
        return Piece(
            trip_id=trip.trip_id,
            start_date=trip.service_date,
            start_time=trip.start_time,
            route_name=trip.route.name,
            from_stop_name=stops[trip.pattern.stop_ids[stretch.first_call]].name,
            to_stop_name=stops[trip.pattern.stop_ids[stretch.last_call]].name,
            departs_at=local(trip.departure + trip.departure_offsets[stretch.first_call] + stretch.delay),
            arrives_at=local(trip.departure + trip.arrival_offsets[stretch.last_call] + stretch.delay),
            delay_seconds=stretch.delay,
            block_id=stretch.block_id,
            vehicle_id=stretch.vehicle_id,
            run_id=stretch.run_id,
        )


def name_of(trip: Trip) -> TripName:
    return trip.service_date, trip.trip_id, trip.start_time


def is_same_change(one: PlannedTrip | None, other: PlannedTrip | None) -> bool:
    """A reason that is only worded anew is no difference, nor is a date that is only now spelt out."""
    if one is None or other is None or one is other:
        return one is other
    wording = {"reason", "disruption_ids", "start_date"}
    return one.model_dump(exclude=wording) == other.model_dump(exclude=wording)


def piece_of(item: WorkItem, run_id: str | None) -> Piece:
    return Piece.model_validate({**dict(item), "run_id": run_id})


def trips_between(network: Network, starts: int, ends: int) -> Iterator[Trip]:
    days = {day.service_date: day for instant in (starts, ends) for day in network.timetable.days_at(instant)}
    for day in days.values():
        yield from (trip for trip in day.trips.values() if trip.departure <= ends and trip.arrival >= starts)


def _by_name(trips: Sequence[PlannedTrip], service_date: date) -> dict[TripName, PlannedTrip]:
    return {trip.name(service_date): trip for trip in trips}


def _with_own_vehicle(trip: ListedTrip, network: Network) -> PlannedTrip:
    """What is expected of an open trip that the outlook doesn't list."""
    stock, route = network.rolling_stock, network.timetable.routes.get(trip.route_id)
    reason = _SHORT_OF_UNITS if stock and route and route.mode in stock.modes else _EXPECTED_BACK
    return PlannedTrip(**dict(trip), status="changed", block_id=trip.timetabled_block_id, reason=reason)


def _extra_pieces(name: TripName, change: PlannedTrip) -> list[Piece]:
    """The timetable doesn't have it, so all that is known of it is in the plan."""
    trip = {"trip_id": change.trip_id, "start_date": name[0], "route_name": change.route_name}
    if change.legs is not None:
        return [Piece.model_validate(dict(leg) | trip) for leg in change.legs]
    delay = timedelta(seconds=change.delay_seconds or 0)
    whole = {
        "from_stop_name": change.origin_name,
        "to_stop_name": change.destination_name,
        "departs_at": change.timetabled_departure + delay,
        "arrives_at": change.timetabled_arrival + delay,
    }
    runner = change.model_dump(include={"block_id", "vehicle_id", "run_id", "delay_seconds"}, exclude_none=True)
    return [Piece.model_validate(trip | whole | runner)]
