"""When a driver really began and ended a piece of work."""

from reblock.feeds.network import Network
from reblock.model.duties import Job
from reblock.model.runs import RunKey
from reblock.model.schedule import Schedule
from reblock.model.timetable import BlockKey
from reblock.record.facts import Facts
from reblock.record.passing_times import PassingTimes


def driven_times(
    run_key: RunKey, block_key: BlockKey, job: Job, schedule: Schedule, facts: Facts, network: Network
) -> tuple[int, int, bool]:
    """The departure and the arrival as seen, or else as ordered; and whether it was seen to leave."""
    trip, ordered = schedule.trip(job.trip_key), (schedule.departure(job), schedule.arrival(job))
    first, last = job.first_call, len(trip.arrival_offsets) - 1 if job.last_call is None else job.last_call
    departure, arrival, is_seen = *ordered, False
    for leg in facts.record.worked.get(run_key, ()):
        if leg.trip_key == trip.key and leg.is_seen:
            departure, is_seen = (leg.departure, True) if leg.first_call == first else (departure, is_seen)
            arrival = leg.arrival if leg.last_call == last else arrival
    for trace in facts.fleet.traces.get(trip.key, ()):
        if trace.block_key == block_key:
            times = PassingTimes(trace, trip, network.timetable.course(trip.pattern).call_meters.tolist())
            (_, departure, is_seen), arrival = times.setting_out(first, ordered[0]), times.at(last).arrival
    # Running early lengthens no break that a plan may count on, and what has yet to happen is no matter of record.
    due = trip.departure + trip.departure_offsets[first], trip.departure + trip.arrival_offsets[last]
    departure = min(max(departure, due[0]), max(ordered[0], facts.now))
    return departure, min(max(arrival, due[1]), max(ordered[1], facts.now)), is_seen
