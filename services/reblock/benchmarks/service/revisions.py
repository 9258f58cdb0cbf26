"""The time from a breakdown to its plan, first with no revisions and then while a delay is revised without pause.

    python -m reblock.benchmarks.service.revisions HOST:PORT FEED --date YYYY-MM-DD [--runs DIR]

One process runs every role, with default settings and `--clock events`. The day runs from 08:00 at the pace of life,
and every vehicle reports each second. The delay is drawn afresh each time, from 1 to 15 minutes. The same buses break
down in both halves, and each is withdrawn once it has its plan, since the prepared vehicles drive on regardless.
"""

import asyncio
import time
from datetime import date
from itertools import count
from pathlib import Path
from random import Random
from statistics import median

import orjson

from reblock.benchmarks.service.harness import Harness, breakdown, deployed, parser_for, run, spread
from reblock.benchmarks.service.traffic import Snapshots, Traffic
from reblock.feeds.network import Network
from reblock.messages.topics import Topic
from reblock.model.settings import Settings
from reblock.outlook.loading import load_network

_STARTS_AT = 8 * 3600
_REVISIONS_PER_SECOND = 5
_WARM_UP_SECONDS = 10


class _Day:
    def __init__(self, harness: Harness, network: Network, traffic: Traffic) -> None:
        self._harness, self._network, self._traffic = harness, network, traffic
        self.now = traffic.origin + _STARTS_AT

    async def stream_positions(self) -> None:
        snapshot, started_at = Snapshots(), time.monotonic()
        for second, (now, reports) in enumerate(self._traffic.seconds_from(self.now)):
            await asyncio.sleep(started_at + second - time.monotonic())
            await self._harness.send(Topic.GTFS_RT_POSITIONS, self._network.name, snapshot(now, reports)[0])
            self.now = now

    async def revise(self, vehicle_id: str, random: Random) -> None:
        delay, started_at = self._report("late", vehicle_id) | {"type": "delay"}, time.monotonic()
        for number in count():
            await asyncio.sleep(started_at + number / _REVISIONS_PER_SECOND - time.monotonic())
            await self._send(delay | {"delay_seconds": random.randint(60, 900)})

    async def break_down(self, vehicle_id: str) -> tuple[float, bool]:
        """The seconds to its plan, and whether that was the fallback."""
        report = self._report(f"d-{self.now}", vehicle_id)
        seconds, plan = await self._harness.time_to_plan(self._network.name, report)
        await self._send(report | {"withdrawn": True})
        return seconds, plan["fallback"]

    def _report(self, name: str, vehicle_id: str) -> dict[str, object]:
        return breakdown(name, vehicle_id, self._network.local(self.now).isoformat())

    async def _send(self, report: dict[str, object]) -> None:
        await self._harness.send(Topic.DISRUPTIONS, self._network.name, orjson.dumps(report))


async def measure(broker: str, feed: Path, runs: Path | None, day: date, samples: int, pause: int, seed: int) -> None:
    network = load_network("benchmark", feed, None, Settings())
    traffic, medians = Traffic(network, day, seed), list[float]()
    first = traffic.origin + _STARTS_AT + _WARM_UP_SECONDS
    for title in ("With no revisions", "With revisions"):
        random, results = Random(seed), []
        late = traffic.in_mid_trip(first, random)
        async with deployed(broker) as harness, asyncio.TaskGroup() as tasks:
            flags = ["--network", network.name, "--clock", "events", *(["--runs", runs] if runs else [])]
            await (await harness.serve(feed, *flags)).wait_ready()
            played = _Day(harness, network, traffic)
            streams = [tasks.create_task(played.stream_positions())]
            await asyncio.sleep(_WARM_UP_SECONDS / 2)
            if medians:
                streams.append(tasks.create_task(played.revise(late, Random(seed))))
            await asyncio.sleep(_WARM_UP_SECONDS / 2)
            for number in range(samples):
                while (vehicle_id := traffic.in_mid_trip(first + number * pause, random)) == late:
                    pass
                results.append(await played.break_down(vehicle_id))
                await asyncio.sleep(pause)
            for stream in streams:
                stream.cancel()
        times, fallbacks = zip(*results, strict=True)
        medians.append(median(times))
        print(f"{title}: {spread(times)}; {sum(fallbacks)} fallbacks.", flush=True)
    print(f"The ratio of the medians is {medians[1] / medians[0]:.2f}.")


if __name__ == "__main__":
    parser = parser_for(__doc__)
    parser.add_argument("--date", type=date.fromisoformat, required=True)
    parser.add_argument("--runs", type=Path, metavar="DIR")
    parser.add_argument("--count", type=int, default=20)
    parser.add_argument("--pause", type=int, default=3, metavar="SECONDS", help="from each plan to the next breakdown")
    given = parser.parse_args()
    run(measure(given.broker, given.feed, given.runs, given.date, given.count, given.pause, given.seed))
