"""Makes the record, and so the report, from files of positions and events."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from reblock.core.events import PositionsSeen
from reblock.feeds.network import Network
from reblock.messages.commands import Approve, Choose, Reject, ReleaseTrip
from reblock.model.errors import InputError
from reblock.report.files import Record
from reblock.report.period import described, is_covered, left_out, periods_of
from reblock.service.runtime.from_files import Recording, known_by, read_inputs, record_of

# No plan is made here, so a day's log may have these commands, and they change nothing.
_ON_PLANS = Approve, Choose, Reject, ReleaseTrip


def record_from_files(network: Network, positions: Sequence[Path], events: Path | Sequence[object] | None) -> Record:
    """Raises `InputError` if there are no positions, or for an event that the service would refuse."""
    # The files are played in order of time, so the guards of a clock that messages drive would only refuse gaps.
    service = network.settings.service.model_copy(update={"clock": "wall"})
    network = replace(network, settings=network.settings.model_copy(update={"service": service}))
    read, notes = read_inputs(network, events, positions)
    seen = [instant for instant, event in read if instant is not None and isinstance(event, PositionsSeen)]
    if not (periods := periods_of(seen, network.settings.tracking.lost_after_seconds)):
        raise InputError("a record needs positions, and none were found")
    days = [day for period in periods for instant in period for day in network.timetable.days_at(instant)]
    if not any(day.trips for day in days):
        network.timetable.require_service(days[-1].service_date)
    # A report or a correction may have come days after the last position.
    as_of = max(instant for instant, _ in read if instant is not None)
    events_known = [
        each for each in known_by(as_of, read) if not isinstance(getattr(each[1], "command", None), _ON_PLANS)
    ]
    entries = [each for each in record_of(network, Recording(as_of, events_known)) if is_covered(each, periods)]
    notes = [described(periods, network.timetable.timezone), *left_out(set(days), entries, periods), *notes]
    return Record(network.name, entries, network.settings.report, notes)
