"""How well the record agrees with the simulator's own account of a day.

    python -m reblock.benchmarks.record FEED --date YYYY-MM-DD [--days N]

The service learns of the day through noisy, patchy positions and late reports. A trip agrees if it is run or lost in
both, and if it was run, the same vehicles ran it and its departures are within a minute of each other.
"""

import argparse
import sys
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from reblock.core.outputs import Output
from reblock.feeds.network import Network, last_arrival
from reblock.messages.record import Entry, TripEntry
from reblock.model.errors import InputError
from reblock.model.settings import Settings
from reblock.model.timetable import Trip
from reblock.outlook.loading import load_network
from reblock.record.reading import current
from reblock.simulation.day.account.orders import OrderBook
from reblock.simulation.day.happenings import Happenings
from reblock.simulation.day.loop import play
from reblock.simulation.day.policies import Decision
from reblock.simulation.day.policies.service import Service
from reblock.simulation.day.scenario import draw_disruptions
from reblock.simulation.day.spares import with_spares
from reblock.simulation.vehicles import SimulatedFleet
from reblock.simulation.world.vehicle import Journey

_TOLERANCE_SECONDS = 60
_AFTERWARDS_SECONDS = 4 * 3600


@dataclass
class Agreement:
    trips: int = 0
    differences: list[tuple[str, TripEntry | None, list[Journey]]] = field(default_factory=list)
    """For each trip that does not agree: in what, its entry, and what was really run."""
    wrong_extent: int = 0
    """The trips that agree, but were run in full by one account and in part by the other."""

    @property
    def share(self) -> float:
        return 1 - len(self.differences) / self.trips


class _Recorded(Service):
    def __init__(self, fleet: SimulatedFleet, seed: int) -> None:
        super().__init__(fleet, seed)
        self.entries: list[Entry] = []

    def _decisions(self, outputs: Sequence[Output]) -> Iterator[Decision]:
        self.entries += (output for output in outputs if isinstance(output, TripEntry))
        return super()._decisions(outputs)


def measure(network: Network, service_date: date, seed: int) -> Agreement:
    reports, fleet = draw_disruptions(network, service_date, seed), SimulatedFleet(network, service_date, seed)
    happenings, service = Happenings(fleet, reports), _Recorded(fleet, seed)
    play(fleet, happenings, reports, service, OrderBook(fleet, happenings))
    list(service.look(last_arrival(fleet.ground.day) + _AFTERWARDS_SECONDS))
    entries = {
        (each.trip_id, each.start_time): each
        for each in current(service.entries)
        if isinstance(each, TripEntry) and each.service_date == service_date
    }
    journeys: dict[str, list[Journey]] = defaultdict(list)
    for journey in (journey for vehicle in fleet.vehicles.values() for journey in vehicle.run if journey.departures):
        journeys[journey.task.trip.key].append(journey)
    result = Agreement()
    for trip in fleet.ground.day.trips.values():
        entry, run = entries.get((trip.trip_id, trip.start_time)), journeys[trip.key]
        result.trips += 1
        if entry is None or (difference := _difference(entry, run)) is not None:
            result.differences.append((difference if entry and difference else "no entry", entry, run))
        elif run:
            result.wrong_extent += _is_run_in_full(trip, run) != (entry.outcome == "run")
    return result


def _difference(entry: TripEntry, journeys: Sequence[Journey]) -> str | None:
    if bool(entry.legs) != bool(journeys):
        return "run or lost"
    if {leg.vehicle_id for leg in entry.legs} != {journey.vehicle_id for journey in journeys}:
        return "vehicle"
    first = min(journeys, key=lambda journey: journey.task.first_call, default=None)
    if first and abs(entry.legs[0].departed_at.timestamp() - first.departures[0]) > _TOLERANCE_SECONDS:
        return "departure"
    return None


def _is_run_in_full(trip: Trip, journeys: Sequence[Journey]) -> bool:
    hops = {hop for journey in journeys for hop in range(journey.task.first_call, journey.last_call)}
    return len(hops) == len(trip.arrival_offsets) - 1


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description="Holds the record against the simulator's own account.")
    parser.add_argument("feed", type=Path, metavar="FEED")
    parser.add_argument("--date", type=date.fromisoformat, required=True, metavar="YYYY-MM-DD")
    parser.add_argument("--days", type=int, default=1, metavar="N", help="each has its own seed (default 1)")
    arguments = parser.parse_args(argv)
    try:
        network = load_network("record", arguments.feed, None, Settings.model_validate({"solver": {"work_limit": 30}}))
        network.timetable.require_service(arguments.date)
    except InputError as error:
        print(error, file=sys.stderr)
        return 2
    for seed in range(arguments.days):
        result = measure(with_spares(network, arguments.date), arguments.date, seed)
        kinds = ", ".join(f"{kind} {count}" for kind, count in Counter(each[0] for each in result.differences).items())
        print(
            f"Day {seed}: {result.share:.2%} of {result.trips:,} trips agree. Differences: {kinds or 'none'}. "
            f"Run in full by only one account: {result.wrong_extent}."
        )
    return 0


if __name__ == "__main__":
    sys.exit(main())
