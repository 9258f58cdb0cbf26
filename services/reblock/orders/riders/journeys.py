"""The plan's trips that still matter to riders, each joined to its calls."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from reblock.feeds.network import Network
from reblock.messages.disruptions import ExtraTrip
from reblock.messages.instants import posix
from reblock.messages.plans import Plan, PlannedTrip
from reblock.model.timetable import ServiceDay, Trip, TripKey
from reblock.record.facts import Facts
from reblock.record.schedules import schedule_of


@dataclass(frozen=True, slots=True)
class Stage:
    """What one vehicle runs of a trip with one delay, by the indexes of the calls."""

    first_call: int
    last_call: int
    delay: int
    vehicle_id: str


@dataclass(frozen=True, slots=True)
class Journey:
    trip: Trip
    stages: tuple[Stage, ...]
    """Empty where it is cancelled."""
    is_extra: bool = False
    copy_of: Trip | None = None
    """The timetabled trip that an extra one repeats."""
    is_open: bool = False
    """The calls that no stage serves have no vehicle yet, and may still get one."""

    def end_of(self, stage: Stage) -> int:
        return self.trip.departure + self.trip.arrival_offsets[stage.last_call] + stage.delay


def announced_extra_trips(earlier: Sequence[TripKey], facts: Facts) -> tuple[TripKey, ...]:
    """Those that have been in force on the days in progress, in the order in which they last were."""
    in_force = _extra_trips_in_force(facts)
    return (*(key for key in earlier if key in facts.extra_trips and key not in in_force), *in_force)


def journeys(plan: Plan, facts: Facts, network: Network, announced: Sequence[TripKey] = ()) -> Iterator[Journey]:
    """An extra trip that was `announced`, and that the plan no longer has, is cancelled."""
    since = facts.now - network.settings.riders.linger_seconds
    schedule, open_trips = schedule_of(facts, network), set(facts.orders.open_trips)
    extra = _by_id(map(schedule.trip, _extra_trips_in_force(facts)))
    for planned in plan.trips:
        delays = [planned.delay_seconds or 0, *(leg.delay_seconds for leg in planned.legs or ())]
        if posix(planned.timetabled_arrival) + max(delays) < since:
            continue
        day = network.timetable.day(planned.start_date or plan.service_date)
        if trip := extra.get((planned.trip_id, day.service_date)):
            yield Journey(trip, _stages(planned, trip), True, _original(trip, day, facts), trip.key in open_trips)
        elif trip := day.trip_named(planned.trip_id, planned.start_time):
            yield Journey(trip, _stages(planned, trip), is_open=trip.key in open_trips)
    for name, trip in _by_id(map(schedule.trip, announced)).items():
        if name not in extra and trip.arrival >= since:
            yield Journey(trip, (), True, _original(trip, network.timetable.day(trip.service_date), facts))


def _extra_trips_in_force(facts: Facts) -> list[TripKey]:
    given = {job.trip_key for jobs in facts.orders.duties.values() for job in jobs} if facts.extra_trips else ()
    return [key for key in facts.extra_trips if key in given]


def _by_id(extra_trips: Iterable[Trip]) -> dict[tuple[str, date], Trip]:
    """Each revision has a key of its own, but riders know them all by one id. The last counts."""
    return {(trip.trip_id, trip.service_date): trip for trip in extra_trips}


def _stages(planned: PlannedTrip, trip: Trip) -> tuple[Stage, ...]:
    sequences = trip.pattern.stop_sequences
    if planned.status == "cancelled":
        return ()
    if planned.legs is None:
        return (Stage(0, len(sequences) - 1, planned.delay_seconds or 0, planned.vehicle_id or ""),)
    call = sequences.index
    return tuple(
        Stage(call(leg.from_stop_sequence), call(leg.to_stop_sequence), leg.delay_seconds, leg.vehicle_id)
        for leg in planned.legs
    )


def _original(extra: Trip, day: ServiceDay, facts: Facts) -> Trip | None:
    """Only one that GTFS-Realtime lets us duplicate: it has exact times, and runs on the same service day."""
    reports = (each.report for each in facts.incidents.values() if each.subject.trip_key == extra.key)
    copy_of = next((report.copy_of for report in reports if isinstance(report, ExtraTrip)), None)
    if copy_of is None or extra.departure < day.origin:
        return None
    original = next((trip for trip in day.trips.values() if trip.trip_id == copy_of), None)
    if original is None or original.headway_based or original.pattern.stop_ids != extra.pattern.stop_ids:
        return None
    return original
