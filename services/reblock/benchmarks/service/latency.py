"""The time from a breakdown to its plan at a `read_committed` consumer, with default settings.

    python -m reblock.benchmarks.service.latency HOST:PORT FEED POSITIONS.pb

One process runs every role. After the snapshot of positions, buses that are in mid-trip break down one after another,
and none is repaired, so each plan builds on all those before it.
"""

import asyncio
from pathlib import Path
from random import Random

import orjson

from reblock.benchmarks.service.harness import Harness, Message, breakdown, deployed, parser_for, run, spread
from reblock.messages.topics import Topic
from reblock.model.errors import InputError
from reblock.service.kafka import clients

NETWORK = "benchmark"
_PAUSE_SECONDS = 1


async def breakdowns_after(harness: Harness, positions: Path, count: int, seed: int) -> list[Message]:
    """Sends the snapshot, and draws that many of the vehicles that the service then finds in mid-trip."""
    await harness.send(Topic.GTFS_RT_POSITIONS, NETWORK, await asyncio.to_thread(positions.read_bytes))
    async with clients.started(clients.consumer(harness.kafka, Topic.FLEET.named(harness.kafka))) as consumer:
        fleet = orjson.loads((await asyncio.wait_for(consumer.getone(), 60)).value)
    running = [vehicle["vehicle_id"] for vehicle in fleet["vehicles"] if vehicle["status"] == "running"]
    if len(running) < count:
        raise InputError(f"{positions} has only {len(running)} vehicles in mid-trip")
    return [breakdown(f"d-{name}", name, fleet["as_of"]) for name in Random(seed).sample(running, count)]


async def measure(broker: str, feed: Path, positions: Path, count: int, seed: int) -> None:
    async with deployed(broker) as harness:
        await (await harness.serve(feed, "--network", NETWORK, "--clock", "events")).wait_ready()
        times, fallbacks = [], 0
        for disruption in await breakdowns_after(harness, positions, count, seed):
            await asyncio.sleep(_PAUSE_SECONDS)
            seconds, plan = await harness.time_to_plan(NETWORK, disruption)
            times.append(seconds)
            fallbacks += plan["fallback"]
            print(f"version {plan['version']:3}: {seconds:.2f} s, {len(plan['trips'])} trips changed", flush=True)
    print(f"From breakdown to plan: {spread(times)}; {fallbacks} fallbacks.")


if __name__ == "__main__":
    parser = parser_for(__doc__)
    parser.add_argument("positions", type=Path, metavar="POSITIONS.pb")
    parser.add_argument("--count", type=int, default=40)
    given = parser.parse_args()
    run(measure(given.broker, given.feed, given.positions, given.count, given.seed))
