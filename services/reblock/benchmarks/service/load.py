"""Holds the service under a steady load of positions, and breaks buses down meanwhile.

    python -m reblock.benchmarks.service.load HOST:PORT FEED --date YYYY-MM-DD

Each role is a process. Two networks share the timetable: one gets GTFS-Realtime snapshots, the other single AVL
messages. Every vehicle reports each simulated second, and with `--clock events` the day runs as much faster than life
as the rate demands. The prepared vehicles drive on regardless, so each breakdown is withdrawn once it has its plan.

The lag is how long after a second's positions were due to be sent a consumer has the health record of that second.
"""

import asyncio
import json
import time
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from itertools import cycle
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import orjson

from reblock.benchmarks.service.harness import Harness, Service, breakdown, deployed, parser_for, run, spread
from reblock.benchmarks.service.traffic import Report, Snapshots, Traffic, avl_messages
from reblock.feeds.network import Network
from reblock.messages.topics import Topic
from reblock.model.errors import InputError
from reblock.model.settings import Settings
from reblock.outlook.loading import load_network

_STARTS_AT = 7 * 3600
_BREAKDOWN_INTERVAL_SECONDS = 20
_SETTLING_SECONDS = 3
_ROWS = 10


@dataclass
class Stream:
    network: str
    topic: Topic
    messages: dict[int, list[bytes]] = field(default_factory=dict)
    """By simulated second."""
    due: dict[int, float] = field(default_factory=dict)
    """When each of those is to be sent, in seconds from the start."""
    positions: int = 0
    sent_up_to: int = 0
    finished_after: float = 0


def prepare(
    stream: Stream, traffic: Traffic, write: Callable[[int, list[Report]], list[bytes]], rate: int, seconds: int
) -> Stream:
    for now, reports in traffic.seconds_from(traffic.origin + _STARTS_AT):
        if stream.positions >= rate * seconds:
            return stream
        stream.messages[now], stream.due[now] = write(now, reports), stream.positions / rate
        stream.positions += len(reports)
    raise InputError(f"the day has only {stream.positions:,} positions; give fewer --seconds, or a larger feed")


async def send(harness: Harness, stream: Stream, started_at: float) -> None:
    topic, key = stream.topic.named(harness.kafka), stream.network.encode()
    for now, messages in stream.messages.items():
        await asyncio.sleep(started_at + stream.due[now] - time.monotonic())
        for message in messages:
            await harness.producer.send(topic, message, key)
        stream.sent_up_to = now
    await harness.producer.flush()
    stream.finished_after = time.monotonic() - started_at


async def break_down(
    harness: Harness, streams: Sequence[Stream], traffic: Traffic, network: Network, seed: int, times: list[float]
) -> None:
    random = Random(seed)
    await asyncio.sleep(_BREAKDOWN_INTERVAL_SECONDS / 2)
    for number, stream in enumerate(cycle(streams)):
        if stream.finished_after:
            return
        now = stream.sent_up_to
        disruption = breakdown(f"d-{number}", traffic.in_mid_trip(now, random), network.local(now).isoformat())
        seconds, _ = await harness.time_to_plan(stream.network, disruption)
        times.append(seconds)
        await harness.send(Topic.DISRUPTIONS, stream.network, orjson.dumps(disruption | {"withdrawn": True}))
        await asyncio.sleep(_BREAKDOWN_INTERVAL_SECONDS - seconds)


def lags(harness: Harness, stream: Stream, started_at: float, since: int) -> list[float]:
    return [
        at - started_at - stream.due[int(datetime.fromisoformat(record["at"]).timestamp())]
        for at, _, record in harness.received[since:]
        if record.get("kind") == "fleet_health" and record["network"] == stream.network
    ]


