"""What a coordinator rebuilds from Kafka: after a failure in its commit, a restart, or a new timetable."""

import json
import threading
import zlib

import pytest
from aiokafka import AIOKafkaProducer
from aiokafka.admin import RecordsToDelete
from aiokafka.errors import KafkaConnectionError
from aiokafka.structs import TopicPartition

from reblock.core.snapshot import FORMAT_VERSION, Passed, Snapshot
from reblock.messages.plans import Plan
from reblock.model.errors import InputError
from reblock.service.coordinator import store
from reblock.service.coordinator.commit import Committer
from reblock.service.coordinator.ledger import Ledger
from reblock.service.coordinator.replay import replay
from reblock.service.kafka import clients, parcels
from reblock.service.kafka.admin import ensure_topics
from tests.faults import judge
from tests.kafka import PATIENCE, eventually
from tests.service.runtime.in_process import admin_of, metric, plans_up_to, running, settings_of
from tests.service.runtime.live_town import LiveTown

# The producer's call, and its topic, right after which the commit fails.
STEPS = {
    "1 begin": ("begin_transaction", None),
    "2 journal": ("send", "journal"),
    "3 outputs": ("send", "plans"),
    "4 state": ("send", "state"),
    "5 offsets": ("send_offsets_to_transaction", None),
    "6 commit": ("commit_transaction", None),
}


async def assert_replays(deployment, plans):
    for plan in plans:
        replayed = await replay(settings_of(deployment).kafka, plan["network"], plan["version"])
        assert json.loads(replayed.rebuilt.to_json()) == plan


async def forget(deployment, topic):
    """As retention would."""
    async with admin_of(deployment) as admin:
        await admin.delete_records({TopicPartition(deployment.prefix + topic, 0): RecordsToDelete(-1)})


async def test_a_failure_after_each_step_of_the_commit_loses_and_doubles_nothing(deployment, tmp_path, monkeypatch):
    town, pending, commit = LiveTown(blocks=8), [], Committer.commit

    async def commit_and_fail(self, ledger, checkpoint=None):
        if pending and any(isinstance(output, Plan) for _, output in ledger.outputs):
            method, topic = pending.pop()
            original = getattr(self._producer, method)

            async def failing(*arguments, **options):
                result = await original(*arguments, **options)
                if topic is None or arguments[0] == deployment.prefix + topic:
                    await self._producer.flush()
                    raise KafkaConnectionError("injected")
                return result

            setattr(self._producer, method, failing)
        await commit(self, ledger, checkpoint)

    monkeypatch.setattr(Committer, "commit", commit_and_fail)
    async with running(deployment, {"town": town.feed.write(tmp_path / "feed")}) as readiness:
        for block, (name, step) in enumerate(STEPS.items()):
            pending.append(step)
            await deployment.send("disruptions", town.disruption(name, block_id=block))
            await eventually(lambda: readiness.problems, "the failure")
            await eventually(lambda: not readiness.problems, "the restart")
            await plans_up_to(deployment, name)
    plans, notices = await deployment.read("plans"), await deployment.read("crew-notices")
    assert [plan["disruptions"][-1] for plan in plans] == list(STEPS)
    later_trips = {trip: block for trip, block in town.block_of.items() if not trip.endswith("-0")}
    assert judge.faults([], plans, notices, [], later_trips) == []
    await assert_replays(deployment, [plans[0], plans[-1]])


async def test_a_coordinator_that_hangs_on_an_event_says_so_and_starts_again(deployment, tmp_path, monkeypatch, caplog):
    released, read = threading.Event(), Ledger.read
    monkeypatch.setattr("reblock.service.coordinator.owner._LONGEST_EVENT_SECONDS", 1)
    monkeypatch.setattr(Ledger, "read", lambda *arguments: released.wait(PATIENCE) and read(*arguments))
    async with running(deployment, {"town": LiveTown().feed.write(tmp_path / "feed")}, ["coordinator"]):
        await deployment.send("events", b"slow")
        await eventually(lambda: any("took more than 1 s" in line for line in caplog.messages), "the complaint")
        released.set()
        await deployment.read("dead-letters", 1)
    assert len(await deployment.read("dead-letters")) == 1


