"""Writes messages outside a transaction, so that a write that fails does no harm to the next."""

import asyncio
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, Self

from aiokafka import AIOKafkaProducer
from aiokafka.errors import KafkaError, KafkaTimeoutError, MessageSizeTooLargeError, TopicAuthorizationFailedError

from reblock.messages.topics import Topic
from reblock.model.settings.service import KafkaSettings
from reblock.service.kafka import clients
from reblock.service.kafka.parcels import Headers

WRITE_SECONDS = 10
"""How long a write waits to be confirmed. Left alone, aiokafka would wait for ever for a topic that lacks replicas."""


class WriteError(OSError):
    """A message may not have arrived. The same fault always gives the same words."""


class WriteRefusedError(WriteError):
    """The broker said no, and will do so again until an administrator acts."""


class Message(NamedTuple):
    topic: Topic
    value: bytes
    key: bytes | None
    headers: Headers | None = None
    partition: int | None = None


@contextmanager
def explained(topic: str) -> Iterator[None]:
    """Turns the failure of a write to this topic into a `WriteError` that says what to do."""
    try:
        yield
    except MessageSizeTooLargeError:
        raise WriteRefusedError(f"a message is too large for {topic}: raise its max.message.bytes") from None
    except TopicAuthorizationFailedError:
        raise WriteRefusedError(
            f"this user lacks a permission to write to {topic}: `reblock topics --acls` lists those that are needed"
        ) from None
    except (TimeoutError, KafkaTimeoutError):
        raise WriteError(f"a write to {topic} was not confirmed: too few of its brokers may be up") from None
    except KafkaError as error:
        raise WriteError(f"a write to {topic} failed: {error}") from None


class Writer:
    """aiokafka's producer numbers its batches, and after one has failed the broker refuses all later numbers.

    So the producer is replaced after any failure, and writes take turns so that none fails because of another.
    """

    def __init__(self, settings: KafkaSettings, seconds: float = WRITE_SECONDS, **options: Any) -> None:
        """`options` are the producer's."""
        self._settings, self._seconds, self._options = settings, seconds, options
        self._producer: AIOKafkaProducer | None = None
        self._turn = asyncio.Lock()

    async def __aenter__(self) -> Self:
        try:
            await self._started_producer()
        except BaseException:
            await self._discard_producer()
            raise
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._discard_producer()

    async def write(self, messages: Iterable[Message]) -> None:
        """Returns once the brokers have them all, in order. Raises `WriteError`."""
        deadline = asyncio.get_running_loop().time() + self._seconds
        deliveries: list[tuple[str, asyncio.Future[object]]] = []
        async with self._turn:
            try:
                for message in messages:
                    topic = message.topic.named(self._settings)
                    with explained(topic):
                        async with asyncio.timeout_at(deadline):
                            deliveries.append((topic, await self._send(topic, message)))
                for topic, delivery in deliveries:
                    with explained(topic):
                        async with asyncio.timeout_at(deadline):
                            await delivery
            except BaseException:
                # Each of the others would log the same failure.
                for _, delivery in deliveries:
                    delivery.cancel()
                await self._discard_producer()
                raise

    async def _send(self, topic: str, message: Message) -> asyncio.Future[object]:
        # With no key, a producer would scatter messages over the partitions, and so out of order.
        partition = (message.partition or 0) if message.key is None else message.partition
        producer = await self._started_producer()
        delivery: asyncio.Future[object] = await producer.send(
            topic, message.value, message.key, partition, headers=message.headers
        )
        return delivery

    async def _started_producer(self) -> AIOKafkaProducer:
        if self._producer is None:
            self._producer = clients.producer(self._settings, **self._options)
            await self._producer.start()
        return self._producer

    async def _discard_producer(self) -> None:
        producer, self._producer = self._producer, None
        if producer is not None:
            await asyncio.shield(clients.abandon(producer))
