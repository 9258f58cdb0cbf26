"""Reads the record of a test town in short words, and drives its vehicles."""

from reblock.messages.record import BaseEntry, BreakEntry, DecisionEntry, TripEntry
from reblock.record.reading import current
from tests.town import clock


def standing(town, kind):
    return [each for each in current(town.published(BaseEntry)) if isinstance(each, kind)]


def entry(town, trip_id):
    [found] = (each for each in standing(town, TripEntry) if each.trip_id == trip_id)
    return found


def trips(town):
    """By trip: `lost mechanical`, or legs such as `x 1-2 08:00-08:10 seen`, and the cause if a part was lost."""

    def described(trip):
        legs = (
            f"{leg.vehicle_id} {leg.from_stop_sequence}-{leg.to_stop_sequence} "
            f"{leg.departed_at:%H:%M}-{leg.arrived_at:%H:%M} {leg.evidence}"
            for leg in trip.legs
        )
        return ", ".join([*legs, *([f"lost {trip.cause_category}"] if trip.outcome != "run" else [])])

    return {each.trip_id: described(each) for each in standing(town, TripEntry)}


def revisions(town, trip_id):
    return [each for each in town.published(TripEntry) if each.trip_id == trip_id]


def breaks(town):
    found = sorted(standing(town, BreakEntry), key=lambda each: (each.run_id, each.started_at))
    return [f"{each.run_id} {each.stop_id} {each.started_at:%H:%M}-{each.ended_at:%H:%M}" for each in found]


def decisions(town):
    return [(each.action, each.actor, each.text) for each in standing(town, DecisionEntry)]


def drive(town, vehicle, trip, leaves, minutes=range(-1, 31), *, from_d=False):
    """Reports the vehicle at these minutes after it leaves, at the timetable's pace of a kilometre in five."""
    for minute in minutes:
        done = min(max(minute, 0), 30) / 5
        town.see(clock(leaves, minute), vehicle, 6 - done if from_d else done, trip)
    return town
