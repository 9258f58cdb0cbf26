"""The console as a process of its own, with no files and nothing but Kafka between it and the other roles."""

import asyncio
from datetime import UTC, datetime

from google.transit import gtfs_realtime_pb2 as realtime
from playwright.async_api import expect

from tests.feed_builder import point
from tests.kafka import Service
from tests.service.console import journeys
from tests.service.console.journeys import decision, open_tab, press
from tests.town import TWO_BLOCKS, town_feed


async def test_a_breakdown_is_dealt_with_and_a_new_console_knows_it_all(browser_at, deployment, tmp_path):
    feed = town_feed(TWO_BLOCKS | {"3": "v1 D 07:55, v2 A 11:00"})
    flags = ["--network", "town", "--clock", "events", "--set", "deciding.mode=approve"]
    flags += [
        "--set",
        "service.worker_processes=1",
        "--set",
        "solver.improve_seconds=0",
        "--set",
        "solver.work_limit=50",
    ]
    roles = [word for role in ("ingest", "coordinator", "worker") for word in ("--role", role)]
    others = deployment.serve(
        feed.write(tmp_path / "feed"), *flags, *roles, "--set", "service.worker_grace_seconds=120"
    )
    own = [tmp_path / "no such feed", *flags, "--role", "console"]
    console = deployment.serve(*own)
    for service in (others, console):
        await asyncio.to_thread(service.wait_ready)

    async with browser_at(f"http://127.0.0.1:{console.port}") as page:
        await page.goto("/")
        await expect(page.get_by_text("Waiting for the coordinator")).to_be_visible()
        latitude, longitude = point(2)
        seen = {"timestamp": datetime.fromtimestamp(feed.at("08:10"), UTC).isoformat(), "trip_id": "t1"}
        position = {"vehicle_id": "bus-1", "latitude": latitude, "longitude": longitude, **seen}
        await deployment.send("positions.avl", position)

        await journeys.fill_in_breakdown(page, "bus-1")
        await press(page, "Report")
        await journeys.compare_lock_and_approve(page, version=1)

        console.kill()
        await expect(page.get_by_text("Connection lost")).to_be_visible()
        cancel = {"id": "x", "type": "trip_cancelled", "trip_id": "v2", "occurred_at": seen["timestamp"]}
        await deployment.send("disruptions", cancel)
        deployment.services.append(Service([*own, *deployment.flags], tmp_path / "again.log", port=console.port))
        await expect(page.get_by_text("Connection lost")).to_be_hidden()
        await expect(decision(page)).to_contain_text("Awaits approval")
        await journeys.acknowledge_as_driver(page, version=1)
        await open_tab(page, "History")
        await expect(page.get_by_role("row").filter(has_text="Approve the proposal")).to_contain_text("controller")

        updates = realtime.FeedMessage.FromString(await (await page.request.get("/gtfs-rt/trip-updates.pb")).body())
        assert "t1" in {entity.trip_update.trip.trip_id for entity in updates.entity}
    assert [plan["approved_by"] for plan in await deployment.read("plans")] == ["controller"]
    assert deployment.services[-1].stop() == 0
