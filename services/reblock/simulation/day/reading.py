"""A day's disruptions, from an operator's own file."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

from reblock.core.events import DisruptionReported
from reblock.feeds.network import Network, last_arrival
from reblock.messages.disruptions import Disruption
from reblock.messages.instants import posix
from reblock.model.errors import InputError
from reblock.service.runtime.from_files import read_recording
from reblock.simulation.day.happenings import Happenings
from reblock.simulation.vehicles import SimulatedFleet

_EVE_SECONDS = 3 * 3600


def read_disruptions(
    events: Path | Sequence[object], network: Network, service_date: date
) -> tuple[list[Disruption], Sequence[str]]:
    """In the order in which they become known, with notes on what was guessed or left out.

    Raises `InputError` for a line that is no disruption of that day, or that names what the day doesn't have.
    """
    fleet = SimulatedFleet(network, service_date)
    happenings, day = Happenings(fleet, ()), fleet.ground.day
    recording = read_recording(network, events, (), last_arrival(day))
    reports: list[Disruption] = []
    for _, event in recording.events:
        try:
            if not isinstance(event, DisruptionReported):
                raise InputError("only disruptions can be simulated, not commands or sign-ons")
            report = event.report
            if posix(getattr(report, "ends_at", None) or report.occurred_at) < day.origin - _EVE_SECONDS:
                raise InputError(f"it occurred before the simulated day, {service_date}")
            happenings.require_known(report, reports)
        except InputError as error:
            raise InputError(f"{event.source.topic}, line {event.source.offset}: {error}") from None
        reports.append(report)
    return reports, recording.notes
