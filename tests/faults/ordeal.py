"""Streams positions and disruptions while it kills the roles and restarts the broker, and then judges the topics.

    python -m tests.faults.ordeal [--seed N] [--transactions off]

The seed fixes the messages and the pauses; how the processes interleave is up to the machine. Every other death of the
coordinator is aimed at the middle of a commit, which a kill at a random moment would seldom hit.
"""

import argparse
import asyncio
import json
import os
import signal
import sys
import time
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from random import Random
from tempfile import mkdtemp
from unittest.mock import patch

from aiokafka import AIOKafkaProducer

from tests.faults import judge
from tests.faults.faulty_serve import POINTS
from tests.kafka import PATIENCE, Deployment, RestartableBroker, eventually
from tests.runtime.live_town import LiveTown

ROLES = ("ingest", "coordinator", "worker")
NETWORKS = ("north", "south")
SETTINGS = """
kafka.partitions = 2
service.worker_processes = 1
solver.deadline_seconds = 0.2
solver.improve_seconds = 0.5
replanning.unknown_vehicle_wait_seconds = 5
networks.north.feed = "feed"
networks.south.feed = "feed"
"""


@dataclass
class Verdict:
    faults: list[str] = field(default_factory=list)
    counts: Counter = field(default_factory=Counter)