async def test_a_new_timetable_needs_no_restart_and_the_old_one_stays_in_kafka(deployment, tmp_path, caplog):
    town = LiveTown()
    feeds, sections = {"town": town.feed.write(tmp_path / "feed")}, {"service": {"reload_interval_seconds": 0.1}}

    async def break_down(block):
        await deployment.send("disruptions", town.disruption(f"d-{block}", block_id=block))
        return (await plans_up_to(deployment, f"d-{block}"))[-1]

    async def publish(words):
        caplog.clear()
        town.feed.write(tmp_path / "feed")
        await eventually(lambda: any(words in line for line in caplog.messages), words)

    caplog.set_level("INFO", "reblock")
    async with running(deployment, feeds, **sections):
        await deployment.send("positions.gtfs-rt", town.gtfs_realtime())
        first = await break_down("0")
        (tmp_path / "feed" / "trips.txt").write_text("not a table")
        await eventually(lambda: metric("timetable_load_failed", network="town"), "the refusal")
        town.feed.tables["stops.txt"][0]["stop_name"] = "Renamed"
        await publish("governs from now")
        second = await break_down("1")
        # This one changes trips that the plan rests on, so today stays with the edition before.
        town.feed.trip("extra", "A 23:00, B 23:10", block="0")
        await publish("governs from service day")
    (tmp_path / "feed" / "trips.txt").write_text("not a table")
    async with running(deployment, {"town": tmp_path / "not fetched.zip"}, ["coordinator"]):
        assert metric("timetable_load_failed", network="town") == 1
    async with running(deployment, feeds, **sections):
        third = await break_down("2")
        assert metric("timetable_load_failed", network="town") == 1
    with pytest.raises(InputError, match=r"trips\.txt"):
        async with running(deployment, {"another": feeds["town"]}, ["coordinator"]):
            pass
    town.feed.write(tmp_path / "feed")
    assert first["feed_version"] != second["feed_version"] == third["feed_version"]
    assert "Renamed" in json.dumps(second)
    assert (third["version"], len(third["disruptions"])) == (3, 3)
    await assert_replays(deployment, [first, second, third])

    await forget(deployment, "timetables")
    async with running(deployment, feeds, **sections):
        fourth = await break_down("3")
    assert (fourth["version"], fourth["disruptions"]) == (4, ["d-3"])
    assert any("starts afresh" in line for line in caplog.messages)
    kafka = settings_of(deployment).kafka
    with pytest.raises(InputError, match="is no longer in"):
        await replay(kafka, "town", 1)
    await forget(deployment, "journal")
    with pytest.raises(InputError, match="past their retention"):
        await replay(kafka, "town", 4)
    with pytest.raises(InputError, match="has no version 9"):
        await replay(kafka, "town", 9)


async def test_only_the_newest_snapshot_is_read_and_one_that_does_not_fit_is_refused(deployment, tmp_path, monkeypatch):
    kafka, ledger, fetched, add = settings_of(deployment).kafka, Ledger(Snapshot(1)), [], parcels.Assembler.add
    await ensure_topics(kafka)
    monkeypatch.setattr(parcels, "PIECE_BYTES", 100)
    async with clients.started(clients.producer(kafka, transactional_id=deployment.prefix)) as producer:
        committer = Committer(producer, kafka, 0, 0)
        for size in (5, 4, 3, 2, 1):
            ledger.snapshot.passed = {str(number): Passed(number, 0, 0) for number in range(size * 3)}
            await committer.commit(ledger)
    monkeypatch.setattr(parcels.Assembler, "add", lambda self, *record: fetched.append(record) or add(self, *record))
    await deployment.read("state", parse=id)
    snapshot, pieces = await store.read_snapshot(kafka, 0, 1)
    assert snapshot == ledger.snapshot
    assert len([value for value, *_ in fetched if value]) == pieces
    after_compaction = dict(await deployment.read("state", parse=lambda record: (record.key, record.value)))
    assert len([value for value in after_compaction.values() if value]) == pieces < len(after_compaction)

    with pytest.raises(InputError, match="has 2 partitions, but had 1"):
        await store.read_snapshot(kafka, 0, 2)
    async with AIOKafkaProducer(bootstrap_servers=deployment.broker) as producer:
        later = zlib.compress(json.dumps({"format_version": FORMAT_VERSION + 1, "networks": "another shape"}).encode())
        headers = [("kind", b"snapshot"), ("encoding", b"zlib")]
        await producer.send_and_wait(deployment.prefix + "state", later, b"0", headers=headers)
    with pytest.raises(InputError, match=f"has format {FORMAT_VERSION + 1}, and this release reads format"):
        async with running(deployment, {"town": LiveTown().feed.write(tmp_path / "feed")}, ["coordinator"]):
            pass
