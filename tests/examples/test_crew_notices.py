"""The example consumer, on a real broker."""

import asyncio
import json
import signal
import sys

import pytest
from aiokafka import AIOKafkaProducer

from examples.crew_notices import pass_on
from reblock.messages.notices import CrewNotice
from tests.kafka import ROOT


def notice(name):
    fields = {"network": "town", "plan_version": 1, "block_id": "b", "vehicle_id": "7", "changes": [], "work": []}
    said = {"notice_id": name, "text": f"Notice {name}.", "issued_at": "2026-03-10T08:00:00Z"}
    return CrewNotice(**fields, **said, start_date="2026-03-10", back_to_timetable=False).to_json()


class GatewayDownError(Exception):
    pass


async def test_each_committed_notice_is_delivered_once_across_failures(deployment, tmp_path):
    topic, delivered = deployment.prefix + "crew-notices", []
    async with AIOKafkaProducer(bootstrap_servers=deployment.broker, transactional_id=topic) as producer:
        for names, end in (("a", "commit"), ("x", "abort"), ("bacd", "commit")):
            await producer.begin_transaction()
            for name in names:
                await producer.send_and_wait(topic, notice(name), b"town")
            await getattr(producer, f"{end}_transaction")()

    async def run_until_it_fails_on(name, group, database):
        async def deliver(notice):
            if notice["notice_id"] == name:
                raise GatewayDownError
            delivered.append(notice["notice_id"])

        with pytest.raises(GatewayDownError):
            await pass_on(deployment.broker, topic, topic + group, tmp_path / database, deliver)

    await run_until_it_fails_on("b", "one", "kept")
    assert delivered == ["a"]
    await run_until_it_fails_on("c", "one", "kept")
    assert delivered == ["a", "b"]
    # With its offsets lost, the database alone prevents repeats; and the other way round.
    await run_until_it_fails_on("c", "another", "kept")
    await run_until_it_fails_on("d", "one", "lost")
    assert delivered == ["a", "b", "c"]


async def test_it_runs_as_a_script(deployment, tmp_path):
    await deployment.send("crew-notices", json.loads(notice("a")))
    flags = ["--topic", deployment.prefix + "crew-notices", "--group", deployment.prefix]
    script = await asyncio.create_subprocess_exec(
        sys.executable, ROOT / "examples" / "crew_notices.py", deployment.broker, *flags, stdout=-1, cwd=tmp_path
    )
    try:
        assert await script.stdout.readline() == b"To vehicle '7': 'Notice a.'\n"
    finally:
        script.send_signal(signal.SIGINT)
    assert await script.wait() == 0
