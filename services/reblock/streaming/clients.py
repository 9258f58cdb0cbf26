"""The one place where Kafka clients are made, so that all of them connect alike."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any, TypeVar

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.errors import KafkaError

from reblock.domain.settings.service import KafkaSettings

Client = TypeVar("Client", AIOKafkaConsumer, AIOKafkaProducer, AIOKafkaAdminClient)

# The least that a broker allows by default. It is most of the time that a takeover needs.
SESSION_TIMEOUT_MS = 6000
_CLOSE_SECONDS = 5


def connection(settings: KafkaSettings) -> dict[str, Any]:
    return {"bootstrap_servers": settings.bootstrap_servers, "client_id": "reblock", "request_timeout_ms": 15_000}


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
    finally:
        await _close(client)


async def _close(client: Client) -> None:
    try:
        async with asyncio.timeout(_CLOSE_SECONDS):
            await (client.close() if isinstance(client, AIOKafkaAdminClient) else client.stop())
    except (TimeoutError, KafkaError):
        await (client.client if isinstance(client, AIOKafkaProducer) else client._client).close()
