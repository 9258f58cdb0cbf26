"""A real broker for tests, and a deployment on it under a topic prefix of its own."""

import asyncio
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
import urllib.error
import urllib.request
import uuid
from contextlib import contextmanager
from pathlib import Path

import pytest
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition

ROOT = Path(__file__).parent.parent
PATIENCE = 240
"""Seconds. A wait ends as soon as it can; this only bounds a failure, a first compile included."""


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def wait_until(condition, what):
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.1)
    return found


async def eventually(condition, what):
    """As `wait_until`, for a test whose event loop must go on."""
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        await asyncio.sleep(0.05)
    return found


@contextmanager
def running_broker(*options, port=None):
    if not shutil.which("java"):
        pytest.skip("Kafka needs Java, which is not installed")
    port = port or free_port()
    # A broker that lives for minutes spends more on Java's optimising compiler than that saves.
    environment = {"JDK_JAVA_OPTIONS": "-XX:TieredStopAtLevel=1", **os.environ}
    broker = subprocess.Popen([ROOT / "scripts" / "kafka", str(port), *options], env=environment)
    try:
        wait_until(lambda: broker.poll() is not None or is_listening(port), "Kafka")
        assert broker.poll() is None, "scripts/kafka ended"
        yield f"127.0.0.1:{port}"
    finally:
        broker.terminate()
        broker.wait()


class RestartableBroker:
    """Keeps its port and its data from one start to the next."""

    def __init__(self, folder):
        if not shutil.which("java"):
            pytest.skip("Kafka needs Java, which is not installed")
        self.port, self._folder, self._process = free_port(), folder, None
        self.address = f"127.0.0.1:{self.port}"

    def start(self):
        command = [ROOT / "scripts" / "kafka", str(self.port), "--data", self._folder / "kafka"]
        with (self._folder / "kafka.log").open("ab") as log:
            environment = os.environ | {"TMPDIR": str(self._folder)}
            self._process = subprocess.Popen(command, stdout=log, stderr=log, env=environment, process_group=0)
        wait_until(lambda: self._process.poll() is not None or is_listening(self.port), "Kafka")
        assert self._process.poll() is None, "scripts/kafka ended"

    def stop(self, how=signal.SIGKILL):
        if self._process is not None and self._process.poll() is None:
            (os.killpg if how == signal.SIGKILL else os.kill)(self._process.pid, how)
            self._process.wait()
            wait_until(lambda: not is_listening(self.port), "Kafka to end")


class Service:
    """One `reblock serve` process. `module` may name another entry point with the same arguments."""

    def __init__(self, arguments, log, module="reblock", port=None):
        self.port, self.log = port or free_port(), log
        with log.open("ab") as output:
            command = [sys.executable, "-m", module, "serve", *map(str, arguments), "--port", str(self.port)]
            self.process = subprocess.Popen(command, stdout=output, stderr=output, cwd=ROOT if "." in module else None)

    def get(self, path):
        """The status and the body; no status while nothing listens."""
        try:
            with urllib.request.urlopen(f"http://127.0.0.1:{self.port}{path}", timeout=10) as response:
                return response.status, response.read().decode()
        except urllib.error.HTTPError as error:
            return error.code, error.read().decode()
        except OSError:
            return None, ""

    def wait_ready(self):
        wait_until(lambda: self.process.poll() is not None or self.get("/readyz")[0] == 200, "the service")
        assert self.process.poll() is None, self.log.read_text()
        return self

    def stop(self):
        self.process.terminate()
        return self.process.wait(PATIENCE)

    def kill(self):
        self.process.kill()
        self.process.wait()


class Deployment:
    def __init__(self, broker, folder):
        self.broker, self.folder = broker, folder
        self.prefix = f"test-{uuid.uuid4().hex[:8]}."
        self.services = []
        self.flags = ["--kafka", broker, "--set", f"kafka.topic_prefix={self.prefix}"]

    def serve(self, *arguments, module="reblock"):
        log = self.folder / f"service-{len(self.services)}.log"
        self.services.append(Service([*arguments, *self.flags], log, module))
        return self.services[-1]

    async def send(self, topic, *values, key=None, headers=None, **options):
        """A value that is not bytes is sent as JSON. `options` are the producer's."""
        async with AIOKafkaProducer(bootstrap_servers=self.broker, max_request_size=2**24, **options) as producer:
            for value in values:
                content = value if value is None or isinstance(value, bytes) else json.dumps(value).encode()
                await producer.send_and_wait(self.prefix + topic, content, key and key.encode(), headers=headers)

    async def read(self, topic, until=lambda messages: True, parse=lambda record: json.loads(record.value)):
        """All that has been committed, once it satisfies `until`: a count, or a test of the messages."""
        enough = (lambda messages: len(messages) >= until) if isinstance(until, int) else until
        options = {"bootstrap_servers": self.broker, "isolation_level": "read_committed", "fetch_max_wait_ms": 50}
        messages = []
        async with AIOKafkaConsumer(self.prefix + topic, auto_offset_reset="earliest", **options) as consumer:
            partitions = [
                TopicPartition(self.prefix + topic, n) for n in consumer.partitions_for_topic(self.prefix + topic)
            ]
            ends = await consumer.end_offsets(partitions)
            async with asyncio.timeout(PATIENCE):
                while not (enough(messages) and all([await consumer.position(each) >= ends[each] for each in ends])):
                    for records in (await consumer.getmany(timeout_ms=100)).values():
                        messages += [parse(record) for record in records]
        return messages

    def close(self):
        for service in self.services:
            service.kill()
            print(f"--- {service.log.name}\n{service.log.read_text()[-4000:]}")
