"""The whole path for trains on real Kafka, with SEPTA's timetable and a generated fleet."""

import json
import subprocess
import sys
from datetime import datetime

from reblock.cli.main import main
from reblock.messages.plans import Plan
from reblock.model.settings import Settings
from reblock.outlook.loading import load_network
from tests.outlook.trains.audit import audit

ARDMORE, HAVERFORD = "90518", "90517"


def at(time):
    return f"2018-08-24T{time}:00-04:00"


def posix(time):
    return datetime.fromisoformat(at(time)).timestamp()


async def test_a_blocked_section_and_then_a_failed_unit_give_two_checked_plans(deployment, feeds, tmp_path):
    feed, stock = feeds / "septa-rail" / "gtfs.zip", tmp_path / "stock"
    generate = ["circulate", feed, "--date", "2018-08-24", "--out", stock, "--kinds-of-day", 1, "--time-limit", 3600]
    assert main(list(map(str, generate))) == 0
    network = load_network("septa", feed, None, Settings(), rolling_stock=stock)
    limits = (
        "--set",
        "solver.improve_seconds=0",
        "--set",
        "solver.deadline_seconds=200",
        "--set",
        "solver.work_limit=20",
    )
    service = deployment.serve(feed, "--rolling-stock", stock, "--network", "septa", "--clock", "events", *limits)
    service.wait_ready()

    section = {"from_stop_id": ARDMORE, "to_stop_id": HAVERFORD, "both_directions": True}
    await deployment.send(
        "disruptions", {"id": "line", "type": "blockage", "occurred_at": at("12:00"), "ends_at": at("14:00"), **section}
    )
    [published] = await deployment.read("plans", 1)
    first = Plan.model_validate(published)
    audit(first, network)
    before = audit(first, network, whole_day=True)
    assert (first.version, first.disruptions, first.fallback) == (1, ("line",), False)
    assert first.objective < first.do_nothing_cost
    turned = [trip for trip in (*first.trips, *first.outlook) if len(trip.legs or ()) == 2]
    assert len(turned) >= 6 and first.trips and first.outlook
    assert all({trip.legs[0].to_stop_name, trip.legs[1].from_stop_name} == {"Ardmore", "Haverford"} for trip in turned)

    [unit] = next(units for hop, units in sorted(before.items()) if hop.departs > posix("13:30") and len(units) == 1)
    await deployment.send(
        "disruptions", {"id": "unit", "type": "unit_failed", "occurred_at": at("12:40"), "unit_id": unit}
    )
    second = Plan.model_validate((await deployment.read("plans", 2))[1])
    audit(second, network)
    after = audit(second, network, whole_day=True)
    assert (second.version, second.disruptions, second.fallback) == (2, ("line", "unit"), False)
    assert second.objective < second.do_nothing_cost
    [failed] = [duty for duty in second.unit_duties if duty.out_of_service]
    assert failed.unit_id == unit and all(each.departs_at.timestamp() < posix("12:40") for each in failed.work)
    for trains in (before, after):
        closed = (hop for hop in trains if {hop.origin, hop.destination} == {ARDMORE, HAVERFORD})
        assert [hop for hop in closed if posix("12:00") <= hop.departs < posix("14:00")] == []
    assert all(set(units) <= set(before[hop]) for hop, units in after.items() if hop.departs < posix("13:10"))

    notices = await deployment.read("crew-notices")
    told = [{each.get("station_id") for each in notices if each["plan_version"] == version} for version in (1, 2)]
    assert {ARDMORE, HAVERFORD} <= told[0] and told[1] - {None}
    solves = [record for record in await deployment.read("metrics") if record["kind"] == "solve"]
    assert [(record["outcome"], record["plan_version"]) for record in solves] == [("published", 1), ("published", 2)]

    assert service.stop() == 0
    replay = [sys.executable, "-m", "reblock", "replay", "--network", "septa", "--version", "1", "--json"]
    replayed = subprocess.run([*replay, *deployment.flags], check=True, stdout=subprocess.PIPE).stdout
    assert json.loads(replayed) == published
