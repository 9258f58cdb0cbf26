"""Finds out whether the brokers can be used, and if not, says why in one sentence."""

import asyncio

from aiokafka.errors import KafkaError

from reblock.domain.settings.service import KafkaSettings
from reblock.streaming import clients

_PATIENCE_SECONDS = 5


async def kafka_problem(settings: KafkaSettings) -> str | None:
    try:
        async with asyncio.timeout(_PATIENCE_SECONDS), clients.started(clients.admin(settings)):
            return None
    except (KafkaError, OSError, ValueError):
        return f"no broker answers at {settings.bootstrap_servers}"
