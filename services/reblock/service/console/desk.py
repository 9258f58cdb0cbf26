"""The console's side of a deployment: a board for each network, and a way to write."""

from collections.abc import Awaitable, Callable, Iterable

from reblock.messages.topics import Topic
from reblock.model.documents import Model
from reblock.model.settings import Settings
from reblock.service.console.access import Gate
from reblock.service.console.board import Board
from reblock.service.console.record_topic import RecordReader
from reblock.service.console.refusals import RefusalError

Outlet = Callable[[Topic, str, bytes], Awaitable[None]]
"""Takes a topic, a network's name and a message. Raises `OSError` if that may not have arrived."""


class Desk:
    def __init__(
        self, settings: Settings, boards: Iterable[Board], is_reachable: Callable[[], bool] = lambda: True
    ) -> None:
        """Raises `InputError` if the settings would let anyone in."""
        self.settings, self.gate = settings.console, Gate(settings.console, settings.service.host)
        self.boards = {board.name: board for board in boards}
        self.outlet: Outlet | None = None
        """Set by whatever fills the boards, while they are up to date."""
        self.read_record: RecordReader | None = None
        self.is_closing = False
        self._is_reachable = is_reachable

    @property
    def is_linked(self) -> bool:
        return self.outlet is not None and self._is_reachable()

    def close(self) -> None:
        """Ends the event streams, which would otherwise hold the server up."""
        self.is_closing = True
        for board in self.boards.values():
            board.announce()

    async def send(self, topic: Topic, board: Board, message: Model) -> None:
        if self.outlet is None or not self.is_linked:
            raise RefusalError(503, "the console has no connection to Kafka, and sent nothing")
        try:
            await self.outlet(topic, board.name, message.to_json())
        except OSError as error:
            advice = "it is safe to send it again with the same id"
            raise RefusalError(503, f"Kafka did not confirm it ({error}); {advice}") from None
