"""Whatever turns up on a topic, the service goes on."""

import asyncio
import json
import random
import zlib
from base64 import b64decode
from itertools import product

from aiokafka import AIOKafkaProducer
from aiokafka.admin import NewTopic
from aiokafka.record.default_records import _DefaultRecordBatchBuilderPy

from reblock.messages.topics import Topic
from reblock.service.coordinator.replay import replay
from tests.kafka import PATIENCE, eventually
from tests.service.runtime.in_process import admin_of, metric, plans_up_to, running, settings_of
from tests.service.runtime.live_town import LiveTown
from tests.town import clock

INPUTS = ("positions.gtfs-rt", "positions.avl", "assignments", "disruptions", "commands")
LANES = ("events", "position-events", "solve-results")
REQUEST = {"network": b"town", "request_id": b"1", "purpose": b"plan"}
STRAYS = [
    (None, {}),
    (b"", {}),
    (b"\xff\xfe\x00garbage", {}),
    (b"[" * 100_000, {}),
    (b'{"kind": "tick", "now": 1}\n{}', {"kind": b"\xff"}),
    (b"{}", {"encoding": b"zlib"}),
    (zlib.compress(b"{}" * 1000)[:-6], {"encoding": b"zlib"}),
    (b"{}", {"piece": b"x 0 99999999999"}),
    (b"{}", {"piece": b"x"}),
    (b"{}", {**REQUEST, "seconds": b"nan"}),
    (b"{}", {**REQUEST, "seconds": b"1"}),
]


class NotUtf8(str):
    """The name of a header that some clients would send."""

    def encode(self, *_):
        return b"\xff"


def restarts(caplog):
    return [record.getMessage() for record in caplog.records if "starting again" in record.getMessage()]


async def test_stray_messages_on_every_topic_stop_no_role_and_no_restart_or_replay(deployment, tmp_path, caplog):
    town = LiveTown()
    feeds = {"town": town.feed.write(tmp_path / "feed")}

    async def scatter(topics):
        async with AIOKafkaProducer(bootstrap_servers=deployment.broker) as producer:
            for topic in topics:
                for value, headers in STRAYS:
                    await producer.send(deployment.prefix + topic, value, b"town", headers=list(headers.items()))

    async with running(deployment, feeds):
        await scatter(Topic)
        # A well-formed event with numbers that JSON doesn't have.
        position = town.avl("0") | {"latitude": float("nan"), "occupancy": float("inf")}
        event = {"kind": "positions", "source": {"topic": "x", "offset": 0}, "batch": {"positions": [position]}}
        await deployment.send("position-events", event, key="town")
        await eventually(lambda: metric("dead_letters_total", topic=deployment.prefix + "position-events"), "the lane")
        await deployment.send("disruptions", town.disruption("d-1", block_id="1"))
        await eventually(lambda: metric("plan_version", network="town") == 1, "the plan")
        for topic in (*INPUTS, *LANES):
            await eventually(
                lambda topic=topic: metric("dead_letters_total", topic=deployment.prefix + topic) == len(STRAYS), topic
            )
    await scatter([Topic.STATE, Topic.JOURNAL, Topic.TIMETABLES])
    async with running(deployment, feeds):
        await deployment.send("disruptions", town.disruption("d-2", block_id="2"))
        await eventually(lambda: metric("plan_version", network="town") == 2, "the next plan")
    assert restarts(caplog) == []
    replayed = await replay(settings_of(deployment).kafka, "town", 1)
    assert replayed.rebuilt == replayed.published


