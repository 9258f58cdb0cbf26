"""The vehicles of `reblock drive`: across midnight, their mishaps, and their notices over a real broker."""

import asyncio
import json
import sys
from asyncio.subprocess import PIPE
from datetime import UTC, datetime

import pytest

from reblock.cli.main import main
from reblock.feeds.network import Network
from reblock.messages.notices import CrewNotice
from reblock.messages.topics import Topic
from reblock.model.errors import InputError
from reblock.model.settings import Settings
from reblock.model.settings.service import KafkaSettings
from reblock.outlook.loading import load_network
from reblock.service.runtime.embedded import Embedded
from reblock.simulation.on_kafka import Script, Traffic, drive
from reblock.simulation.sample_city import write_sample_city
from tests.kafka import PATIENCE, eventually
from tests.service.runtime.in_process import running
from tests.town import TWO_BLOCKS, town_feed


def at(text):
    return int(datetime.fromisoformat(f"2026-03-{text}Z").timestamp())


@pytest.fixture(scope="module")
def city(tmp_path_factory):
    write_sample_city(folder := tmp_path_factory.mktemp("city"))
    return load_network("alderwick", folder, folder / "fleet", Settings(solver={"improve_seconds": 0}))


@pytest.fixture(scope="module")
def notices(city):
    """The service's answer to a breakdown at 08:00:30."""
    traffic, service, now = Traffic(city, Script(), at("10T08:00:00")), Embedded(city), at("10T08:00:30")
    service.tick(now)
    for report in traffic.positions(now):
        service.send(Topic.AVL_POSITIONS, report.to_json())
    outputs = service.send(Topic.DISRUPTIONS, traffic.mishap(now).message)
    return [each for each in outputs if isinstance(each, CrewNotice)]


@pytest.mark.long_solve
def test_night_trips_finish_and_the_next_day_begins(city):
    traffic = Traffic(city, Script(), at("10T23:50:00"))
    late, after_midnight, night, morning = (
        traffic.positions(at(time)) for time in ("10T23:50:00", "11T00:05:00", "11T04:00:00", "11T08:00:00")
    )
    assert after_midnight and {each.vehicle_id for each in after_midnight} <= {each.vehicle_id for each in late}
    assert night == []
    assert morning == Traffic(city, Script(), at("11T08:00:00")).positions(at("11T08:00:00")) != []


def test_mishaps_keep_their_interval_and_breakdowns_are_repaired(city):
    start = at("10T08:00:00")
    traffic, seen = Traffic(city, Script(mishap_interval=300, repair_time=400), start), {}
    for elapsed in range(0, 800, 10):
        traffic.positions(start + elapsed)
        if mishap := traffic.mishap(start + elapsed):
            seen[elapsed] = json.loads(mishap.message)
    kinds = {30: "breakdown", 330: "breakdown", 430: "vehicle_restored", 630: "delay", 730: "vehicle_restored"}
    assert {elapsed: each["type"] for elapsed, each in seen.items()} == kinds
    assert (seen[30]["vehicle_id"], seen[330]["vehicle_id"]) == (seen[430]["vehicle_id"], seen[730]["vehicle_id"])


def test_notices_for_another_day_or_an_unknown_vehicle_are_passed_over(city, notices):
    today, tomorrow = (Traffic(city, Script(), at(time)) for time in ("10T08:01:00", "11T08:01:00"))
    assert today.follow(notices[0], at("10T08:01:00"))
    assert not tomorrow.follow(notices[0], at("11T08:01:00"))
    assert not today.follow(notices[0].model_copy(update={"vehicle_id": "nobody"}), at("10T08:01:00"))


async def serve_for_a_moment(deployment, **sections):
    """As far as the coordinator's first commit."""
    feed = town_feed(TWO_BLOCKS).write(deployment.folder / "feed")
    async with running(deployment, {"alderwick": feed}, ["coordinator"], **sections):
        pass


@pytest.mark.parametrize("when", ["before the start", "on the way"])
async def test_vehicles_follow_notices_and_none_is_left_broken(city, notices, deployment, when):
    kafka = KafkaSettings(bootstrap_servers=deployment.broker, topic_prefix=deployment.prefix)
    network = Network(city.name, city.timetable, city.resources, Settings(kafka=kafka))
    stood_down = next(each for each in notices if not each.work).model_copy(update={"vehicle_id": "2001"})
    told, stopping = [], asyncio.Event()

    async def until_told(words):
        async with asyncio.timeout(60):
            while not any(words in each.story for each in told):
                await asyncio.sleep(0.01)

    await serve_for_a_moment(deployment, simulation={"trial": True})
    if when == "before the start":
        await deployment.send("crew-notices", b"{", stood_down.to_json(), key=city.name)
    script = Script(starts_at=at("10T12:00:00"), speed=600, report_interval=60, mishap_interval=86_400)
    driving = asyncio.create_task(drive(network, script, stopping, told.append))
    await until_told("breaks down")
    if when == "on the way":
        await deployment.send("crew-notices", stood_down.to_json(), key=city.name)
        await until_told(stood_down.text)
    stopping.set()
    await driving
    assert [each["type"] for each in await deployment.read("disruptions", 2)] == ["breakdown", "vehicle_restored"]
    on_a_trip = {each["vehicle_id"] for each in await deployment.read("positions.avl", 1) if each.get("trip_id")}
    assert ("2001" in on_a_trip) == (when == "on the way") and len(on_a_trip) > 20


@pytest.mark.parametrize(("network", "is_trial"), [("alderwick", False), ("another", True)])
async def test_a_network_that_the_service_does_not_mark_as_a_trial_gets_nothing(deployment, network, is_trial):
    await serve_for_a_moment(deployment, **({"simulation": {"trial": True}} if is_trial else {}))
    words = ["drive", deployment.folder / "feed", "--network", network, "--duration", "1", *deployment.flags]
    at_eight = datetime.fromtimestamp(town_feed(TWO_BLOCKS).at("08:10"), UTC).isoformat()
    words += ["--at", at_eight, "--set", "simulation.trial=true"]
    process = await asyncio.create_subprocess_exec(sys.executable, "-m", "reblock", *words, stderr=PIPE)
    _, said = await process.communicate()
    assert process.returncode == 2 and f"does not serve {network} as a trial" in said.decode()
    assert await deployment.read("positions.avl") == await deployment.read("disruptions") == []


async def test_it_waits_for_the_service_and_stops_when_the_network_goes_live(city, deployment):
    kafka = KafkaSettings(bootstrap_servers=deployment.broker, topic_prefix=deployment.prefix)
    network, told = Network(city.name, city.timetable, city.resources, Settings(kafka=kafka)), []
    script = Script(starts_at=at("10T12:00:00"), speed=120, report_interval=60, mishap_interval=0)
    driving = asyncio.create_task(drive(network, script, asyncio.Event(), told.append))
    await eventually(lambda: told, "its first word")
    assert "Waiting for `reblock serve`" in told[0].story
    await serve_for_a_moment(deployment, simulation={"trial": True})
    await deployment.read("positions.avl", 1)
    await serve_for_a_moment(deployment)
    with pytest.raises(InputError, match="does not serve alderwick as a trial"):
        await asyncio.wait_for(driving, PATIENCE)


def test_speed_needs_a_starting_instant(capsys):
    assert main(["drive", "city", "--speed", "10"]) == 2
    assert "--speed needs --at" in capsys.readouterr().err
