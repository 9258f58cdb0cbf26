"""Random strings of disruptions in the sample city: every version can be carried out, and builds on the last."""

import json
from datetime import datetime
from itertools import pairwise
from random import Random

import pytest

from reblock.messages.metrics import SolveRecord
from reblock.messages.notices import CrewNotice
from reblock.messages.plans import Plan
from reblock.messages.topics import Topic
from reblock.model.settings import Settings
from reblock.model.timetable import Mode
from reblock.outlook.loading import load_network
from reblock.service.runtime.embedded import Embedded
from reblock.simulation.sample_city import SAMPLE_DATE, write_sample_city
from tests.outlook.trams.audit import faults


@pytest.fixture(scope="module")
def city(tmp_path_factory):
    folder = tmp_path_factory.mktemp("city")
    write_sample_city(folder)
    solver = {"work_limit": 3, "improve_seconds": 0, "deadline_seconds": 60}
    settings = Settings.model_validate({"solver": solver, "riders": {"publish": False}})
    return load_network("city", folder, None, settings, runs=folder / "runs", track=folder / "track.toml")


def mishap(random, network, day, now):
    def instant(seconds):
        return datetime.fromtimestamp(seconds, network.timetable.timezone).isoformat()

    trips = [trip for trip in day.trips.values() if trip.route.mode is Mode.TRAM]
    trip = random.choice([each for each in trips if now - 600 < each.departure < now + 1800] or trips[-1:])
    drivers = [run for run in network.runs.day(day.service_date).runs.values() if run.mode is Mode.TRAM]
    driver = random.choice([run for run in drivers if run.spells[-1].ends > now + 1800 > run.spells[0].starts - 3600])
    block, (here, there) = day.blocks[trip.block_key].block_id, random.choice(list(pairwise(trip.pattern.stop_ids)))
    starts = now + random.choice([0, 0, 0, 900])
    blockage = {"type": "blockage", "from_stop_id": here, "to_stop_id": there, "occurred_at": instant(starts)}
    blockage |= {"ends_at": instant(starts + random.choice([600, 1500])), "both_directions": random.random() < 0.6}
    return {"occurred_at": instant(now)} | random.choice(
        [
            blockage,
            blockage,
            {"type": "driver_absent", "run_id": driver.run_id, "occurred_at": instant(starts)},
            {"type": "breakdown", "block_id": block},
            {"type": "delay", "block_id": block, "delay_seconds": 720},
            {"type": "trip_cancelled", "trip_id": trip.trip_id},
            {"type": "vehicle_unavailable", "block_id": block, "ends_at": instant(now + 5400)},
        ]
    )


def play(network, service_date, seed, count=5):
    random, day = Random(seed), network.timetable.day(service_date)
    service, runs = Embedded(network), network.runs.day(service_date).runs
    now, before, sent = day.origin + random.randrange(7 * 3600, 19 * 3600), None, []
    blockages = []
    for number in range(count):
        now += random.choice([40, 300, 700, 2000])
        message = {"id": str(number)} | mishap(random, network, day, now)
        if sent and random.random() < 0.25 and all(each["type"] != "resolved" for each in sent):
            message = {"id": random.choice(sent)["id"], "type": "resolved", "occurred_at": message["occurred_at"]}
        sent.append(message)
        for plan in (each for each in service.tick(now) if isinstance(each, Plan)):
            assert list(faults(plan, before, day, blockages, runs)) == [], sent[:-1]
            before = plan
        outputs = [*service.send(Topic.DISRUPTIONS, json.dumps(message).encode())]
        assert [each.detail for each in outputs if isinstance(each, SolveRecord) and each.detail] == [], sent
        resolved = {each["id"] for each in sent if each["type"] == "resolved"}
        blockages = [
            (
                {(each["from_stop_id"], each["to_stop_id"])},
                *(datetime.fromisoformat(each[name]).timestamp() for name in ("occurred_at", "ends_at")),
            )
            for each in sent
            if each["type"] == "blockage" and each["id"] not in resolved
        ]
        for plan in (each for each in outputs if isinstance(each, Plan)):
            assert list(faults(plan, before, day, blockages, runs)) == [], sent
            assert plan.lower_bound <= plan.objective <= plan.do_nothing_cost
            told = {each.run_id for each in outputs if isinstance(each, CrewNotice)}
            assert _with_new_trips(plan, before, now) <= told, sent
            before = plan
    return before


def _with_new_trips(plan, before, now):
    def ahead(run):
        return {(item.trip_id, item.block_id) for item in run.work if item.departs_at.timestamp() > now}

    known = {run.run_id: {(item.trip_id, item.block_id) for item in run.work} for run in before.runs} if before else {}
    return {run.run_id for run in plan.runs if run.run_id in known and ahead(run) - known[run.run_id]}


@pytest.mark.long_solve
@pytest.mark.parametrize("seed", range(6))
def test_every_version_can_be_carried_out(city, seed):
    assert play(city, SAMPLE_DATE, seed).version >= 2