async def test_input_as_other_producers_write_it(deployment, tmp_path, caplog, monkeypatch):
    town = LiveTown()
    monkeypatch.chdir(tmp_path)
    # Before the roles start, since the patch would reach their producers too.
    with monkeypatch.context() as patched:
        for module in ("message_accumulator", "producer"):
            patched.setattr(f"aiokafka.producer.{module}.DefaultRecordBatchBuilder", _DefaultRecordBatchBuilderPy)
        for topic in ("commands", "positions.gtfs-rt"):
            await deployment.send(topic, b"{}", headers=[(NotUtf8("x"), b"")])
    async with running(deployment, {"town": town.feed.write(tmp_path / "feed")}):
        # Rolled back, and then committed.
        options = {"bootstrap_servers": deployment.broker, "transactional_id": deployment.prefix}
        async with AIOKafkaProducer(**options) as producer:
            for name, end in (("aborted", producer.abort_transaction), ("committed", producer.commit_transaction)):
                await producer.begin_transaction()
                report = json.dumps(town.disruption(name, block_id="0")).encode()
                await producer.send_and_wait(deployment.prefix + "disruptions", report)
                await producer.send_and_wait(deployment.prefix + "positions.avl", name.encode())
                await end()
        codecs = ["gzip", "snappy", "lz4", "zstd"]
        for block, codec in enumerate(codecs, 1):
            await deployment.send("disruptions", town.disruption(codec, block_id=block), compression_type=codec)
        async with AIOKafkaProducer(bootstrap_servers=deployment.broker) as producer:
            report = json.dumps(town.disruption("undated", block_id="5")).encode()
            await producer.send_and_wait(deployment.prefix + "disruptions", report, timestamp_ms=-1)

        plans = await plans_up_to(deployment, "undated")
        letters = {
            letter["topic"].removeprefix(deployment.prefix): letter
            for letter in await deployment.read("dead-letters", 3)
        }
        async with admin_of(deployment) as admin:
            # The offsets that the aborted transaction left unused hold up no commit.
            async with asyncio.timeout(PATIENCE):
                group = deployment.prefix + "ingest-position-events"
                while sorted(at.offset for at in (await admin.list_consumer_group_offsets(group)).values()) != [1, 3]:
                    await asyncio.sleep(0.1)
    assert sorted(plans[-1]["disruptions"]) == sorted(["committed", *codecs, "undated"])
    assert b64decode(letters["positions.avl"]["value_base64"]) == b"committed"
    assert "is not UTF-8" in letters["commands"]["reason"]
    assert "is not UTF-8" in letters["positions.gtfs-rt"]["reason"]
    assert len(await deployment.read("dead-letters")) == 3
    assert not list(tmp_path.glob(deployment.prefix + "*")), "faust has left a folder behind"
    assert restarts(caplog) == []


async def test_problems_state_and_plans_over_a_megabyte_pass_topics_made_by_hand(deployment, tmp_path, caplog):
    async with admin_of(deployment) as admin:
        await admin.create_topics([NewTopic(deployment.prefix + topic, 1, 1) for topic in Topic])
    # Long random ids make everything large, and leave little to compress.
    draw, town = random.Random(0), LiveTown(blocks=9, trips=1)
    for block, minute in product(town.blocks, range(300)):
        calls = [("AB"[(minute + call) % 2], clock("13:00", minute + call)) for call in (0, 1)]
        town.feed.trip(draw.randbytes(245).hex(), calls, block=block)
    feeds = {"town": town.feed.write(tmp_path / "feed")}
    crowd = [town.avl("0") | {"vehicle_id": draw.randbytes(250).hex(), "trip_id": None} for _ in range(4000)]
    sections = {"service": {"health_interval_seconds": 3}, "solver": {"deadline_seconds": 60}}

    async with running(deployment, feeds, **sections):
        await deployment.send("positions.avl", *(crowd[start : start + 1000] for start in range(0, 4000, 1000)))
        await eventually(lambda: any("left out a message" in line for line in caplog.messages), "the fleet report")
        await deployment.send("disruptions", *(town.disruption(f"d-{n}", block_id=n) for n in range(5)))
        plan = (await plans_up_to(deployment, "d-4"))[-1]
    assert len(json.dumps(plan)) > 2**20
    for topic in ("state", "solve-requests"):
        assert any(await deployment.read(topic, parse=lambda record: "piece" in dict(record.headers))), topic
    async with running(deployment, feeds, **sections):
        await deployment.send("disruptions", town.disruption("last", block_id="8"))
        last = (await plans_up_to(deployment, "last"))[-1]
    assert (last["version"], len(last["disruptions"]), last["fallback"]) == (plan["version"] + 1, 6, False)
    assert restarts(caplog) == []
