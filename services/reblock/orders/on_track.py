"""What the track allows when some of the trams' trips go as the outlook has them, and others as they were ordered."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence, Set
from typing import NamedTuple

from reblock.model.duties import Job
from reblock.model.timetable import TripKey
from reblock.model.track import Track
from reblock.outlook.drivers.work import end_of
from reblock.outlook.situation import Situation, VehicleDay


def can_follow_on_track(job: Job | None, following: Job | None, tram: VehicleDay, situation: Situation) -> bool:
    """Whether the tram can go from the one to the other without an empty run. None is the start or end of its day."""
    if following is None or following.way:
        return False
    schedule, track = situation.schedule, _track(following, situation)
    there, onward = schedule.trip(following.trip_key).pattern.stop_ids[following.first_call :][:2]
    if job is None:
        return tram.block is not None and tram.block.trips[0].origin == there
    if job.last_call is not None and not job.leg:
        return False  # A breakdown or the operator has cut it short, and only the outlook knows the way from there.
    came_from, here = schedule.trip(job.trip_key).pattern.stop_ids[: end_of(job, schedule) + 1][-2:]
    waits, place = schedule.departure(following) - schedule.arrival(job), track.place(here)
    may_stand = place.relief or place.siding or place.depot
    if waits > situation.network.settings.labour.max_tram_idle_seconds and not may_stand:
        return False
    if here == there and onward not in track.place(came_from).stop_ids:
        return waits >= 0
    return (here, there) in track.turns and waits >= track.turns[here, there]


class _Passage(NamedTuple):
    """A tram at a stop, or on its way to the next."""

    enters: int
    leaves: int
    trip_key: TripKey


def out_of_order(duties: Iterable[Sequence[Job]], kept: Set[TripKey], situation: Situation) -> list[TripKey]:
    """The `kept` trips that would pass another tram, or be passed by one, if they went as they were ordered."""
    passages: dict[tuple[str, ...], list[_Passage]] = defaultdict(list)
    for jobs in duties:
        for before, job in zip((None, *jobs), jobs, strict=False):
            is_changed = job.delay or job.leg or job.trip_key in kept
            if is_changed and situation.schedule.arrival(job) > situation.now:
                for spot, passage in _passages(before, job, situation):
                    passages[spot].append(passage)
    found = set()
    for here in map(sorted, passages.values()):
        for index, ahead in enumerate(here):
            for behind in here[index + 1 : bisect_left(here, (ahead.leaves,))]:
                pair = {ahead.trip_key, behind.trip_key}
                if ahead.enters < behind.enters and behind.leaves < ahead.leaves and pair - kept:
                    found |= pair & kept
    return sorted(found)


def _passages(before: Job | None, job: Job, situation: Situation) -> Iterator[tuple[tuple[str, ...], _Passage]]:
    """A stop is shared by the trams that come from one side, and by those that go to one."""
    schedule, track = situation.schedule, _track(job, situation)
    trip = schedule.trip(job.trip_key)
    stops, start = trip.pattern.stop_ids, trip.departure + job.delay
    runs_on = before is not None and schedule.destination(before) == stops[job.first_call]
    arrived = schedule.arrival(before) if before and runs_on and job.first_call else None
    for call in range(job.first_call, end_of(job, schedule)):
        leaves, arrives = start + trip.departure_offsets[call], start + trip.arrival_offsets[call + 1]
        yield ("between", stops[call], stops[call + 1]), _Passage(leaves, arrives, trip.key)
        if arrived is not None and not track.place(stops[call]).siding:
            yield ("to", stops[call], stops[call + 1]), _Passage(arrived, leaves, trip.key)
            yield ("from", stops[call], stops[call - 1]), _Passage(arrived, leaves, trip.key)
        arrived = arrives


def _track(job: Job, situation: Situation) -> Track:
    trip = situation.schedule.trip(job.trip_key)
    return situation.network.track(trip.service_date, trip.route.mode)
