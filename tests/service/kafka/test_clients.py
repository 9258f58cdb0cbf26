"""Clients end when they are told to."""

import asyncio

import pytest

from tests.service.runtime.in_process import admin_of


@pytest.mark.parametrize("turns", range(1, 5))
async def test_a_cancellation_is_not_lost_while_a_client_closes(deployment, turns):
    closing = asyncio.Event()

    async def use():
        async with admin_of(deployment):
            closing.set()
        await asyncio.sleep(1)

    task = asyncio.create_task(use())
    await closing.wait()
    for _ in range(turns - 1):
        await asyncio.sleep(0)
    task.cancel()
    await asyncio.wait([task])
    assert task.cancelled()
