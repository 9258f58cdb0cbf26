"""The networks that a deployment serves, each with the newest edition of its files that could be read."""

import asyncio
import logging
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from aiokafka.errors import KafkaError

from reblock.core.editions import Edition, fingerprint, load_edition
from reblock.model.errors import InputError
from reblock.model.settings import Settings
from reblock.service.coordinator.store import stored_edition
from reblock.service.kafka.probe import kafka_problem
from reblock.service.observability import metrics

_log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class NetworkSpec:
    name: str
    feed: Path
    fleet: Path | None
    settings: Settings
    runs: Path | None = None
    track: Path | None = None
    rolling_stock: Path | None = None


@dataclass(slots=True)
class ServedNetwork:
    spec: NetworkSpec
    edition: Edition
    _fingerprint: object

    @classmethod
    async def load(cls, spec: NetworkSpec) -> Self:
        """If its files can't be read, it goes on with the edition in Kafka. Raises `InputError` if there is none."""
        seen, failed = (
            fingerprint(spec.feed, spec.fleet, spec.runs, spec.track, spec.rolling_stock),
            metrics.TIMETABLE_LOAD_FAILED.labels(spec.name),
        )
        try:
            edition = await asyncio.to_thread(
                load_edition, spec.feed, spec.fleet, spec.settings, spec.runs, spec.track, spec.rolling_stock
            )
            failed.set(0)
        except InputError as error:
            if (stored := await _edition_in_kafka(spec)) is None:
                raise
            _log.error("going on with the timetable that is stored in Kafka: %s", error, extra={"network": spec.name})
            edition = stored
            failed.set(1)
        return cls(spec, edition, seen)

    async def follow_files(self) -> None:
        """For ever. Files that can't be read change nothing."""
        spec = self.spec
        while True:
            await asyncio.sleep(spec.settings.service.reload_interval_seconds)
            if (
                current := await asyncio.to_thread(
                    fingerprint, spec.feed, spec.fleet, spec.runs, spec.track, spec.rolling_stock
                )
            ) == self._fingerprint:
                continue
            self._fingerprint = current
            try:
                edition = await asyncio.to_thread(
                    load_edition, spec.feed, spec.fleet, spec.settings, spec.runs, spec.track, spec.rolling_stock
                )
            except Exception as error:
                unforeseen = not isinstance(error, InputError)
                _log.error("keeping the old timetable: %s", error, exc_info=unforeseen, extra={"network": spec.name})
                metrics.TIMETABLE_LOAD_FAILED.labels(spec.name).set(1)
            else:
                metrics.TIMETABLE_LOAD_FAILED.labels(spec.name).set(0)
                self.edition = self.edition if edition.id == self.edition.id else edition


async def _edition_in_kafka(spec: NetworkSpec) -> Edition | None:
    with suppress(InputError, KafkaError, OSError):
        if await kafka_problem(spec.settings.kafka) is None:
            return await stored_edition(spec.settings.kafka, spec.name)
    return None
