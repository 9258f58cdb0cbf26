"""Real processes that are frozen, replaced and told to stop."""

import asyncio
import os
import signal
from pathlib import Path

import pytest

from tests.kafka import Deployment, eventually, free_port, wait_until
from tests.service.runtime.in_process import metric, plans_up_to, running
from tests.service.runtime.live_town import LiveTown


async def test_a_coordinator_that_is_frozen_in_mid_commit_and_replaced_publishes_nothing(deployment, tmp_path):
    town = LiveTown()
    feeds = {"town": town.feed.write(tmp_path / "feed")}
    old = deployment.serve(
        feeds["town"], "--network", "town", "--role", "coordinator", module="tests.faults.faulty_serve"
    )
    async with running(deployment, feeds, ["ingest", "worker"]):
        await asyncio.to_thread(old.wait_ready)
        await deployment.send("disruptions", town.disruption("d-1", block_id="1"))
        await plans_up_to(deployment, "d-1")
        async with running(deployment, feeds, ["coordinator"]):
            assert metric("network_owned", network="town") == 0
            old.process.send_signal(signal.SIGUSR2)
            await deployment.send("disruptions", town.disruption("d-2", block_id="2"))
            await eventually(lambda: "SIGSTOP in mid-commit" in old.log.read_text(), "the freeze")
            await plans_up_to(deployment, "d-2")
            assert metric("network_owned", network="town") == 1

            await deployment.send("disruptions", town.disruption("d-3", block_id="3"))
            old.process.send_signal(signal.SIGCONT)
            await eventually(lambda: old.log.read_text().count("coordinator is ready") == 2, "its return as a standby")
            await plans_up_to(deployment, "d-3")
            assert 'reblock_network_owned{network="town"} 0.0' in old.get("/metrics")[1]
            assert await asyncio.to_thread(old.stop) == 0
    assert old.log.read_text().count("published a plan") == 1
    plans = await deployment.read("plans")
    assert [(plan["version"], plan["disruptions"][-1]) for plan in plans] == [(1, "d-1"), (2, "d-2"), (3, "d-3")]
    notices = [notice["notice_id"] for notice in await deployment.read("crew-notices")]
    assert len(set(notices)) == len(notices) >= 3


def children_of(service):
    pid = service.process.pid
    return [int(child) for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split()]


def test_sigterm_during_start_up_ends_it_cleanly_with_its_solvers(deployment, tmp_path):
    service = deployment.serve(LiveTown().feed.write(tmp_path / "feed"))
    [solver, *_] = wait_until(lambda: children_of(service), "a solver process")
    assert service.stop() == 0
    assert "could not drain" not in service.log.read_text()
    assert "Traceback" not in service.log.read_text()
    with pytest.raises(ProcessLookupError):
        os.kill(solver, 0)


def test_sigterm_without_a_broker_ends_it_cleanly(tmp_path):
    service = Deployment(f"127.0.0.1:{free_port()}", tmp_path).serve(LiveTown().feed.write(tmp_path / "feed"))
    try:
        wait_until(lambda: "ERROR" in service.log.read_text(), "its complaint")
        assert (service.get("/healthz")[0], service.get("/readyz")[0]) == (200, 503)
        assert 'reblock_ready{part="kafka"} 0.0' in service.get("/metrics")[1]
        assert service.stop() == 0
        assert "could not drain" not in service.log.read_text()
    finally:
        service.kill()