async def print_rows(
    harness: Harness, streams: Sequence[Stream], roles: dict[str, Service], started_at: float, seconds: int
) -> None:
    titles = [f"{stream.network} lag" for stream in streams] + [f"{role} MB, CPU" for role in roles]
    print("second", *(f"{title:>22}" for title in titles))
    cpu = {role: (await service.metrics())["process_cpu_seconds_total"] for role, service in roles.items()}
    for row in range(1, _ROWS + 1):
        since = len(harness.received)
        await asyncio.sleep(started_at + seconds * row / _ROWS - time.monotonic())
        cells = []
        for stream in streams:
            found = sorted(lags(harness, stream, started_at, since))
            cells.append(f"{found[len(found) // 2]:.1f} s, worst {found[-1]:.1f}" if found else "no record")
        for role, service in roles.items():
            metrics = await service.metrics()
            before, cpu[role] = cpu[role], metrics["process_cpu_seconds_total"]
            share = (cpu[role] - before) * _ROWS / seconds
            cells.append(f"{metrics['process_resident_memory_bytes'] / 1e6:.0f}, {share:.0%}")
        print(f"{seconds * row / _ROWS:6.0f}", *(f"{cell:>22}" for cell in cells), flush=True)


def print_totals(harness: Harness, streams: Sequence[Stream]) -> None:
    for stream in streams:
        records = [each for _, topic, each in harness.received if topic is Topic.METRICS]
        records = [each for each in records if each["network"] == stream.network]
        outcomes = sum((Counter(each.get("positions")) for each in records), Counter[str]())
        solves = Counter(each["outcome"] for each in records if each["kind"] == "solve")
        rate = stream.positions / stream.finished_after
        print(f"{stream.network}: sent {stream.positions:,} positions, {rate:,.0f} a second.")
        print(f"  Up to its last health record: {dict(outcomes.most_common())}. Solves: {dict(solves.most_common())}.")
    print(f"Dead letters: {sum(topic is Topic.DEAD_LETTERS for _, topic, _ in harness.received)}.")


async def measure(
    broker: str, feed: Path, day: date, rates: tuple[int, int], seconds: int, coordinators: int, seed: int
) -> None:
    network = load_network("", feed, None, Settings())
    traffic = Traffic(network, day, seed)
    kinds: tuple[tuple[Stream, Callable[[int, list[Report]], list[bytes]]], ...] = (
        (Stream("gtfs-rt", Topic.GTFS_RT_POSITIONS), Snapshots()),
        (Stream("avl", Topic.AVL_POSITIONS), lambda now, each: avl_messages(network.local(now).isoformat(), each)),
    )
    streams = [
        prepare(stream, traffic, write, rate, seconds)
        for (stream, write), rate in zip(kinds, rates, strict=True)
        if rate
    ]
    with TemporaryDirectory() as folder:
        config, location = Path(folder) / "reblock.toml", json.dumps(str(Path.cwd() / feed), ensure_ascii=False)
        config.write_text("".join(f"[networks.{stream.network}]\nfeed = {location}\n" for stream in streams))
        async with deployed(broker, partitions=3) as harness:
            # Of three partitions, the two networks get ones that go to different coordinators.
            names = ("ingest", *(f"coordinator {number + 1}" for number in range(coordinators)), "worker")
            roles = {
                name: await harness.serve("--config", config, "--clock", "events", "--role", name.split()[0])
                for name in names
            }
            await asyncio.gather(*(service.wait_ready() for service in roles.values()))
            # The first rebalance may have made one coordinator ready for partitions that it has since handed over.
            await asyncio.sleep(_SETTLING_SECONDS)
            started_at, times = time.monotonic(), list[float]()
            await asyncio.gather(
                *(send(harness, stream, started_at) for stream in streams),
                print_rows(harness, streams, roles, started_at, seconds),
                break_down(harness, streams, traffic, network, seed, times),
            )
            print_totals(harness, streams)
    print(f"From breakdown to plan: {spread(times)}.")


if __name__ == "__main__":
    parser = parser_for(__doc__)
    parser.add_argument("--date", type=date.fromisoformat, required=True)
    parser.add_argument("--gtfs-rt", type=int, default=10_000, metavar="RATE", help="positions a second; 0 for none")
    parser.add_argument("--avl", type=int, default=2000, metavar="RATE")
    parser.add_argument("--seconds", type=int, default=600)
    parser.add_argument("--coordinators", type=int, choices=(1, 2), default=2)
    given = parser.parse_args()
    run(
        measure(
            given.broker,
            given.feed,
            given.date,
            (given.gtfs_rt, given.avl),
            given.seconds,
            given.coordinators,
            given.seed,
        )
    )
