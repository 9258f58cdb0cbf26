"""Reads a published notice as its driver would."""

from collections.abc import Iterable, Mapping

from reblock.messages.instants import posix
from reblock.messages.notices import CrewNotice, WorkItem
from reblock.model.timetable import Trip
from reblock.simulation.world.tasks import Errand, Instruction, Task

TripName = tuple[str, str | None]
"""A `trip_id`, and the `start_time` of a frequency-based trip."""

_DROPS = ("drop", "drop_rescue")
_CUTS = ("wait", "end_early", "turn_short", "leave_line", "carry_on", "hand_over")


def order_in(notice: CrewNotice, trips: Mapping[TripName, Trip]) -> Instruction:
    """Whatever concerns other trips than these, such as another day's, is left out."""

    def tasks(items: Iterable[WorkItem]) -> tuple[Task, ...]:
        named = ((item, trips.get((item.trip_id, item.start_time))) for item in items)
        return tuple(_task(item, trip) for item, trip in named if trip and trip.service_date == item.start_date)

    changes = notice.changes
    return Instruction(
        name=notice.run_id or notice.vehicle_id,
        for_driver=notice.run_id is not None,
        work=tuple(task for task in tasks(notice.work) if task.first_call < task.last_call),
        cuts=tasks([notice.under_way] if notice.under_way else (each for each in changes if each.action in _CUTS)),
        dropped=frozenset(task.id for task in tasks(each for each in changes if each.action in _DROPS and each.is_new)),
        errands=tuple(
            Errand(run.vehicle_id, run.from_stop_id, run.to_stop_id, posix(run.departs_at), posix(run.arrives_at))
            for run in notice.empty_runs or ()
        ),
        breaks=tuple((posix(each.starts_at), posix(each.ends_at)) for each in notice.breaks or ()),
        taken_as_begun=posix(notice.issued_at),
    )


def _task(item: WorkItem, trip: Trip) -> Task:
    sequences = trip.pattern.stop_sequences
    first = sequences.index(item.from_stop_sequence)
    last = len(sequences) - 1 if item.to_stop_sequence is None else sequences.index(item.to_stop_sequence)
    delay = posix(item.departs_at) - trip.departure - trip.departure_offsets[first]
    return Task(trip, first, last, delay, item.be_there_at < item.departs_at, item.is_estimate, item.vehicle_id)
