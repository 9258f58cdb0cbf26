"""TLS, SASL and ACLs against a real broker."""

import asyncio
import json
import logging
import subprocess
import sys
from contextlib import redirect_stdout
from io import BytesIO, TextIOWrapper

import pytest
from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient, NewTopic

from reblock.cli.main import main
from reblock.model.errors import InputError
from reblock.service.kafka import clients
from reblock.service.kafka.admin import ensure_topics, wait_for_topics
from reblock.service.kafka.parcels import Assembler
from reblock.service.kafka.probe import kafka_problem
from reblock.service.kafka.reading import records_to_end
from tests.feed_builder import FeedBuilder, point
from tests.kafka import Deployment, Service, free_port
from tests.service.bridge.feed_server import Bridge, feed_server, snapshot, wait_for_problem
from tests.service.kafka.secure_broker import KEY_PASSWORD, PASSWORD, running_secure_broker

PREFIX = "reblock."
NO_LOGIN = {"sasl_mechanism": None, "sasl_username": None, "sasl_password_file": None}
NO_TLS = {"ssl_ca_file": None}


def printed(*words):
    with redirect_stdout(TextIOWrapper(BytesIO(), write_through=True)) as output:
        assert main(words) == 0
    return output.buffer.getvalue().decode()


@pytest.fixture(scope="module")
def secure(tmp_path_factory):
    """Set up as an administrator would, from what `reblock topics` prints. No user may create a topic."""

    async def administer():
        await broker.allow(printed("topics", "--acls", "--json"))
        topics = json.loads(printed("topics", "--json", "--set", "kafka.replication=1"))["topics"]
        new = [NewTopic(t["name"], t["partitions"], t["replication"], topic_configs=t["configs"]) for t in topics]
        async with clients.started(AIOKafkaAdminClient(bootstrap_servers=broker.plain)) as admin:
            await admin.create_topics(new)
            await wait_for_topics(admin, [topic.name for topic in new], 60)

    with running_secure_broker(tmp_path_factory.mktemp("secure")) as broker:
        asyncio.run(administer())
        yield broker


def mutual(secure, **changes):
    return secure.settings(bootstrap_servers=secure.mutual, security_protocol="SSL", **NO_LOGIN, **changes)


async def test_every_role_and_command_works_with_its_listed_acls_and_leaks_no_password(secure, tmp_path, monkeypatch):
    feed = FeedBuilder().trip("t1", "A 08:00, B 08:10, C 08:20", block="b1").trip("t2", "C 08:40, A 09:00", block="b1")
    folder = feed.trip("t3", "A 08:00, C 08:15", block="b2").write(tmp_path / "feed")
    deployment = Deployment(secure.plain, tmp_path)
    deployment.prefix = PREFIX
    monkeypatch.setenv("REBLOCK_KAFKA__SASL_PASSWORD", PASSWORD)
    monkeypatch.setenv("no_proxy", "*")

    def flags(user):
        return [*secure.flags(user, sasl_password_file=None), "--set=service.log_level=debug"]

    async def command(name, *words):
        return await asyncio.to_thread(printed, name, *words, "--network", "town", "--json", *flags(name))

    common = [folder, "--network", "town", "--clock", "events", "--set=service.worker_processes=1"]
    with feed_server() as server:
        server.answer(snapshot(feed.at("08:05"), {"bus-1": ("t1", point(0.5)), "bus-2": ("t3", point(0.6))}))
        deployment.services += [
            Service([*common, "--role", role, *flags(role)], tmp_path / f"{role}.log")
            for role in ("worker", "ingest", "coordinator")
        ]
        deployment.services.append(Bridge([server.url, "--network", "town", *flags("bridge")], tmp_path / "bridge.log"))
        try:
            for service in deployment.services:
                service.wait_ready()
            await deployment.read("fleet", 1)
            await command("send", "breakdown", "id=d-1", "vehicle_id=bus-1", "occurred_at=2025-06-02T08:05:30Z")
            [plan] = await deployment.read("plans", 1)
            await command("send", "alternatives", "issued_at=2025-06-02T08:05:40Z")
            await deployment.send("assignments", b"{", key="town")
            await deployment.read("alternatives", 1)
            await deployment.read("dead-letters", 1)
            watched = await command("watch", "--notices", "--alternatives", "--dead-letters", "--from-start", "--once")
            replayed = await command("replay", "--version", "1")
            assert [service.get("/readyz")[0] for service in deployment.services] == [200] * 4
        finally:
            deployment.close()

    assert (plan["disruptions"], plan["fallback"]) == (["d-1"], False)
    assert [trip["vehicle_id"] for trip in plan["trips"] if trip["trip_id"] == "t2"] == ["bus-2"]
    assert json.loads(watched.splitlines()[0]) == json.loads(replayed) == plan
    assert all(f'"{field}"' in watched for field in ("notice_id", "command_id", "value_base64"))
    logs = "".join(service.log.read_text() for service in deployment.services)
    assert "Authenticated as ingest via SCRAM-SHA-512" in logs
    assert "Authorization" not in logs
    assert PASSWORD not in logs
    async with AIOKafkaConsumer(bootstrap_servers=secure.plain) as consumer:
        assembler, records = Assembler(), records_to_end(consumer, TopicPartition(PREFIX + "journal", 0))
        journal = b"".join([assembler.add(each.value, each.headers, each.offset).value async for each in records])
    assert b'"topic_prefix"' in journal
    assert PASSWORD.encode() not in journal
    assert b"sasl" not in journal


