"""`reblock watch`, on a real broker."""

import asyncio
import json

from aiokafka import AIOKafkaProducer

from reblock.cli.main import main
from reblock.messages.plans import Outlook
from reblock.messages.topics import Topic
from reblock.model.settings.service import KafkaSettings
from reblock.service.bridge.following import follow
from reblock.service.kafka.admin import ensure_topics
from tests.town import Town


def plan(network, version):
    costs = {"objective": 0, "lower_bound": 0, "do_nothing_cost": 0, "costs": {}}
    when = {"service_date": "2026-03-10", "as_of": "2026-03-10T08:00:00Z", "feed_version": "1"}
    return {"network": network, "version": version, "trips": [], "disruptions": [], "trigger": "request"} | costs | when


def settings_of(deployment, partitions=1):
    return KafkaSettings(bootstrap_servers=deployment.broker, topic_prefix=deployment.prefix, partitions=partitions)


async def test_it_starts_with_the_plans_in_force(deployment, capsys):
    async def watched(*flags):
        assert await asyncio.to_thread(main, ["watch", "--once", *flags, *deployment.flags]) == 0
        return capsys.readouterr()

    async def versions(*flags):
        return [(each["network"], each["version"]) for each in map(json.loads, (await watched(*flags))[0].splitlines())]

    assert "There is no topic" in (await watched()).err
    await ensure_topics(settings_of(deployment), [Topic.PLANS, Topic.DEAD_LETTERS])
    assert "No plan has been published" in (await watched()).err
    await deployment.send("plans", b"{", plan("town", 1), plan("town", 2) | {"newer": "field"}, key="town")
    await deployment.send("plans", *(plan("city", version) for version in range(1, 21)), key="city")
    letter = {"topic": "t", "partition": 0, "offset": 4, "reason": "bad\x1b[2J", "value_base64": ""}
    await deployment.send("dead-letters", letter)

    assert await versions("--json") == [("town", 2), ("city", 20)]
    assert json.loads((await watched("--json", "--network", "town")).out) == plan("town", 2) | {"newer": "field"}
    out, err = await watched("--network", "town", "--from-start", "--dead-letters")
    assert [line[:14] for line in out.splitlines() if line.startswith("Plan")] == ["Plan 1 of town", "Plan 2 of town"]
    assert "Refused: t, partition 0, offset 4: bad\\x1b[2J" in out
    assert "Skipped offset 0" in err


async def test_it_shows_an_outlook_that_is_newer_than_its_plan(deployment, tmp_path, capsys):
    town = Town(tmp_path, {"1": "t1 A 08:00, t2 D 11:30", "2": "u1 A 08:00, u2 A 16:00"}, orders={})
    town.report("08:35", "d", "breakdown", vehicle_id="1", expected_seconds=4 * 3600)
    [first] = town.published(Outlook)
    newer = first.model_copy(update={"outlook": (first.outlook[0].model_copy(update={"status": "cancelled"}),)})
    await ensure_topics(settings_of(deployment), [Topic.PLANS, Topic.OUTLOOK])
    await deployment.send("plans", town.plan.to_json(), key="town")
    await deployment.send("outlook", first.to_json(), newer.to_json(), key="town")
    assert await asyncio.to_thread(main, ["watch", "--once", "--outlook", *deployment.flags]) == 0
    with_plan, _, since = capsys.readouterr().out.partition("the outlook of town has changed")
    assert "moves to 2 (no vehicle yet)" in with_plan
    assert "to be cancelled (no vehicle yet)" in since and "The next orders are due at" in since


async def test_it_waits_for_the_topic_and_then_follows_what_is_committed(deployment):
    settings, told = settings_of(deployment, partitions=3), asyncio.Queue()
    records = follow(settings, [Topic.PLANS], "town", told.put_nowait)
    first = asyncio.ensure_future(anext(records))
    assert "There is no topic" in await told.get()
    await ensure_topics(settings, [Topic.PLANS])
    await deployment.send("plans", b"1", key="town")
    assert (await first)[1].value == b"1"
    topic = Topic.PLANS.named(settings)
    async with AIOKafkaProducer(bootstrap_servers=deployment.broker, transactional_id=topic) as producer:
        await producer.begin_transaction()
        await producer.send_and_wait(topic, b"rolled back", b"town")
        await producer.abort_transaction()
    await deployment.send("plans", b"another's", key="city")
    await deployment.send("plans", b"2", key="town")
    assert (await anext(records))[1].value == b"2"
    await records.aclose()
    in_force = follow(settings, [Topic.PLANS], "town", told.put_nowait, for_ever=False)
    assert [record.value async for _, record in in_force] == [b"2"]
