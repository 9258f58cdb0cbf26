"""An epoch is a stretch of time with fixed timetables and settings. It opens with a checkpoint for replays."""

import asyncio
import logging
import time
from collections.abc import Sequence
from datetime import date

from reblock.core.editions import Edition, hand_over, network_of
from reblock.core.snapshot import Checkpoint, StoredNetwork, encode
from reblock.core.state import NetworkState
from reblock.model.errors import InputError
from reblock.service.coordinator.deployment import ServedNetwork
from reblock.service.coordinator.ledger import Ledger
from reblock.service.coordinator.store import Library
from reblock.service.observability import metrics

_log = logging.getLogger(__name__)

_LONGEST_SECONDS = 3600


class Epochs:
    def __init__(self, ledger: Ledger, networks: Sequence[ServedNetwork], library: Library) -> None:
        self._ledger, self._networks, self._library = ledger, networks, library
        self._editions: dict[str, Edition] = {}
        self._marks: list[tuple[str, date]] = []
        self._began_at = time.monotonic()

    async def begin(self) -> bytes:
        """Takes up the newest timetables. Returns the checkpoint from which all that follows can be replayed."""
        ledger = self._ledger
        stored = [ledger.snapshot.networks.setdefault(each.spec.name, StoredNetwork()) for each in self._networks]
        self._marks, self._began_at = self._present_marks(), time.monotonic()
        newest = [each.edition for each in self._networks]
        self._editions |= {edition.id: edition for edition in newest}
        for served, network, edition in zip(self._networks, stored, newest, strict=True):
            await self._fetch_older_editions(served.spec.name, network)
            await asyncio.to_thread(self._take_up, served, network, edition)
        self._editions = {t.edition_id: self._editions[t.edition_id] for network in stored for t in network.tenures}
        await self._library.keep(self._editions.values())
        return encode(Checkpoint(ledger.snapshot, {name: each.settings for name, each in ledger.networks.items()}))

    def is_over(self) -> bool:
        """A new one abandons the solves that are under way, so it waits until nobody waits for one."""
        if time.monotonic() - self._began_at < _LONGEST_SECONDS and self._marks == self._present_marks():
            return False
        states = (self._ledger.snapshot.networks[name].state for name in self._ledger.networks)
        return not any(state.awaits_plan or state.alternatives_request or state.what_ifs for state in states)

    def _present_marks(self) -> list[tuple[str, date]]:
        stored = self._ledger.snapshot.networks
        return [(each.edition.id, stored[each.spec.name].state.first_date) for each in self._networks]

    async def _fetch_older_editions(self, name: str, network: StoredNetwork) -> None:
        try:
            for tenure in network.tenures:
                if tenure.edition_id not in self._editions:
                    self._editions[tenure.edition_id] = await self._library.fetch(tenure.edition_id)
        except InputError as error:
            # The service has been down for longer than the retention. No restart would bring the timetable back.
            _log.error("%s, so the network starts afresh, with its next version", error, extra={"network": name})
            metrics.ERRORS.labels("coordinator").inc()
            network.state, network.tenures = NetworkState(version=network.state.version), ()

    def _take_up(self, served: ServedNetwork, network: StoredNetwork, newest: Edition) -> None:
        name, before = served.spec.name, network.tenures
        network.tenures = hand_over(network.state, before, newest, self._editions)
        self._ledger.networks[name] = network_of(name, network.tenures, self._editions, served.spec.settings)
        last, version, context = network.tenures[-1], newest.timetable.version, {"network": name}
        if last.edition_id != newest.id:
            _log.warning("timetable %s has no service to come, so the old one stays", version, extra=context)
        elif before != network.tenures:
            since = "now" if last.since == date.min else f"service day {last.since}"
            _log.info("timetable %s governs from %s", version, since, extra=context)
