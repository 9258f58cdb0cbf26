"""The networks that a deployment serves, each with the newest edition of its files that could be read."""

import asyncio
import logging
from dataclasses import dataclass
from pathlib import Path

from reblock.coordinator.editions import Edition, fingerprint, load_edition
from reblock.domain.errors import InputError
from reblock.domain.settings import Settings
from reblock.observability import metrics

_log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class NetworkSpec:
    name: str
    feed: Path
    fleet: Path | None
    settings: Settings


class ServedNetwork:
    def __init__(self, spec: NetworkSpec) -> None:
        """Raises `InputError` if its files can't be read."""
        self.spec = spec
        self._fingerprint = fingerprint(spec.feed, spec.fleet)
        self.edition: Edition = load_edition(spec.feed, spec.fleet, spec.settings)
        metrics.TIMETABLE_LOAD_FAILED.labels(spec.name).set(0)

    async def follow_files(self) -> None:
        """For ever. Files that can't be read change nothing."""
        spec = self.spec
        while True:
            await asyncio.sleep(spec.settings.service.reload_interval_seconds)
            if (current := await asyncio.to_thread(fingerprint, spec.feed, spec.fleet)) == self._fingerprint:
                continue
            self._fingerprint = current
            try:
                edition = await asyncio.to_thread(load_edition, spec.feed, spec.fleet, spec.settings)
            except Exception as error:
                unforeseen = not isinstance(error, InputError)
                _log.error("keeping the old timetable: %s", error, exc_info=unforeseen, extra={"network": spec.name})
                metrics.TIMETABLE_LOAD_FAILED.labels(spec.name).set(1)
            else:
                metrics.TIMETABLE_LOAD_FAILED.labels(spec.name).set(0)
                self.edition = self.edition if edition.id == self.edition.id else edition
