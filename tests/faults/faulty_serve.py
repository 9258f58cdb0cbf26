"""`reblock serve`, with faults that the product has no switch for.

After SIGUSR1 it kills itself in the next commit that holds a plan, as soon as the broker has a message of the topic in
DIE_AFTER_TOPIC. After SIGUSR2 it freezes there instead. TRANSACTIONS=off makes every write visible at once.
"""

import os
import signal
import sys

from aiokafka import AIOKafkaProducer

from reblock.cli.main import main
from reblock.service.kafka import clients
from reblock.service.runtime import supervision

POINTS = ("plans", "crew-notices", "metrics", "state")
"""In the order in which a commit writes to them."""


class FaultyProducer(AIOKafkaProducer):
    pending_signal = None
    _has_plan = False

    async def send(self, topic, *arguments, **options):
        delivery = await super().send(topic, *arguments, **options)
        name = topic.rpartition(".")[2]
        self._has_plan |= FaultyProducer.pending_signal is not None and name == "plans"
        if self._has_plan and name in (os.environ.get("DIE_AFTER_TOPIC"), POINTS[-1]):
            await self.flush()
            number, FaultyProducer.pending_signal, self._has_plan = FaultyProducer.pending_signal, None, False
            print(f"{number.name} in mid-commit, after {name}", file=sys.stderr, flush=True)
            os.kill(os.getpid(), number)
        return delivery


class WithoutTransactions(FaultyProducer):
    def __init__(self, *, transactional_id=None, **options):
        super().__init__(**options)

    async def begin_transaction(self):
        pass

    async def send_offsets_to_transaction(self, offsets, group_id):
        pass

    async def commit_transaction(self):
        await self.flush()


if __name__ == "__main__":
    clients.AIOKafkaProducer = WithoutTransactions if os.environ.get("TRANSACTIONS") == "off" else FaultyProducer
    supervision._PROBATION_SECONDS = 0.1
    signal.signal(signal.SIGUSR1, lambda *_: setattr(FaultyProducer, "pending_signal", signal.SIGKILL))
    signal.signal(signal.SIGUSR2, lambda *_: setattr(FaultyProducer, "pending_signal", signal.SIGSTOP))
    sys.exit(main())
