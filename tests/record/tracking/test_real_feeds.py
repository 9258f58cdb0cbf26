from dataclasses import replace
from statistics import median

import pytest
from google.transit import gtfs_realtime_pb2

from reblock.feeds.gtfs import read_timetable
from reblock.feeds.positions import read_positions
from reblock.model.schedule import Schedule
from reblock.model.settings.tracking import TrackingSettings
from reblock.record.tracking import Fleet, availabilities, health, observe, timeline

SETTINGS = TrackingSettings()


def test_halifax_agrees_with_the_operators_own_predictions(feeds):
    schedule, fleet = Schedule(read_timetable(feeds / "halifax" / "gtfs.zip")), Fleet()
    [batch] = read_positions(feeds / "halifax" / "rt" / "VehiclePositions.pb", schedule.timetable.timezone)
    now = batch.snapshot_at
    assert observe(fleet, batch, schedule, SETTINGS, now) == {"matched": 286, "unmatched": 5}
    state = health(fleet, schedule, SETTINGS, now)
    assert (state.feed, state.vehicles, state.matched, state.suspicions) == ("live", 291, 286, ())
    assert len(state.off_plan) <= 3

    updates = gtfs_realtime_pb2.FeedMessage.FromString((feeds / "halifax" / "rt" / "TripUpdates.pb").read_bytes())
    ends = {
        entity.trip_update.trip.trip_id: entity.trip_update.stop_time_update[-1].arrival.time
        for entity in updates.entity
        if entity.trip_update.stop_time_update
    }
    differences = [
        abs(free.available_at - end)
        for free in availabilities(fleet, schedule, SETTINGS, now).values()
        if free.observed and free.trip_key and (end := ends.get(schedule.trip(free.trip_key).trip_id))
    ]
    assert len(differences) > 200
    assert median(differences) < 60


@pytest.fixture(scope="module")
def wmata(feeds):
    timetable = read_timetable(feeds / "wmata" / "gtfs.zip")
    arrivals = timeline(read_positions(feeds / "wmata" / "avl.csv", timetable.timezone))
    return Schedule(timetable), arrivals[: len(arrivals) // 2]


def test_wmata_is_followed_from_trip_to_trip_when_the_equipment_never_moves_on(wmata):
    """The real trips and stops are hidden from the tracker, and then used to check it."""
    (schedule, arrivals), fleet, first_trips, right = wmata, Fleet(), {}, []
    for now, batch in arrivals:
        stuck = [
            replace(one, trip_id=first_trips.setdefault(one.vehicle_id, one.trip_id), stop_id=None, stop_sequence=None)
            for one in batch.positions
        ]
        observe(fleet, replace(batch, positions=tuple(stuck)), schedule, SETTINGS, now)
        for one in batch.positions:
            track, trip = fleet.vehicle_states[one.vehicle_id], schedule.trip(f"20260216/{one.trip_id}")
            call = trip.pattern.stop_sequences.index(one.stop_sequence)
            if 3 <= call < len(trip.pattern.stop_ids) - 3:
                found = track.progress and track.progress.trip_key == trip.key and not track.off_plan
                right.append(bool(found) and call - 1 <= track.progress.call <= call)
    assert len(right) > 5000
    assert sum(right) / len(right) > 0.99
