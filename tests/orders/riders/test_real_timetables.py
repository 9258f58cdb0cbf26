"""gtfs-rt-validator on the feeds for real timetables."""

import json

from reblock.messages.plans import Plan
from reblock.model.settings import Settings
from reblock.outlook.loading import load_network
from reblock.service.runtime.from_files import plan_once, read_recording
from tests.orders.riders.reading import alerts, calls, findings, newest, relationship, updates


def planned(feed, folder, *disruptions, positions=(), **sections):
    settings = Settings.model_validate({"solver": {"improve_seconds": 0, "work_limit": 20}, **sections})
    network = load_network("city", feed, None, settings)
    (events := folder / "events.jsonl").write_text("\n".join(map(json.dumps, disruptions)))
    return plan_once(network, read_recording(network, events, positions, None))


def test_a_breakdown_and_an_extra_trip_in_halifax(feeds, tmp_path):
    feed, now = feeds / "halifax" / "gtfs.zip", {"occurred_at": "2025-11-06T17:03:30-04:00"}
    outputs = planned(
        feed,
        tmp_path,
        {"id": "d", "type": "breakdown", "trip_id": "3785364", **now},
        {"id": "x", "type": "extra_trip", "copy_of": "3785408", "departs_at": "2025-11-06T19:00:00-04:00", **now},
        positions=[feeds / "halifax" / "rt" / "VehiclePositions.pb"],
    )
    plan = newest(outputs, Plan)
    assert {"split", "changed", "added"} <= {trip.status for trip in plan.trips}
    assert len(updates(outputs)) == len(plan.trips)
    assert "DUPLICATED" in map(relationship, updates(outputs).values())
    assert findings(outputs, feed, tmp_path)["ERROR"] == set()


def test_a_short_turn_in_strasbourg(feeds, tmp_path):
    feed = feeds / "strasbourg" / "gtfs.zip"
    period = {"occurred_at": "2026-01-22T12:00:00+01:00", "ends_at": "2026-01-22T12:30:00+01:00"}
    stretch = {"from_stop_id": "PAMAL_02", "to_stop_id": "ILLIX_04", "both_directions": True}
    outputs = planned(feed, tmp_path, {"id": "b", "type": "blockage", **period, **stretch})
    stops = [calls(update) for update in updates(outputs).values() if update.stop_time_update]
    assert any(each[-1] == "SKIPPED" for each in stops)
    assert any(each[0] == "SKIPPED" for each in stops)
    assert "Lines: A" in alerts(outputs)["blockage/b"].description_text.translation[0].text
    assert findings(outputs, feed, tmp_path)["ERROR"] == set()
