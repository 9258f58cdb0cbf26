"""A role that can't do its work says so until it can, and a fault that no retry can mend ends the process."""

import asyncio
import json
import os
import sys
import time

import pytest
from aiokafka.errors import KafkaConnectionError

from reblock.model.settings.service import KafkaSettings
from reblock.service.coordinator.ledger import Ledger
from reblock.service.kafka.admin import ensure_topics
from tests.kafka import PATIENCE, eventually
from tests.service.runtime.in_process import admin_of, limit_size, plans_up_to, running, settings_of
from tests.service.runtime.live_town import LiveTown

TOO_SMALL, ENOUGH = 100, KafkaSettings().max_message_bytes


def test_a_library_that_cannot_be_imported_ends_the_process_with_the_cause(deployment, tmp_path, monkeypatch):
    (tmp_path / "faust.py").write_text("from aiokafka import a_name_that_has_gone")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    service = deployment.serve(LiveTown().feed.write(tmp_path / "feed"), "--json")
    assert service.process.wait(PATIENCE) == 1
    last = json.loads(service.log.read_text().splitlines()[-1])
    assert "ingest" in last["message"] and "cannot import name 'a_name_that_has_gone'" in last["message"]
    assert service.log.read_text().count("Traceback") == 1


@pytest.mark.parametrize("gets_ready", [False, True])
async def test_a_fault_that_comes_back_at_every_start_ends_the_roles(deployment, monkeypatch, gets_ready):
    async def faulty(_settings, _methods, _stopping, on_ready, **_):
        if gets_ready:
            on_ready()
        raise TypeError("an argument that the library has dropped")

    monkeypatch.setattr("reblock.service.runtime.serve.run_worker", faulty)
    with pytest.raises(Exception, match=r"worker.*TypeError: an argument that the library has dropped"):
        async with asyncio.timeout(PATIENCE), running(deployment, {}, ["worker"]):
            await asyncio.Event().wait()


async def test_a_solver_that_cannot_be_imported_ends_the_roles_with_the_cause(deployment, tmp_path, monkeypatch):
    (tmp_path / "pydantic.py").write_text("import a_library_that_has_gone")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    command = [sys.executable, "-m", "reblock.service.worker.child", "0"]
    monkeypatch.setattr("tests.service.worker.scripted_solver.command", lambda _: command)
    with pytest.raises(Exception, match=r"worker.*No module named 'a_library_that_has_gone'"):
        async with running(deployment, {}, ["worker"]):
            pass


async def test_outages_are_retried_without_limit_and_so_are_faults_with_work_between_them(deployment, monkeypatch):
    outages, faults = [KafkaConnectionError(), TimeoutError()] * 3, [KeyError("rare")] * 5

    async def unlucky(_settings, _methods, stopping, on_ready, **_):
        if outages:
            raise outages.pop()
        on_ready()
        if faults:
            await eventually(lambda: watched and not watched[0].problems, "its recovery")
            raise faults.pop()
        await stopping.wait()

    watched = []
    monkeypatch.setattr("reblock.service.runtime.serve.run_worker", unlucky)
    async with running(deployment, {}, ["worker"]) as readiness:
        watched.append(readiness)
        await eventually(lambda: not faults and not readiness.problems, "the last recovery")


@pytest.mark.parametrize(
    ("role", "topic"), [("coordinator", "plans"), ("ingest", "events"), ("worker", "solve-results")]
)
async def test_a_role_whose_writes_are_refused_is_never_ready_until_they_are_taken(
    deployment, tmp_path, monkeypatch, caplog, role, topic
):
    town, reported = LiveTown(), []
    caplog.set_level("INFO", "reblock")
    if role == "coordinator":
        # A real solve takes a while, and meanwhile all of the coordinator's commits work.
        read = Ledger.read
        monkeypatch.setattr(Ledger, "read", lambda *arguments: time.sleep(0.4) or read(*arguments))
    if role == "ingest":
        monkeypatch.setattr("tests.service.runtime.in_process.PROBATION_SECONDS", 6)
    async with running(deployment, {"town": town.feed.write(tmp_path / "feed")}) as readiness:
        await limit_size(deployment, topic, TOO_SMALL)
        failing = readiness.failing
        monkeypatch.setattr(readiness, "failing", lambda *problem: reported.append(problem) or failing(*problem))
        caplog.clear()
        await deployment.send("disruptions", town.disruption("d-1", block_id="1"))
        await eventually(lambda: len(reported) >= 3, "three tries")
        assert f"{role} is ready" not in caplog.messages
        assert f"too large for {deployment.prefix}{topic}: raise its max.message.bytes" in readiness.problems[role]
        assert len([line for line in caplog.messages if "too large for" in line]) == 1
        await limit_size(deployment, topic, ENOUGH)
        [plan] = await plans_up_to(deployment, "d-1")
        await eventually(lambda: not readiness.problems, "its recovery")
    assert (plan["version"], plan["fallback"]) == (1, False)


async def test_a_topic_that_has_gone_is_named_until_it_is_back(deployment, monkeypatch):
    monkeypatch.setattr("reblock.service.runtime.serve._TOPICS_INTERVAL_SECONDS", 0.1)
    async with running(deployment, {}, ["worker"]) as readiness, admin_of(deployment) as admin:
        await admin.delete_topics([deployment.prefix + "disruptions"])
        await eventually(lambda: "disruptions has been deleted" in str(readiness.problems), "the problem")
        await ensure_topics(settings_of(deployment).kafka)
        await eventually(lambda: not readiness.problems, "the recovery")