def test_a_user_can_do_no_more_than_the_acls_allow(secure, capsys):
    assert main(["send", "breakdown", "vehicle_id=1", *secure.flags("bridge")]) == 2
    assert "topic reblock.disruptions is missing or hidden from this user" in capsys.readouterr().err
    assert main(["send", "breakdown", "vehicle_id=1", *secure.flags("ingest")]) == 2
    assert "lacks a permission" in capsys.readouterr().err


async def test_a_missing_topic_that_may_not_be_created_is_named(secure):
    with pytest.raises(InputError, match=r"topic reblock\.other\.\S+ is missing .* `reblock topics`"):
        await ensure_topics(secure.settings("worker", topic_prefix="reblock.other."))


@pytest.mark.parametrize("mechanism", ["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"])
async def test_each_mechanism_logs_in_and_even_a_debug_log_lacks_the_password(secure, mechanism, caplog):
    caplog.set_level(logging.DEBUG, "aiokafka")
    async with clients.started(clients.admin(secure.settings(sasl_mechanism=mechanism))) as admin:
        assert PREFIX + "plans" in await admin.list_topics()
    assert "MetadataRequest" in caplog.text
    assert PASSWORD not in caplog.text
    assert "sasl_auth_bytes" not in caplog.text


async def test_a_client_certificate_with_an_encrypted_key_is_accepted(secure):
    files = {"ssl_certificate_file": secure.folder / "client.pem", "ssl_key_file": secure.folder / "client.key"}
    assert await kafka_problem(mutual(secure, ssl_key_password=KEY_PASSWORD, **files)) is None


async def test_the_host_name_is_checked_unless_that_is_turned_off(secure):
    by_name = secure.sasl.replace("127.0.0.1", "localhost")
    assert "is for another host than localhost" in await kafka_problem(secure.settings(bootstrap_servers=by_name))
    assert await kafka_problem(secure.settings(bootstrap_servers=by_name, ssl_check_hostname=False)) is None
    stranger = secure.settings(ssl_check_hostname=False, ssl_ca_file=secure.folder / "stranger.pem")
    assert "is not trusted" in await kafka_problem(stranger)


async def test_one_broker_that_answers_is_enough(secure):
    assert await kafka_problem(secure.settings(bootstrap_servers=f"127.0.0.1:{free_port()},{secure.sasl}")) is None


async def test_each_mismatch_with_the_listener_is_named(secure):
    stranger = {"ssl_certificate_file": secure.folder / "stranger.pem", "ssl_key_file": secure.folder / "stranger.key"}
    plain = {"security_protocol": "PLAINTEXT", **NO_LOGIN, **NO_TLS}
    causes = {
        "user name or the password is wrong": secure.settings("nobody", sasl_mechanism="PLAIN"),
        "seems to want TLS": secure.settings(**plain),
        "seems to want a SASL login": secure.settings(security_protocol="SSL", **NO_LOGIN),
        "takes no SASL login": secure.settings(
            bootstrap_servers=secure.plain, security_protocol="SASL_PLAINTEXT", **NO_TLS
        ),
        "seems to want a client certificate": mutual(secure),
        "seems not to trust the client certificate": mutual(secure, **stranger),
        "advertised.listeners, but no broker answers": secure.settings(bootstrap_servers=secure.astray, **plain),
    }
    for cause, settings in causes.items():
        assert cause in await kafka_problem(settings)


def test_a_service_that_cannot_connect_says_why_once_and_is_not_ready(secure, tmp_path):
    wrong = "not-the-s3cret"
    causes = {
        "the user name or the password is wrong": {"sasl_password_file": None, "sasl_password": wrong},
        "is not trusted": {"ssl_ca_file": secure.folder / "stranger.pem"},
        "it seems to be a plain port": {"bootstrap_servers": secure.plain},
        "no broker answers": {"bootstrap_servers": f"127.0.0.1:{free_port()}"},
    }
    services = {
        cause: Service([tmp_path, "--role", "ingest", *secure.flags("ingest", **changes)], tmp_path / f"{cause}.log")
        for cause, changes in causes.items()
    }
    try:
        for cause, service in services.items():
            wait_for_problem(service, cause)
        # Meanwhile the services try again, and must not repeat themselves.
        for cause, changes in causes.items():
            assert cause in asyncio.run(kafka_problem(secure.settings("ingest", **changes)))
        watch = [sys.executable, "-m", "reblock", "watch", *secure.flags("watch", sasl_username="nobody")]
        ended = subprocess.run(watch, capture_output=True, text=True)
        assert (ended.returncode, ended.stderr.count("\n")) == (2, 1)
        for cause, service in services.items():
            assert (service.get("/healthz")[0], service.get("/readyz")[0]) == (200, 503)
            [error] = [line for line in service.log.read_text().splitlines() if " INFO " not in line]
            assert cause in error
            assert wrong not in error
    finally:
        for service in services.values():
            service.kill()
