"""Absent tram drivers in the sample city."""

import json
from datetime import datetime

import pytest

from reblock.messages.notices import CrewNotice
from reblock.messages.plans import Plan
from reblock.messages.topics import Topic
from reblock.model.settings import Settings
from reblock.outlook.loading import load_network
from reblock.service.runtime.embedded import Embedded
from reblock.simulation.sample_city import SAMPLE_DATE, write_sample_city

AT = f"{SAMPLE_DATE}T07:37:00+00:00"


@pytest.fixture(scope="module")
def city(tmp_path_factory):
    folder = tmp_path_factory.mktemp("city")
    write_sample_city(folder)
    settings = Settings.model_validate({"solver": {"work_limit": 10, "improve_seconds": 0, "deadline_seconds": 60}})
    return load_network("city", folder, folder / "fleet", settings, runs=folder / "runs", track=folder / "track.toml")


def absent(service, run_id, minutes_later=0, **more):
    report = {"id": run_id, "type": "driver_absent", "run_id": run_id, "occurred_at": AT, **more}
    outputs = service.tick(int(datetime.fromisoformat(AT).timestamp()) + 60 * minutes_later)
    return [*outputs, *service.send(Topic.DISRUPTIONS, json.dumps(report).encode())]


def test_a_driver_whose_absence_is_withdrawn_gets_all_their_trips_back(city):
    service = Embedded(city)
    assert [each for each in absent(service, "tram-007") if isinstance(each, Plan)][-1].trips
    outputs = absent(service, "tram-007", 1, withdrawn=True)
    plan = [each for each in outputs if isinstance(each, Plan)][-1]
    assert (plan.trips, plan.outlook) == ((), ())
    assert all(each.back_to_timetable for each in outputs if isinstance(each, CrewNotice))


def test_a_driver_who_must_start_a_trip_elsewhere_is_told_to_travel(city):
    service, found = Embedded(city), 0
    outputs = [output for name in ("tram-007", "tram-012", "tram-010") for output in absent(service, name)]
    for notice in (each for each in outputs if isinstance(each, CrewNotice) and each.run_id):
        orders = " ".join(order.text for order in notice.orders)
        for last, item in zip(notice.work, notice.work[1:], strict=False):
            if last.to_stop_name != item.from_stop_name and last.vehicle_id != item.vehicle_id:
                found += 1
                assert f"Make your way to {item.from_stop_name}" in orders
    assert found
