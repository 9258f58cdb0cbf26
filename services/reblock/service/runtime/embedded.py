"""The service in one process: the same ingest functions, `step` and solvers, with no broker between them."""

from collections import deque
from collections.abc import Iterable
from itertools import count

from reblock.core.events import Event, Solved, Source, Tick
from reblock.core.outputs import Output
from reblock.core.recording import is_catching_up
from reblock.core.state import NetworkState
from reblock.core.step import step
from reblock.feeds.network import Network
from reblock.messages.topics import Topic
from reblock.service.coordinator.guard import guarded_step
from reblock.service.ingest.decode import decode
from reblock.solvers.requests import SolveRequest, answer


class Embedded:
    """Time stands still while it solves, so each call returns all that follows from it."""

    def __init__(self, network: Network, *, guarded: bool = False) -> None:
        """If `guarded`, an unforeseen error is logged and got over, as on Kafka. Otherwise it is raised."""
        self.network, self._guarded = network, guarded
        self.state = NetworkState()
        self._offsets = count()

    def tick(self, now: int) -> list[Output]:
        """A running service would have seen the time pass, so each moment at which something is due is visited."""
        outputs = []
        while (wake_at := self.state.wake_at) is not None and self.state.facts.now < wake_at < now:
            outputs += self.apply(Tick(now=wake_at))
        outputs += self.apply(Tick(now=now))
        while is_catching_up(self.state):
            outputs += self.apply(Tick(now=now))
        return outputs

    def send(self, topic: Topic, value: bytes) -> list[Output]:
        """As if this message had arrived on the topic."""
        source = Source(topic=topic.named(self.network.settings.kafka), offset=next(self._offsets))
        _, events = decode(topic, None, value, source, [self.network.name])
        return [output for event in events for output in self.apply(event)]

    def apply(self, event: Event) -> list[Output]:
        return self.settle(self._step(event))

    def settle(self, outputs: Iterable[Output]) -> list[Output]:
        """Answers the solve requests among these outputs, and returns everything else."""
        queue, published = deque(outputs), list[Output]()
        while queue:
            if isinstance(output := queue.popleft(), SolveRequest):
                queue.extend(self._step(Solved(result=answer(output))))
            else:
                published.append(output)
        return published

    def _step(self, event: Event) -> list[Output]:
        if not self._guarded:
            return step(self.state, event, self.network)
        self.state, outputs = guarded_step(self.state, event, self.network)
        return outputs
