"""Streams positions and disruptions while it kills the roles and restarts the broker, and then judges the topics.

    python -m tests.faults.ordeal [--seed N] [--transactions off]

The seed fixes the messages and the pauses; how the processes interleave is up to the machine. Every other death of the
coordinator is aimed at the middle of a commit, which a kill at a random moment would seldom hit.
"""

import argparse
import asyncio
import json
import logging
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

from reblock.service.coordinator.replay import replay
from tests.faults import judge
from tests.faults.faulty_serve import POINTS
from tests.kafka import PATIENCE, Deployment, RestartableBroker, eventually
from tests.service.runtime.in_process import settings_of
from tests.service.runtime.live_town import LiveTown

ROLES = ("ingest", "coordinator", "worker")
NETWORKS = ("north", "south")
SETTINGS = """
kafka.partitions = 2
service.worker_processes = 1
service.health_interval_seconds = 2
solver.deadline_seconds = 0.2
solver.improve_seconds = 0.5
replanning.unknown_vehicle_wait_seconds = 1
networks.north.feed = "feed"
networks.south.feed = "feed"
"""


@dataclass
class Verdict:
    faults: list[str] = field(default_factory=list)
    counts: Counter = field(default_factory=Counter)


class Ordeal:
    def __init__(
        self, deployment, *, kills, disruptions, roles=ROLES, seed=0, transactions="on", broker=None, restarts=0
    ):
        """Each of `roles` is killed `kills` times. `restarts` need a `broker` that can be restarted."""
        self._deployment, self._kills, self._seed, self._transactions = deployment, kills, seed, transactions
        self._broker, self._restarts, self._disruptions, self._roles = broker, restarts, disruptions, roles
        self._town, self._random = LiveTown(blocks=24, trips=4, minutes_out=27), Random(seed)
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
            await self._wait_for_fleet()
            for number in range(self._kills):
                await self._round(number)
            await self._trickle(self._disruptions - self._counts["disruptions"])
            positions.cancel()
            sent = await self._wait_for_answers()
        return await self._judge(sent)

    def _start(self, role, deaths=0):
        point = POINTS[deaths // 2 % len(POINTS)]
        with patch.dict(os.environ, DIE_AFTER_TOPIC=point, TRANSACTIONS=self._transactions):
            config = self._deployment.folder / "reblock.toml"
            return self._deployment.serve("--config", config, "--role", role, module="tests.faults.faulty_serve")

    async def _wait_ready(self, role):
        await asyncio.to_thread(self._services[role].wait_ready)

    async def _round(self, number):
        """Disruptions flow before the deaths, between them, and while the roles are away."""
        random, share = self._random, self._disruptions // self._kills
        await self._trickle(share // 2 - 1)
        victims = random.sample(self._roles, len(self._roles))
        if number % 2 == 0:
            victims.remove("coordinator")
            await self._kill_in_mid_commit(number)
        for role in victims:
            await self._disrupt()
            await asyncio.sleep(random.uniform(0, 0.6) ** 2)
            assert self._services[role].process.poll() is None, self._services[role].log.read_text()
            self._services[role].kill()
            self._replace(role, number)
        due = [self._kills * (restart + 1) // (self._restarts + 1) for restart in range(self._restarts)]
        await asyncio.gather(
            self._trickle(share * (number + 1) - self._counts["disruptions"]),
            *([self._restart_broker()] if number in due else []),
        )
        await asyncio.gather(*map(self._wait_ready, ROLES))
        await self._wait_for_answers()

    async def _kill_in_mid_commit(self, number):
        victim = self._services["coordinator"]
        victim.process.send_signal(signal.SIGUSR1)
        await self._disrupt(plain=True)
        await eventually(lambda: victim.process.poll() is not None, "a commit with a plan")
        assert victim.process.returncode == -signal.SIGKILL, victim.log.read_text()
        self._counts["deaths in mid-commit"] += 1
        self._replace("coordinator", number)

    def _replace(self, role, number):
        self._counts[f"deaths of {role}"] += 1
        self._services[role] = self._start(role, number + 1)

    async def _restart_broker(self):
        """By turns it is killed and asked to stop."""
        how = signal.SIGTERM if self._counts["restarts of the broker"] % 2 else signal.SIGKILL
        await asyncio.to_thread(self._broker.stop, how)
        await asyncio.to_thread(self._broker.start)
        self._counts["restarts of the broker"] += 1

    async def _trickle(self, count):
        for _ in range(count):
            await self._disrupt()
            await asyncio.sleep(self._random.uniform(0, 0.4))
            await self._release_early()

    async def _release_early(self):
        """Many are refused, since the outlook has no change for the trip."""
        network = self._random.choice(NETWORKS)
        if broken := self._broken[network]:
            self._counts["commands"] += 1
            command = {"id": f"c-{self._counts['commands']}", "actor": "desk", "type": "release"}
            value = json.dumps(command | {"trip_id": f"{self._random.choice(broken)}-1"}).encode()
            await self._producer.send(self._deployment.prefix + "commands", value, network.encode())

    async def _wait_for_fleet(self):
        def all_seen(reports):
            whole = [report for report in reports if report[1] == len(self._town.blocks)]
            return len({network for network, _ in whole}) == len(NETWORKS)

        await self._deployment.read("fleet", all_seen, lambda each: (each.key, len(json.loads(each.value)["vehicles"])))

    async def _wait_for_answers(self):
        """Returns what has been sent, once all of it is answered or patience has run out."""
        sent = [
            judge.Sent(place.topic, place.partition, place.offset, network, name)
            for delivery, network, name in list(self._deliveries)
            for place in [await delivery]
        ]
        read, deadline = self._deployment.read, time.monotonic() + PATIENCE
        while judge.unanswered(sent, await read("plans"), await read("dead-letters")) and time.monotonic() < deadline:
            await asyncio.sleep(0.3)
        return sent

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

    async def _replay_faults(self, plans):
        faults = []
        for plan in self._random.sample(plans, min(len(plans), self._kills)) if self._transactions == "on" else ():
            replayed = await replay(settings_of(self._deployment).kafka, plan["network"], plan["version"])
            self._counts["plans replayed"] += 1
            if replayed.rebuilt is None or json.loads(replayed.rebuilt.to_json()) != plan:
                faults.append(f"version {plan['version']} of {plan['network']} is replayed differently")
        return faults

    async def _judge(self, sent):
        read = self._deployment.read
        for service in self._services.values():
            service.process.terminate()
        statuses = {role: service.process.wait(PATIENCE) for role, service in self._services.items()}
        plans, notices, letters = [await read(topic) for topic in ("plans", "crew-notices", "dead-letters")]
        later_trips = {trip: block for trip, block in self._town.block_of.items() if not trip.endswith("-0")}
        faults = judge.faults(sent, plans, notices, letters, later_trips)
        entries = await read("record")
        faults += judge.record_faults(plans, entries) + await self._replay_faults(plans)
        faults += [f"{role} ended with status {status}" for role, status in statuses.items() if status]
        faults += [f"{s.log} has a traceback" for s in self._deployment.services if "Traceback" in s.log.read_text()]
        planned = {name for plan in plans for name in plan["disruptions"]}
        self._counts.update(
            {
                "disruptions in a plan": len(planned),
                "plans": len(plans),
                "fallback plans": sum(plan["fallback"] for plan in plans),
                "notices": len(notices),
                "plans that release an outlook": sum(
                    any(cause["type"] == "release" for cause in plan["causes"]) for plan in plans
                ),
                "entries of the record": len(entries),
                "trips in the record": len(
                    {(each["network"], each["id"]) for each in entries if each["type"] == "trip"}
                ),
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
    logging.getLogger("aiokafka").setLevel(logging.CRITICAL)
    broker = RestartableBroker(folder)
    deployment = Deployment(broker.address, folder)
    try:
        broker.start()
        verdict = asyncio.run(Ordeal(deployment, broker=broker, **options).run())
    finally:
        for service in deployment.services:
            service.kill()
        broker.stop()
    print(*(f"{count:7} {name}" for name, count in sorted(verdict.counts.items())), sep="\n")
    print(*verdict.faults or ["Nothing was lost or doubled."], sep="\n")
    return bool(verdict.faults)


if __name__ == "__main__":
    sys.exit(main())