class Ordeal:
    def __init__(self, deployment, *, kills, disruptions, seed=0, transactions="on", broker=None, restarts=0):
        """`kills` are by role. `restarts` need a `broker` that can be restarted."""
        self._deployment, self._kills, self._seed, self._transactions = deployment, kills, seed, transactions
        self._broker, self._restarts, self._disruptions = broker, restarts, disruptions
        self._town, self._random = LiveTown(blocks=24, trips=4), Random(seed)
        self._town.feed.write(deployment.folder / "feed")
        (deployment.folder / "reblock.toml").write_text(SETTINGS)
        self._broken = {network: [] for network in NETWORKS}
        self._deliveries, self._counts = [], Counter()

    async def run(self):
        self._services = {role: self._start(role) for role in ROLES}
        await asyncio.gather(*map(self._wait_ready, ROLES))
        options = {"enable_idempotence": True, "request_timeout_ms": PATIENCE * 1000}
        async with AIOKafkaProducer(bootstrap_servers=self._deployment.broker, **options) as self._producer:
            positions = asyncio.create_task(self._stream_positions())
            await asyncio.gather(self._restart_broker(), *map(self._torment, self._kills))
            while self._counts["disruptions"] < self._disruptions:
                await self._disrupt()
            positions.cancel()
            sent = [
                judge.Sent(place.topic, place.partition, place.offset, network, name)
                for delivery, network, name in self._deliveries
                for place in [await delivery]
            ]
        return await self._judge(sent)

    def _start(self, role, deaths=0):
        point = POINTS[deaths // 2 % len(POINTS)]
        with patch.dict(os.environ, DIE_AFTER_TOPIC=point, TRANSACTIONS=self._transactions):
            config = self._deployment.folder / "reblock.toml"
            return self._deployment.serve("--config", config, "--role", role, module="tests.faults.faulty_serve")

    async def _wait_ready(self, role):
        await asyncio.to_thread(self._services[role].wait_ready)

    async def _torment(self, role):
        random, share = Random(f"{self._seed}/{role}"), self._disruptions // sum(self._kills.values())
        for deaths in range(self._kills[role]):
            victim = self._services[role]
            if role == "coordinator" and deaths % 2 == 0:
                victim.process.send_signal(signal.SIGUSR1)
                await self._disrupt(plain=True)
                await eventually(lambda victim=victim: victim.process.poll() is not None, "a commit with a plan")
                assert victim.process.returncode == -signal.SIGKILL, victim.log.read_text()
                self._counts["deaths in mid-commit"] += 1
            else:
                await asyncio.sleep(random.uniform(0, 2))
                await self._disrupt(plain=True)
                await asyncio.sleep(random.uniform(0, 0.3) ** 2)
                assert victim.process.poll() is None, victim.log.read_text()
                victim.kill()
            self._counts[f"deaths of {role}"] += 1
            self._services[role] = self._start(role, deaths + 1)
            for _ in range(share - 1):
                await asyncio.sleep(random.uniform(0, 6 / share))
                await self._disrupt()
            await self._wait_ready(role)

    async def _restart_broker(self):
        for number in range(self._restarts):
            due = sum(self._kills.values()) * (number + 1) // (self._restarts + 1)
            while sum(self._counts[f"deaths of {role}"] for role in ROLES) < due:
                await asyncio.sleep(0.1)
            await asyncio.to_thread(self._broker.stop, signal.SIGTERM if number % 2 else signal.SIGKILL)
            await asyncio.to_thread(self._broker.start)
            self._counts["restarts of the broker"] += 1

    async def _disrupt(self, plain=False):
        """A plain one is sure to get a plan."""
        random, town = self._random, self._town
        self._counts["disruptions"] += 1
        name, network = f"d-{self._counts['disruptions']}", random.choice(NETWORKS)
        broken, draw = self._broken[network], random.uniform(0.2 if plain else 0, 1)
        block = random.choice([each for each in town.blocks if each not in broken])
        if draw < 0.1:
            return await self._send("disruptions", network, json.dumps({"id": name, "type": "eclipse"}).encode(), None)
        if draw < 0.2:
            message = town.disruption(name, vehicle_id="a bus that nobody has seen")
        elif draw < 0.4:
            message = town.disruption(name, "delay", block_id=block, delay_seconds=random.randrange(60, 600))
        elif len(broken) >= random.randint(3, 8):
            message = town.disruption(name, "vehicle_restored", block_id=broken.pop(0))
        else:
            broken.append(block)
            message = town.disruption(name, block_id=block)
        for _ in range(random.choice((1, 1, 1, 2))):
            await self._send("disruptions", network, json.dumps(message).encode(), name)
        return None

    async def _stream_positions(self):
        random, town = Random(self._seed), self._town
        while True:
            await self._producer.send(self._deployment.prefix + "positions.gtfs-rt", town.gtfs_realtime(), b"north")
            for block in town.blocks:
                report = json.dumps(town.avl(block)).encode()
                await self._producer.send(self._deployment.prefix + "positions.avl", report, b"south")
                # These show whether the lane of positions loses or repeats anything.
                if random.random() < 0.1:
                    await self._send("positions.avl", random.choice(NETWORKS), report[:-5], None)
                await asyncio.sleep(0.04)
            self._counts["positions"] += 2 * len(town.blocks)

    async def _send(self, topic, network, value, name):
        delivery = await self._producer.send(self._deployment.prefix + topic, value, network.encode())
        self._deliveries.append((delivery, network, name))

    async def _judge(self, sent):
        read, deadline = self._deployment.read, time.monotonic() + PATIENCE
        while judge.unanswered(sent, await read("plans"), await read("dead-letters")) and time.monotonic() < deadline:
            await asyncio.sleep(1)
        for service in self._services.values():
            service.process.terminate()
        statuses = {role: service.process.wait(PATIENCE) for role, service in self._services.items()}
        plans, notices, letters = [await read(topic) for topic in ("plans", "crew-notices", "dead-letters")]
        later_trips = {trip: block for trip, block in self._town.block_of.items() if not trip.endswith("-0")}
        faults = judge.faults(sent, plans, notices, letters, later_trips)
        faults += [f"{role} ended with status {status}" for role, status in statuses.items() if status]
        faults += [f"{s.log} has a traceback" for s in self._deployment.services if "Traceback" in s.log.read_text()]
        planned = {name for plan in plans for name in plan["disruptions"]}
        self._counts.update(
            {
                "disruptions in a plan": len(planned),
                "plans": len(plans),
                "fallback plans": sum(plan["fallback"] for plan in plans),
                "notices": len(notices),
                "dead letters": len(letters),
            }
        )
        return Verdict(faults, self._counts)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--kills", type=int, default=20, help="of each role")
    parser.add_argument("--disruptions", type=int, default=200)
    parser.add_argument("--restarts", type=int, default=2, help="of the broker")
    parser.add_argument("--transactions", choices=("on", "off"), default="on")
    options, folder = vars(parser.parse_args()), Path(mkdtemp(prefix="reblock-ordeal-"))
    print(f"The logs are in {folder}.", flush=True)
    broker = RestartableBroker(folder)
    deployment = Deployment(broker.address, folder)
    try:
        broker.start()
        kills = dict.fromkeys(ROLES, options.pop("kills"))
        verdict = asyncio.run(Ordeal(deployment, broker=broker, kills=kills, **options).run())
    finally:
        for service in deployment.services:
            service.kill()
        broker.stop()
    print(*(f"{count:7} {name}" for name, count in sorted(verdict.counts.items())), sep="\n")
    print(*verdict.faults or ["Nothing was lost or doubled."], sep="\n")
    return bool(verdict.faults)


if __name__ == "__main__":
    sys.exit(main())
