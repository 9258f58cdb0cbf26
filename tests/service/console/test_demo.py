"""`reblock demo`, in a real browser."""

import asyncio
import json
import re
import subprocess
import sys

import pytest
from playwright.async_api import expect

from reblock.cli.main import main
from reblock.messages.topics import Topic
from reblock.simulation.live_day import LiveDay
from reblock.simulation.morning import Morning
from tests.kafka import eventually, free_port, is_listening, wait_until
from tests.service.console import journeys
from tests.service.console.journeys import decision, open_tab, press
from tests.town import Town


@pytest.fixture
def demo():
    port = free_port()
    flags = ["--mode", "approve", "--calm", "--speed", "0", "--no-browser", "--set", "solver.work_limit=3"]
    with subprocess.Popen(
        [sys.executable, "-m", "reblock", "demo", "--port", str(port), *flags], stdout=subprocess.DEVNULL
    ) as process:
        try:
            wait_until(lambda: process.poll() is not None or is_listening(port), "the demo")
            assert process.poll() is None
            yield f"http://127.0.0.1:{port}"
        finally:
            process.kill()


async def bus_with_work_to_come(page):
    async def get(path):
        return await (await page.request.get(f"/api/networks/alderwick/{path}")).json()

    for vehicle in (await get("fleet"))["vehicles"]:
        if vehicle["status"] == "running" and vehicle["route"].isdecimal():
            pieces = (await get(f"work/vehicle/{vehicle['vehicle_id']}"))["pieces"]
            if 3 <= len(pieces) <= 8:
                return vehicle["vehicle_id"]
    raise AssertionError("no bus has a few trips left")


async def test_a_breakdown_and_a_tram_blockage_from_report_to_acknowledgement(browser_at, demo):
    async with browser_at(demo) as page:
        await page.goto("/")
        await journeys.fill_in_breakdown(page, await bus_with_work_to_come(page))
        await press(page, "Report")
        await journeys.compare_lock_and_approve(page, version=1)
        await journeys.acknowledge_as_driver(page, version=1)

        await journeys.fill_in_blockage(page, "A (tram)", stops_along=3)
        await press(page, "Report")
        await expect(decision(page)).to_contain_text("Awaits approval")
        await expect(page.get_by_role("img", name=re.compile(r"^Blocked: .* [1-9]\d* trips changed"))).to_be_visible()
        await journeys.compare_lock_and_approve(page, version=2)
        await journeys.acknowledge_as_driver(page, version=2)

        await open_tab(page, "History")
        await expect(page.get_by_role("row").filter(has_text="Approve the proposal")).to_have_count(2)


def test_nobody_could_approve_without_the_console(capsys):
    assert main(["demo", "--headless", "--mode", "approve"]) == 2
    assert "leave out --headless" in capsys.readouterr().err


async def test_the_simulated_bus_acts_out_what_is_reported_and_drivers_answer(tmp_path):
    town = Town(tmp_path, {"1": "t1 A 07:30, t2 D 08:10", "2": "u1 D 07:20, u2 A 10:30"}, solver={"improve_seconds": 0})
    morning = Morning(town.network, town.date)
    day = LiveDay(morning)
    await day.begin()
    board, bus = day.desk.boards["town"], morning.fleet.vehicles["1"]
    report = {"id": "d", "type": "breakdown", "vehicle_id": "1", "occurred_at": town.instant("07:37")}
    await day.desk.outlet(Topic.DISRUPTIONS, "town", json.dumps(report).encode())
    playing = asyncio.create_task(day.play(3000, lambda moment: None))
    try:
        await eventually(lambda: bus.broken_at is not None, "the breakdown")
        await eventually(
            lambda: any(each.command.type == "acknowledge" for each in board.outcomes.values()), "an answer"
        )
        await day.desk.outlet(Topic.DISRUPTIONS, "town", json.dumps(report | {"withdrawn": True}).encode())
        await eventually(lambda: bus.broken_at is None, "the bus to go on")
    finally:
        playing.cancel()
