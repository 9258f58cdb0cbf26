"""The whole path on real Kafka, with Halifax's timetable and its captured positions."""

import json
import subprocess
import sys
from base64 import b64decode


def breakdown(name, vehicle, at):
    return {"id": name, "type": "breakdown", "occurred_at": f"2025-11-06T{at}-04:00", "vehicle_id": vehicle}


def runner_of(plan):
    return {trip["trip_id"]: trip.get("block_id") for trip in plan["trips"] if trip["status"] == "changed"}


async def test_breakdowns_give_versioned_plans_and_notices(deployment, feeds):
    feed = feeds / "halifax"
    service = deployment.serve(
        feed / "gtfs.zip",
        "--network",
        "halifax",
        "--clock",
        "events",
        "--set",
        "solver.improve_seconds=0",
        "--set",
        "solver.work_limit=20",
    ).wait_ready()
    await deployment.send("positions.gtfs-rt", (feed / "rt" / "VehiclePositions.pb").read_bytes(), key="halifax")
    [fleet] = await deployment.read("fleet", 1)
    in_mid_trip = [
        each for each in fleet["vehicles"] if each["status"] == "running" and each["available_at"][11:] > "17:25"
    ]
    one, other = in_mid_trip[0], in_mid_trip[-1]

    await deployment.send("disruptions", breakdown("d-1", one["vehicle_id"], "17:03:30"), key="halifax")
    [first] = await deployment.read("plans", 1)
    assert (first["version"], first["disruptions"], first["fallback"]) == (1, ["d-1"], False)
    assert first["lower_bound"] <= first["objective"] < first["do_nothing_cost"]
    [cut] = [trip for trip in first["trips"] if trip["status"] == "split"]
    assert (cut["trip_id"], cut["legs"][0]["vehicle_id"]) == (one["trip_id"], one["vehicle_id"])
    assert one["block_id"] not in runner_of(first).values()
    helpers = {
        t["block_id"] for t in first["trips"] if t["status"] == "changed" and t["block_id"] != t["timetabled_block_id"]
    }
    told = {notice["block_id"] for notice in await deployment.read("crew-notices")}
    assert told >= helpers | {leg["block_id"] for leg in cut["legs"]}

    unknown = breakdown("d-9", "no such bus", "17:03:40")
    repeat = breakdown("d-1", one["vehicle_id"], "17:03:30")
    await deployment.send(
        "disruptions", repeat, b"{not json", unknown, breakdown("d-2", other["vehicle_id"], "17:04:50")
    )
    _, second = await deployment.read("plans", 2)
    assert (second["version"], second["disruptions"]) == (2, ["d-1", "d-2"])
    assert {trip["trip_id"] for trip in second["trips"] if trip["status"] == "split"} == {
        one["trip_id"],
        other["trip_id"],
    }
    moved = {trip: block for trip, block in runner_of(first).items() if block in helpers - {other["block_id"]}}
    assert moved.items() <= runner_of(second).items()

    malformed, never_seen = await deployment.read("dead-letters", 2)
    assert (b64decode(malformed["value_base64"]), malformed["offset"]) == (b"{not json", 2)
    assert "has not been seen" in never_seen["reason"]
    assert json.loads(b64decode(never_seen["value_base64"])) == unknown
    solves = [record for record in await deployment.read("metrics") if record["kind"] == "solve"]
    assert [(record["outcome"], record["plan_version"]) for record in solves] == [("published", 1), ("published", 2)]
    assert 'reblock_plan_version{network="halifax"} 2.0' in service.get("/metrics")[1]

    assert service.stop() == 0
    assert len(await deployment.read("plans")) == 2
    replay = [sys.executable, "-m", "reblock", "replay", "--network", "halifax", "--version", "1", "--json"]
    assert json.loads(subprocess.run([*replay, *deployment.flags], check=True, stdout=subprocess.PIPE).stdout) == first


async def test_later_orders_follow_as_time_passes_also_after_a_kill(deployment, feeds):
    feed = feeds / "halifax"
    flags = ["--network", "halifax", "--clock", "events", "--set", "solver.improve_seconds=0"]
    flags += ["--set", "solver.work_limit=20", "--set", "estimates.breakdown_seconds=43200"]
    service = deployment.serve(feed / "gtfs.zip", *flags).wait_ready()
    await deployment.send("positions.gtfs-rt", (feed / "rt" / "VehiclePositions.pb").read_bytes(), key="halifax")
    await deployment.read("fleet", 1)
    await deployment.send("disruptions", breakdown("d-1", "3153", "17:03:30"), key="halifax")
    [first], [outlook] = await deployment.read("plans", 1), await deployment.read("outlook", 1)
    assert first["outlook"] == outlook["outlook"] != []
    assert "3153" in {notice["vehicle_id"] for notice in await deployment.read("crew-notices")}

    service.kill()
    deployment.serve(feed / "gtfs.zip", *flags).wait_ready()
    notices = []
    while not notices:
        # With this clock, any message tells the time. Some releases are only for riders.
        due, version = outlook["next_release_at"], outlook["plan_version"]
        await deployment.send("assignments", {"type": "sign_off", "vehicle_id": "0", "occurred_at": due}, key="halifax")
        outlook = (await deployment.read("outlook", lambda each, due=due: each[-1:] and each[-1]["as_of"] == due))[-1]
        notices = [notice for notice in await deployment.read("crew-notices") if notice["plan_version"] > version]
    plan = (await deployment.read("plans"))[-1]
    assert (plan["trigger"], plan["as_of"]) == ("release", due)
    told = {change["trip_id"] for notice in notices for change in notice["changes"] if change["is_new"]}
    assert told & {trip["trip_id"] for trip in first["outlook"]} & {trip["trip_id"] for trip in plan["trips"]}
