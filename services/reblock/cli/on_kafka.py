"""Runs a short command against the brokers, which must answer now."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from typing import TypeVar

from aiokafka.errors import KafkaError

from reblock.model.errors import InputError
from reblock.model.settings.service import KafkaSettings
from reblock.service.kafka.probe import describe_failure, kafka_problem
from reblock.service.kafka.replication import TooFewBrokersError
from reblock.service.kafka.writing import WriteError

Result = TypeVar("Result")


def run_on_kafka(settings: KafkaSettings, work: Callable[[], Awaitable[Result]]) -> Result:
    async def checked() -> Result:
        if (problem := await kafka_problem(settings)) is not None:
            raise InputError(problem)
        try:
            return await work()
        except (KafkaError, TimeoutError, WriteError, TooFewBrokersError) as error:
            raise InputError(await describe_failure(settings, error)) from None

    logging.getLogger("aiokafka").setLevel(logging.CRITICAL)
    return asyncio.run(checked())
