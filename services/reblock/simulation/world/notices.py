"""Reads a published notice as its driver would."""

from collections.abc import Iterable, Mapping

from reblock.domain.instants import posix
from reblock.domain.notices import CrewNotice, WorkItem
from reblock.domain.timetable import Trip
from reblock.simulation.world.tasks import Order, Task

TripName = tuple[str, str | None]
"""A `trip_id`, and the `start_time` of a frequency-based trip."""

_DROPS = ("drop", "drop_rescue")
_PICK_UPS = ("pick_up", "skip_pick_up")


def order_in(notice: CrewNotice, trips: Mapping[TripName, Trip]) -> Order:
    """Whatever concerns other trips than these, such as another day's, is left out."""

    def tasks(items: Iterable[WorkItem]) -> tuple[Task, ...]:
        named = ((item, trips.get((item.trip_id, item.start_time))) for item in items)
        return tuple(_task(item, trip) for item, trip in named if trip and trip.service_date == item.start_date)

    changes = notice.changes
    return Order(
        name=notice.run_id or notice.vehicle_id,
        for_driver=notice.run_id is not None,
        work=tasks(notice.work),
        cuts=tasks(each for each in changes if each.action not in _DROPS + _PICK_UPS),
        dropped=frozenset(task.id for task in tasks(each for each in changes if each.action in _DROPS)),
        taken_as_begun=posix(notice.issued_at),
        pickups=tuple(task.trip.key for task in tasks(each for each in changes if each.action == "pick_up")),
    )


def _task(item: WorkItem, trip: Trip) -> Task:
    sequences, stop_ids = trip.pattern.stop_sequences, trip.pattern.stop_ids
    first = sequences.index(item.from_stop_sequence)
    if item.to_stop_sequence is not None:
        last = sequences.index(item.to_stop_sequence)
    else:
        running = posix(item.arrives_at) - posix(item.departs_at) + trip.departure_offsets[first]
        calls = (call for call in range(first, len(stop_ids)) if stop_ids[call] == item.to_stop_id)
        last = min(calls, key=lambda call: (abs(trip.arrival_offsets[call] - running), -call))
    delay = posix(item.departs_at) - trip.departure - trip.departure_offsets[first]
    return Task(trip, first, last, delay, rescue=item.be_there_at < item.departs_at)
