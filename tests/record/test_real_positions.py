"""Five hours of Washington's positions give a record."""

from collections import Counter

from reblock.messages.record import TripEntry
from reblock.model.settings import Settings
from reblock.outlook.loading import load_network
from reblock.service.runtime.from_files import read_recording, record_of


def test_nearly_every_trip_of_those_hours_is_seen_with_its_times(feeds):
    network = load_network("wmata", feeds / "wmata" / "gtfs.zip", None, Settings())
    recording = read_recording(network, None, [feeds / "wmata" / "avl.csv"], None)
    begins = network.local(recording.events[0][0])
    entries = (each for each in record_of(network, recording) if isinstance(each, TripEntry))
    trips = {each.trip_id: each for each in entries if each.stop_visits[0].timetabled_departure > begins}
    kinds = Counter((each.outcome, each.evidence) for each in trips.values())
    assert kinds["run", "seen"] > 0.9 * len(trips) > 70
    for trip in trips.values():
        times = [at for visit in trip.stop_visits for at in (visit.arrived_at, visit.departed_at) if at]
        assert times == sorted(times)
    # One bus dies and is replaced, and another is so late that it is sent empty to the middle of its trip.
    assert [leg.vehicle_id for leg in trips["5516100"].legs] == ["2852", "1041"]
    assert [name for name, each in trips.items() if each.outcome != "run"] == ["14639100"]
