"""`reblock bridge` as a process, between a real web server and a real broker."""

import pytest
from aiokafka import AIOKafkaConsumer, TopicPartition

from reblock.cli.main import main
from reblock.service.kafka.reading import records_to_end
from tests.kafka import free_port, wait_until
from tests.service.bridge.feed_server import Bridge, snapshot, wait_for_problem

KEY = "k3y-of-the-agency"


async def test_each_new_body_is_published_once_through_an_outage_of_the_feed(deployment, server, tmp_path, monkeypatch):
    first, second = snapshot(1_750_000_000), snapshot(1_750_000_030)
    monkeypatch.setenv("FEED_URL", f"{server.url}/?token={KEY}")
    (tmp_path / "key").write_text(f"{KEY}\n")
    server.answer(first)
    keys = ["--url-env", "FEED_URL", "--header-file", f"X-Key={tmp_path / 'key'}", "--header", "Accept: a/b"]
    flags = ["--network", "town", "--interval", 0.05, "--set", "service.log_level=debug", *deployment.flags]
    deployment.services.append(bridge := Bridge([*keys, *flags], tmp_path / "bridge.log"))
    bridge.wait_ready()
    wait_until(lambda: len(server.requests) >= 3, "further polls")

    server.answer(status=503)
    wait_for_problem(bridge, "503 Service Unavailable")
    assert (bridge.get("/readyz")[0], bridge.get("/healthz")[0]) == (503, 200)
    server.answer(second)
    wait_until(lambda: 'reblock_bridge_polls_total{outcome="published"} 2.0' in bridge.get("/metrics")[1], "a change")
    bridge.wait_ready()

    server.awake.clear()
    wait_until(lambda: server.holding, "a poll that hangs")
    assert bridge.stop() == 0
    async with AIOKafkaConsumer(bootstrap_servers=deployment.broker) as consumer:
        records = records_to_end(consumer, TopicPartition(deployment.prefix + "positions.gtfs-rt", 0))
        assert [(record.key, record.value) async for record in records] == [(b"town", first), (b"town", second)]
    assert (server.requests[0][1]["X-Key"], server.requests[0][1]["Accept"]) == (KEY, "a/b")
    log = bridge.log.read_text()
    assert (KEY in log, "Traceback" in log, log.count("ERROR")) == (False, False, 1)


def test_without_kafka_it_is_not_ready_and_leaves_the_feed_alone(server, tmp_path):
    bridge = Bridge([server.url, "--kafka", f"127.0.0.1:{free_port()}"], tmp_path / "bridge.log")
    try:
        wait_for_problem(bridge, "no broker answers")
        assert (bridge.get("/readyz")[0], server.requests) == (503, [])
    finally:
        assert bridge.stop() == 0


@pytest.mark.parametrize(
    ("flag", "value", "cause"),
    [
        ("--header-env", f"X-Key={KEY}", "that variable is not set"),
        ("--header", KEY, "write it as 'NAME: VALUE'"),
        ("--query-file", "key=absent", "absent: No such file"),
    ],
)
def test_a_key_that_is_given_wrongly_is_not_echoed(flag, value, cause, server, capsys):
    assert main(["bridge", server.url, flag, value, "--kafka", f"127.0.0.1:{free_port()}"]) == 2
    error = capsys.readouterr().err
    assert cause in error
    assert KEY not in error
