"""What becomes of a disruption when its solve goes wrong or takes long."""

import asyncio
import json
import time

import pytest
from aiokafka import AIOKafkaProducer

from reblock.messages.topics import Topic
from reblock.service.coordinator import ledger
from reblock.service.coordinator.store import partition_of
from tests.kafka import PATIENCE, eventually
from tests.service.runtime.in_process import admin_of, metric, plans_up_to, running
from tests.service.runtime.live_town import LiveTown


async def solves(deployment, network, count):
    def ours(records):
        return [each for each in records if each["kind"] == "solve" and each["network"] == network]

    return ours(await deployment.read("metrics", lambda records: len(ours(records)) >= count))


async def test_a_solver_that_fails_costs_a_retry_and_then_the_fallback_until_it_recovers(
    deployment, tmp_path, monkeypatch
):
    monkeypatch.setattr("reblock.core.solving.RETRY_SECONDS", 2)
    town = LiveTown()
    async with running(deployment, {"unlucky": town.feed.write(tmp_path / "feed")}):
        (tmp_path / "unlucky").write_text("die")
        await deployment.send("disruptions", town.disruption("d-1", block_id="1"))
        died, retried = await solves(deployment, "unlucky", 2)
        assert (died["outcome"], died["detail"], retried["outcome"]) == ("failed", "the solver died", "published")
        assert metric("solves_total", network="unlucky", outcome="fallback") == 0

        (tmp_path / "unlucky").write_text("throw throw")
        await deployment.send("disruptions", town.disruption("d-2", block_id="2"))
        *_, first, second, fallback, recovered = await solves(deployment, "unlucky", 6)
    assert first["detail"] == second["detail"] == "the solver threw ZeroDivisionError: as ordered"
    assert (fallback["outcome"], recovered["method"]) == ("fallback", "default")
    assert metric("solves_total", network="unlucky", outcome="fallback") == 1
    assert [plan["fallback"] for plan in await deployment.read("plans")][:2] == [False, True]


async def test_without_any_worker_the_fallback_comes_after_one_retry(deployment, tmp_path):
    town, hurry = LiveTown(), {"service": {"worker_grace_seconds": 0.1}, "solver": {"deadline_seconds": 0.1}}
    async with running(deployment, {"town": town.feed.write(tmp_path / "feed")}, ["ingest", "coordinator"], **hurry):
        await deployment.send("disruptions", town.disruption("d-1", block_id="1"))
        records = await solves(deployment, "town", 3)
    assert [each.get("detail") for each in records] == ["no worker answered in time"] * 2 + [None]
    [plan] = await deployment.read("plans")
    assert plan["fallback"]
    assert [trip["trip_id"] for trip in plan["trips"]] == ["1-0"]
    assert ("1-1", "cancelled") in [(trip["trip_id"], trip["status"]) for trip in plan["outlook"]]


async def test_networks_spread_over_coordinators_and_a_long_solve_holds_up_no_other(deployment, tmp_path, caplog):
    town = LiveTown()
    feeds = dict.fromkeys(("north", "south", "west"), town.feed.write(tmp_path / "feed"))
    assert [partition_of(name, 2) for name in feeds] == [0, 1, 1]
    sections = {"kafka": {"partitions": 2}, "service": {"worker_processes": 2}}
    async with running(deployment, feeds, **sections):
        (tmp_path / "south").write_text("wait")
        await deployment.send("disruptions", town.disruption("slow", block_id="1"), key="south")
        await eventually((tmp_path / "south.waiting").exists, "the long solve")
        for name in ("north", "west"):
            await deployment.send("disruptions", town.disruption(name, block_id="1"), key=name)
        assert sorted(plan["network"] for plan in await deployment.read("plans", 2)) == ["north", "west"]

        # A second coordinator takes one partition while that solve is under way, and gives it back when it stops.
        async with running(deployment, feeds, ["coordinator"], **sections):
            await plans_up_to(deployment, "slow")
        (tmp_path / "south.waiting").unlink()
        await deployment.send("disruptions", town.disruption("after", block_id="2"), key="south")
        plans = await plans_up_to(deployment, "after")
    assert [plan["version"] for plan in plans if plan["network"] == "south"] == [1, 2]
    assert not [line for line in caplog.messages if "starting again" in line]


async def test_a_disruption_overtakes_a_backlog_of_positions(deployment, tmp_path, monkeypatch):
    town, backlog, applied = LiveTown(), 3000, []
    feeds = {"town": town.feed.write(tmp_path / "feed")}
    read = ledger.Ledger.read

    def read_slowly(self, lane, record):
        """Each message of positions is made as slow as a large one, until the plan is out."""
        if lane is Topic.POSITION_EVENTS and not self.snapshot.networks["town"].state.version:
            applied.append(record.offset)
            time.sleep(0.05)
        return read(self, lane, record)

    monkeypatch.setattr(ledger.Ledger, "read", read_slowly)
    async with running(deployment, feeds):
        async with AIOKafkaProducer(bootstrap_servers=deployment.broker) as producer:
            for offset in range(backlog):
                batch = {"positions": [town.avl("0")]}
                event = {"kind": "positions", "source": {"topic": "avl", "offset": offset}, "batch": batch}
                await producer.send(deployment.prefix + "position-events", json.dumps(event).encode(), b"town")
        await eventually(lambda: metric("coordinator_lag", lane="position-events", partition="0") > 2000, "the lag")
        await deployment.send("disruptions", town.disruption("d-1", block_id="1"))
        await plans_up_to(deployment, "d-1")
    assert 0 < len(applied) < backlog / 2


async def test_a_worker_that_is_stopped_first_answers_the_plan_that_it_has_begun(deployment, tmp_path):
    town = LiveTown()
    feeds = {"town": town.feed.write(tmp_path / "feed")}
    async with running(deployment, feeds, ["ingest", "coordinator"]):
        async with running(deployment, feeds, ["worker"]):
            (tmp_path / "town").write_text("wait")
            await deployment.send("disruptions", town.disruption("d-1", block_id="1"))
            await eventually((tmp_path / "town.waiting").exists, "the solve")
            asyncio.get_running_loop().call_later(0.7, (tmp_path / "town.waiting").unlink)
        [record] = await solves(deployment, "town", 1)
    assert record["outcome"] == "published"


@pytest.mark.parametrize("clock", ["wall", "events"])
async def test_a_breakdown_overtakes_a_stream_of_revisions(deployment, tmp_path, clock):
    town = LiveTown()
    first = town.disruption("first", block_id="0")
    async with running(deployment, {"town": town.feed.write(tmp_path / "feed")}, service={"clock": clock}):
        await deployment.send("disruptions", first)
        await plans_up_to(deployment, "first")
        revisions = (first | {"reason": str(number)} for number in range(100))
        await deployment.send("disruptions", *revisions, town.disruption("second", block_id="1"))
        plans = await plans_up_to(deployment, "second")
    assert len(plans) < 50
    assert not any(plan["fallback"] for plan in plans)


async def test_positions_that_have_been_forwarded_are_committed(deployment, tmp_path):
    town, group = LiveTown(), f"{deployment.prefix}ingest-position-events"
    async with running(deployment, {"town": town.feed.write(tmp_path / "feed")}, roles=("ingest",)):
        await deployment.send("positions.avl", *map(town.avl, town.blocks))
        async with admin_of(deployment) as admin, asyncio.timeout(PATIENCE):
            while sum(each.offset for each in (await admin.list_consumer_group_offsets(group)).values()) != 6:
                await asyncio.sleep(0.1)
