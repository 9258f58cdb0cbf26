"""The one place where Kafka clients are made, so that all of them connect alike."""

import asyncio
import re
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any, NamedTuple, TypeVar

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.conn import collect_hosts
from aiokafka.errors import KafkaError

from reblock.model.errors import InputError
from reblock.model.settings.service import KafkaSettings
from reblock.service.kafka.security import security_options

Client = TypeVar("Client", AIOKafkaConsumer, AIOKafkaProducer, AIOKafkaAdminClient)

# The least that a broker allows by default. It is most of the time that a takeover needs.
SESSION_TIMEOUT_MS = 6000
_CLOSE_SECONDS = 5


class Address(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def bootstrap_addresses(settings: KafkaSettings) -> list[Address]:
    """Raises `InputError`, without quoting the setting: one that is written as a URL may hold a password."""
    try:
        addresses = [Address(*found[:2]) for found in collect_hosts(settings.bootstrap_servers, randomize=False)]
    except ValueError:
        addresses = []
    if not addresses or not all(re.fullmatch(r"[\w.:%-]+", host) and 0 < port < 2**16 for host, port in addresses):
        raise InputError("kafka.bootstrap_servers: write HOST:PORT, or several with commas between, and nothing else")
    return addresses


def connection(settings: KafkaSettings) -> dict[str, Any]:
    basics = {"bootstrap_servers": settings.bootstrap_servers, "client_id": "reblock", "request_timeout_ms": 15_000}
    return basics | security_options(settings)


def consumer(settings: KafkaSettings, *topics: str, **options: Any) -> AIOKafkaConsumer:
    """Reads committed messages only, from the start where it has no offset, and commits nothing by itself."""
    defaults = {
        "isolation_level": "read_committed",
        "auto_offset_reset": "earliest",
        "enable_auto_commit": False,
        "session_timeout_ms": SESSION_TIMEOUT_MS,
        "heartbeat_interval_ms": 1000,
        "fetch_max_wait_ms": 200,
    }
    return AIOKafkaConsumer(*topics, **(connection(settings) | defaults | options))


def producer(settings: KafkaSettings, **options: Any) -> AIOKafkaProducer:
    """Keeps the order of its messages, and writes none of them twice."""
    defaults = {"enable_idempotence": True, "max_request_size": settings.max_message_bytes, "max_batch_size": 2**18}
    return AIOKafkaProducer(**(connection(settings) | defaults | options))


def admin(settings: KafkaSettings) -> AIOKafkaAdminClient:
    return AIOKafkaAdminClient(**connection(settings))


@asynccontextmanager
async def started(client: Client) -> AsyncIterator[Client]:
    """Closes the client even if it fails to start, and doesn't wait for ever on a broker that has gone."""
    try:
        await client.start()
        yield client
    except OSError:
        # After a write that was not confirmed, waiting for it again would only delay the report.
        if isinstance(client, AIOKafkaProducer):
            await asyncio.shield(abandon(client))
        raise
    finally:
        # aiokafka swallows a cancellation that comes while it closes, so it closes in a task of its own.
        await asyncio.shield(_close(client))


async def _close(client: Client) -> None:
    # A consumer that is stopped before its tasks have begun to run raises their cancellation as its own.
    await asyncio.sleep(0)
    try:
        async with asyncio.timeout(_CLOSE_SECONDS):
            await (client.close() if isinstance(client, AIOKafkaAdminClient) else client.stop())
    except (TimeoutError, KafkaError):
        await (abandon(client) if isinstance(client, AIOKafkaProducer) else client._client.close())


async def abandon(producer: AIOKafkaProducer) -> None:
    """Drops what it has not delivered. It would otherwise go on trying, and could overtake what is written later."""
    producer._closed = True
    if (sending := producer._sender.sender_task) is not None:
        sending.cancel()
        await asyncio.wait([sending], timeout=1)
    await producer.client.close()
