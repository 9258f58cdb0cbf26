"""A write that the broker refuses is reported with its cause, and the next one works."""

import asyncio
import json

import aiohttp

from reblock.cli.main import main
from reblock.messages.topics import Topic
from reblock.service.kafka.admin import ensure_topics
from reblock.service.kafka.writing import Message, Writer, WriteRefusedError
from tests.kafka import PATIENCE
from tests.service.runtime.in_process import limit_size, settings_of
from tests.service.runtime.live_town import LiveTown


async def test_a_refused_write_fails_neither_those_beside_it_nor_those_after_it(deployment):
    kafka = settings_of(deployment).kafka
    await ensure_topics(kafka, [Topic.COMMANDS])
    await limit_size(deployment, "commands", 1000)
    async with Writer(kafka) as writer:
        writes = [writer.write([Message(Topic.COMMANDS, value, None)]) for value in (b"1", b"9" * 2000, b"2", b"3")]
        first, large, *later = await asyncio.gather(*writes, return_exceptions=True)
    assert isinstance(large, WriteRefusedError) and f"too large for {deployment.prefix}commands" in str(large)
    assert [first, *later] == [None] * 3
    assert await deployment.read("commands") == [1, 2, 3]


async def test_the_console_logs_a_refused_write_and_takes_the_next(deployment, tmp_path):
    town = LiveTown()
    roles = ["--role", "console", "--role", "coordinator", "--set", "console.answer_seconds=0.01"]
    service = deployment.serve(town.feed.write(tmp_path / "feed"), "--network", "town", *roles)
    await asyncio.to_thread(service.wait_ready)
    await limit_size(deployment, "disruptions", 600)
    url = f"http://127.0.0.1:{service.port}/api/networks/town/disruptions"

    async def report(name, **fields):
        async with aiohttp.request("POST", url, json=town.disruption(name, block_id="1", **fields)) as response:
            return response.status, await response.text()

    async with asyncio.timeout(PATIENCE):
        while (await report("before"))[0] != 202:  # The console first has to learn the timetable.
            await asyncio.sleep(0.1)
    status, answer = await report("large", reason="words " * 80)
    assert (await report("after"))[0] == 202
    cause = f"too large for {deployment.prefix}disruptions"
    assert status == 503 and cause in answer and cause in service.log.read_text()
    assert [each["id"] for each in await deployment.read("disruptions")] == ["before", "after"]


async def test_send_names_the_topic_that_refuses_and_says_that_a_file_may_be_half_sent(deployment, tmp_path, capsys):
    await ensure_topics(settings_of(deployment).kafka, [Topic.DISRUPTIONS])
    await limit_size(deployment, "disruptions", 100)
    messages = [{"type": "sign_on", "vehicle_id": "1", "block_id": "1"}, {"type": "breakdown", "vehicle_id": "1"}]
    (tmp_path / "messages.json").write_text(json.dumps(messages))
    assert await asyncio.to_thread(main, ["send", str(tmp_path / "messages.json"), *deployment.flags]) == 2
    said = capsys.readouterr().err
    assert f"too large for {deployment.prefix}disruptions" in said and "may have been sent" in said
