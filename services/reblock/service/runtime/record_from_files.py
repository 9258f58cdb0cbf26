"""Makes the record, and so the report, from files of positions and events."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from reblock.core.events import PositionsSeen
from reblock.feeds.network import Network
from reblock.model.errors import InputError
from reblock.report.files import Record
from reblock.report.period import described, is_covered, periods_of
from reblock.service.runtime.from_files import read_recording, record_of


def record_from_files(network: Network, positions: Sequence[Path], events: Path | Sequence[object] | None) -> Record:
    """Raises `InputError` if there are no positions, or for an event that the service would refuse."""
    # The files are played in order of time, so the guards of a clock that messages drive would only refuse gaps.
    service = network.settings.service.model_copy(update={"clock": "wall"})
    network = replace(network, settings=network.settings.model_copy(update={"service": service}))
    recording = read_recording(network, events, positions, None)
    instants = (instant for instant, event in recording.events if isinstance(event, PositionsSeen))
    if not (periods := periods_of(instants, network.settings.tracking.lost_after_seconds)):
        raise InputError("a record needs positions, and none were found")
    entries = [entry for entry in record_of(network, recording) if is_covered(entry, periods)]
    notes = [described(periods, network.timetable.timezone), *recording.notes]
    return Record(network.name, entries, network.settings.report, notes)
