"""How fluid the console is with 3,000 vehicles on the map, and how soon it shows a new plan.

    python -m reblock.benchmarks.service.console HOST:PORT

It needs Playwright and Chromium, which draws without a graphics card. The console is a process of its own. A plan's
time runs from its Kafka timestamp, which is set before the commit, to the first frame after its timeline is drawn.
"""

import argparse
import asyncio
import math
import shutil
from datetime import date
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import orjson
import polars as pl
from playwright.async_api import Page, async_playwright

from reblock.benchmarks.service.harness import PATIENCE_SECONDS, Harness, breakdown, deployed, run, spread
from reblock.benchmarks.service.latency import NETWORK
from reblock.benchmarks.service.traffic import Snapshots
from reblock.feeds.network import Network
from reblock.messages.topics import Topic
from reblock.model.errors import InputError
from reblock.model.settings import Settings
from reblock.outlook.loading import load_network
from reblock.service.kafka import clients
from reblock.simulation.vehicles import SimulatedFleet

_DATE = date(2026, 3, 10)
_BUSES_ON_A_LINE = 20
_STOPS = 12
_HOP_SECONDS = 240
_TRIP_INTERVAL_SECONDS = 3300
_TRIPS = 3
_FIRST_DEPARTURE = 7 * 3600
_STEP_SECONDS = 30

_SHOWN = """(title) => document.querySelector("#decision h2").textContent === title
  && document.querySelector(".timeline")
  && new Promise((resolve) => requestAnimationFrame(() => resolve(Date.now())))"""
_RECORD_FRAMES = "(function record(at) { (window.frameTimes ??= []).push(at); requestAnimationFrame(record); })(0)"


