"""Keeps each board on the timetable that its coordinator plans with. That is in Kafka, so a console needs no files."""

import asyncio
import logging
import time
from collections.abc import Sequence

from aiokafka.errors import KafkaError

from reblock.core.editions import Edition, Tenure, network_of
from reblock.model.errors import InputError
from reblock.model.settings.service import KafkaSettings
from reblock.service.console.board import Board
from reblock.service.coordinator.deployment import ServedNetwork
from reblock.service.coordinator.store import Library, partition_of, read_snapshot

_log = logging.getLogger(__name__)

_GLANCE_SECONDS = 0.5
_RETRY_SECONDS = 3
# A look reads the coordinator's whole state, so it is rare unless a plan shows that the timetable has changed.
_LOOK_SECONDS = 300


class Timetables:
    def __init__(
        self, kafka: KafkaSettings, boards: Sequence[Board], partitions: int, loaded: Sequence[ServedNetwork]
    ) -> None:
        self._kafka, self._boards, self._partitions, self._loaded = kafka, boards, partitions, loaded
        self._tenures: dict[str, tuple[Tenure, ...]] = {}
        self._editions: dict[str, Edition] = {}
        self._looks: dict[str, tuple[float, str | None]] = {}

    async def follow(self) -> None:
        """For ever."""
        while True:
            for board in filter(self._is_due, self._boards):
                due_in, version = _RETRY_SECONDS, _feed_version(board)
                try:
                    due_in = _LOOK_SECONDS if await self._look(board) else due_in
                except (InputError, KafkaError, OSError) as error:
                    _log.warning("the console can't read the timetable: %s", error, extra={"network": board.name})
                self._looks[board.name] = time.monotonic() + due_in, version
            await asyncio.sleep(_GLANCE_SECONDS)

    def _is_due(self, board: Board) -> bool:
        due_at, version = self._looks.get(board.name, (0, None))
        has_begun = board.status is not None or board.fleet is not None
        return has_begun and (time.monotonic() >= due_at or version != _feed_version(board))

    async def _look(self, board: Board) -> bool:
        """False if no coordinator has stored the network yet."""
        snapshot, _ = await read_snapshot(self._kafka, partition_of(board.name, self._partitions), self._partitions)
        stored = snapshot.networks.get(board.name)
        if stored is None or not stored.tenures:
            return False
        if stored.tenures != self._tenures.get(board.name):
            editions = self._editions | {each.edition.id: each.edition for each in self._loaded}
            for name in {tenure.edition_id for tenure in stored.tenures} - editions.keys():
                editions[name] = await Library(self._kafka).fetch(name)
            board.network = network_of(board.name, stored.tenures, editions, board.settings)
            self._tenures[board.name] = stored.tenures
            in_use = {tenure.edition_id for tenures in self._tenures.values() for tenure in tenures}
            self._editions = {name: editions[name] for name in in_use}
            board.announce()
        return True


def _feed_version(board: Board) -> str | None:
    return board.plan.feed_version if board.plan else None
