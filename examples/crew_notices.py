"""Passes each crew notice on to its vehicle, and none of them twice. It needs aiokafka, and nothing of reblock.

python examples/crew_notices.py HOST:PORT [--topic NAME] [--group NAME] [--database FILE]
"""

import argparse
import asyncio
import json
import sqlite3
from collections.abc import Awaitable, Callable
from contextlib import closing, suppress
from typing import Any

from aiokafka import AIOKafkaConsumer
from aiokafka.errors import CommitFailedError, IllegalStateError

Notice = dict[str, Any]


async def show(notice: Notice) -> None:
    """Stands for your radio or text gateway. If that takes an idempotency key, give it the `notice_id`."""
    print(f"To vehicle {notice['vehicle_id']!r}: {notice['text']!r}", flush=True)


async def pass_on(servers: str, topic: str, group: str, database: str, deliver: Callable[[Notice], Awaitable[None]]):
    """For ever. If `deliver` raises, so does this, and the next run starts with that notice."""
    consumer = AIOKafkaConsumer(
        topic,
        bootstrap_servers=servers,
        group_id=group,
        # Otherwise it would also read the notices of plans that were rolled back, and never came into force.
        isolation_level="read_committed",
        # Otherwise a notice could count as done before it was delivered.
        enable_auto_commit=False,
        auto_offset_reset="earliest",
    )
    with closing(sqlite3.connect(database, isolation_level=None)) as delivered:
        delivered.execute("CREATE TABLE IF NOT EXISTS notices (id TEXT PRIMARY KEY)")
        async with consumer:
            async for record in consumer:
                notice = json.loads(record.value)
                # After a crash or a rebalance, Kafka repeats whatever came after the last commit.
                if not delivered.execute("SELECT 1 FROM notices WHERE id = ?", [notice["notice_id"]]).fetchone():
                    await deliver(notice)
                    delivered.execute("INSERT INTO notices VALUES (?)", [notice["notice_id"]])
                # A commit that a rebalance refuses only causes such a repeat.
                with suppress(CommitFailedError, IllegalStateError):
                    await consumer.commit()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Prints each crew notice once.")
    parser.add_argument("servers", metavar="HOST:PORT")
    parser.add_argument("--topic", default="reblock.crew-notices")
    parser.add_argument("--group", default="crew-notifier")
    parser.add_argument("--database", default="delivered-notices.sqlite", help="remembers what was delivered")
    with suppress(KeyboardInterrupt):
        asyncio.run(pass_on(**vars(parser.parse_args()), deliver=show))