def write_city(folder: Path, buses: int, random: Random) -> None:
    """Straight lines across 30 km, on which every bus is out at the same time."""
    stops, routes, trips, calls = [], [], [], []
    for line in range(math.ceil(buses / _BUSES_ON_A_LINE)):
        north, east, angle = random.uniform(49.9, 50.1), random.uniform(9.8, 10.2), random.uniform(0, math.pi)
        names = [f"{line}-{number}" for number in range(_STOPS)]
        for along, name in enumerate(names, -_STOPS // 2):
            place = north + 0.009 * along * math.sin(angle), east + 0.014 * along * math.cos(angle)
            stops.append({"stop_id": name, "stop_name": f"Stop {name}", "stop_lat": place[0], "stop_lon": place[1]})
        routes.append({"route_id": line, "route_short_name": line, "route_type": 3})
        for bus in range(line * _BUSES_ON_A_LINE, min((line + 1) * _BUSES_ON_A_LINE, buses)):
            for number in range(_TRIPS):
                trips.append({"route_id": line, "service_id": "day", "trip_id": f"{bus}-{number}", "block_id": bus})
                leaves = _FIRST_DEPARTURE + bus % _BUSES_ON_A_LINE * 120 + number * _TRIP_INTERVAL_SECONDS
                for call, name in enumerate(names[:: 1 if (bus + number) % 2 else -1]):
                    at = "{:02}:{:02}:00".format(*divmod((leaves + call * _HOP_SECONDS) // 60, 60))
                    times = {"arrival_time": at, "departure_time": at}
                    calls.append({"trip_id": f"{bus}-{number}", "stop_sequence": call, "stop_id": name, **times})
    agency = [{"agency_name": "Benchmark", "agency_timezone": "UTC"}]
    dates = [{"service_id": "day", "date": f"{_DATE:%Y%m%d}", "exception_type": 1}]
    tables: dict[str, Any] = {"stops": stops, "routes": routes, "trips": trips, "stop_times": calls}
    for name, rows in {**tables, "agency": agency, "calendar_dates": dates}.items():
        pl.DataFrame(rows).write_csv(folder / f"{name}.txt")


class _Morning:
    def __init__(self, harness: Harness, network: Network, page: Page) -> None:
        self._harness, self._network, self._page = harness, network, page
        self._fleet, self._snapshots = SimulatedFleet(network, _DATE), Snapshots()
        self._now = network.timetable.day(_DATE).origin + _FIRST_DEPARTURE + _BUSES_ON_A_LINE * 120

    def next_snapshot(self) -> bytes:
        self._now += _STEP_SECONDS
        seen = self._fleet.positions(self._now)
        [snapshot] = self._snapshots(
            self._now, [(v.vehicle_id, v.trip_id or "", v.latitude or 0, v.longitude or 0) for v in seen]
        )
        return snapshot

    async def frames_while_dragging(self, seconds: int) -> list[float]:
        """The time between frames. Meanwhile, every vehicle reports every other second."""
        snapshots, mouse = [self.next_snapshot() for _ in range(seconds // 2)], self._page.mouse

        async def report() -> None:
            for snapshot in snapshots:
                await self._harness.send(Topic.GTFS_RT_POSITIONS, NETWORK, snapshot)
                await asyncio.sleep(2)

        await mouse.move(700, 250)
        await mouse.down()
        await self._page.evaluate(_RECORD_FRAMES)
        reporting = asyncio.create_task(report())
        while not reporting.done():
            await mouse.move(760, 270, steps=20)
            await mouse.move(640, 230, steps=20)
        times = await self._page.evaluate("frameTimes.slice(1)")
        await mouse.up()
        return list(np.diff(times))

    async def seconds_to_show(self, vehicle_ids: list[str]) -> list[float]:
        harness, seconds = self._harness, []
        async with clients.started(clients.consumer(harness.kafka, Topic.PLANS.named(harness.kafka))) as plans:
            for name in vehicle_ids:
                report = breakdown(f"d-{name}", name, self._network.local(self._now).isoformat())
                await harness.send(Topic.DISRUPTIONS, NETWORK, orjson.dumps(report))
                while report["id"] not in (plan := orjson.loads((record := await plans.getone()).value))["disruptions"]:
                    pass
                shown = await self._page.wait_for_function(_SHOWN, arg=f"Plan {plan['version']}")
                seconds.append((await shown.json_value() - record.timestamp) / 1000)
        return seconds


async def measure(broker: str, feed: Path, buses: int, count: int, seed: int) -> None:
    if (chromium := shutil.which("chromium")) is None:
        raise InputError("chromium is not installed")
    write_city(feed, buses, Random(seed))
    network = load_network(NETWORK, feed, None, Settings())
    async with deployed(broker) as harness, async_playwright() as playwright:
        flags = [feed, "--network", NETWORK, "--clock", "events", "--set", "solver.improve_seconds=0"]
        others = await harness.serve(*flags, "--role", "ingest", "--role", "coordinator", "--role", "worker")
        console = await harness.serve(*flags, "--role", "console")
        await asyncio.gather(others.wait_ready(), console.wait_ready())
        browser = await playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu"])
        page = await browser.new_page(viewport={"width": 1440, "height": 900})
        page.set_default_timeout(PATIENCE_SECONDS * 1000)
        morning = _Morning(harness, network, page)
        await harness.send(Topic.GTFS_RT_POSITIONS, NETWORK, morning.next_snapshot())
        await page.goto(f"http://127.0.0.1:{console.port}")
        await page.wait_for_selector(".leaflet-overlay-pane canvas", state="attached")
        frames = await morning.frames_while_dragging(20)
        fleet = orjson.loads(await console.get(f"/api/networks/{NETWORK}/fleet") or "")["vehicles"]
        running = [each["vehicle_id"] for each in fleet if each["status"] == "running"]
        seconds = await morning.seconds_to_show(Random(seed).sample(running, count))
        await browser.close()
    median, high = np.percentile(frames, (50, 95))
    print(f"{sum(each['latitude'] is not None for each in fleet):,} vehicles on the map.")
    print(f"Between frames: median {median:.0f} ms, 95th percentile {high:.0f} ms, worst {max(frames):.0f} ms.")
    print(f"From a plan's publication to the screen: {spread(seconds)}.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("broker", metavar="HOST:PORT")
    parser.add_argument("--buses", type=int, default=3000)
    parser.add_argument("--count", type=int, default=10, help="breakdowns")
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    with TemporaryDirectory() as temporary:
        run(measure(given.broker, Path(temporary), given.buses, given.count, given.seed))
