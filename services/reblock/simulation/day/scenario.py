"""A day's disruptions, drawn from a seed. They name timetabled vehicles and times, so every policy meets the same."""

from collections.abc import Callable, Iterator
from datetime import date
from itertools import accumulate
from random import Random
from typing import Any

from reblock.feeds.network import Network
from reblock.messages.disruptions import (
    Blockage,
    Breakdown,
    Delay,
    Disruption,
    DriverAbsent,
    TripCancelled,
    VehicleRestored,
    VehicleUnavailable,
)
from reblock.model.timetable import Mode, Trip
from reblock.simulation.world.ground import Ground

_MODES = (Mode.BUS, Mode.TROLLEYBUS, Mode.TRAM)
_MINUTE, _HOUR = 60, 3600
_HOPS_CLOSED_TO_BUSES = 3


def draw_disruptions(network: Network, service_date: date, seed: int) -> list[Disruption]:
    """Of buses and trams, in the order in which they become known."""
    ground, rates = Ground(network, service_date), network.settings.simulation
    blocks = [block for block in ground.day.blocks.values() if block.mode in _MODES]
    trips = [trip for block in blocks for trip in block.trips]
    hours = sum(block.trips[-1].arrival - block.trips[0].departure for block in blocks) / _HOUR
    weights = list(accumulate(max(trip.arrival - trip.departure, 1) for trip in trips))
    kinds: list[tuple[str, float, Callable[[_Mishap], Iterator[Disruption]]]] = [
        ("breakdown", rates.breakdowns, _Mishap.breakdown),
        ("hold-up", rates.hold_ups, _Mishap.hold_up),
        ("absence", rates.absences, _Mishap.absence),
        ("blockage", rates.blockages, _Mishap.blockage),
        ("cancellation", rates.cancellations, _Mishap.cancellation),
    ]
    reports: list[Disruption] = []
    struck: set[str] = set()
    for kind, rate, happen in kinds:
        random = Random(f"{seed}/{kind}")
        for number in range(1, _poisson(rate * hours / 1000, random) + 1):
            trip = random.choices(trips, cum_weights=weights)[0]
            if trip.block_key not in struck:
                struck.add(trip.block_key)
                reports += happen(_Mishap(f"{kind}-{number}", trip, ground, random))
    return sorted(reports, key=lambda report: report.known_at)


def _poisson(mean: float, random: Random) -> int:
    count, clock = 0, random.expovariate(1)
    while clock < mean:
        count, clock = count + 1, clock + random.expovariate(1)
    return count


class _Mishap:
    """Something that goes wrong while a trip is timetabled to be under way."""

    def __init__(self, name: str, trip: Trip, ground: Ground, random: Random) -> None:
        self._name, self._trip, self._ground, self._random = name, trip, ground, random
        self._local = ground.network.local
        self._at = random.randint(trip.departure, trip.arrival)
        self._vehicle_id = ground.vehicle_id_of(trip.block_key)

    def breakdown(self) -> Iterator[Disruption]:
        vehicle_id, repaired = self._vehicle_id, self._local(self._at + self._random.randint(_HOUR, 4 * _HOUR))
        yield Breakdown(type="breakdown", vehicle_id=vehicle_id, passengers=self._random.randint(3, 40), **self._head())
        yield VehicleRestored(
            type="vehicle_restored", id=f"{self._name}-repaired", vehicle_id=vehicle_id, occurred_at=repaired
        )

    def hold_up(self) -> Iterator[Disruption]:
        seconds = self._random.randint(10, 30) * _MINUTE
        yield Delay(type="delay", vehicle_id=self._vehicle_id, delay_seconds=seconds, **self._head())

    def absence(self) -> Iterator[Disruption]:
        trip, replaced = self._trip, self._local(self._at + self._random.randint(_HOUR, 2 * _HOUR))
        for run in self._ground.runs.runs.values():
            stints = (stint for spell in run.spells for stint in spell.stints if stint.trip_key == trip.key)
            if any(trip.departure + trip.arrival_offsets[stint.last_call] >= self._at for stint in stints):
                yield DriverAbsent(type="driver_absent", run_id=run.run_id, start_date=run.service_date, **self._head())
                return
        yield VehicleUnavailable(
            type="vehicle_unavailable",
            vehicle_id=self._vehicle_id,
            ends_at=replaced,
            reason="no driver",
            **self._head(),
        )

    def blockage(self) -> Iterator[Disruption]:
        random, stop_ids, is_tram = self._random, self._trip.pattern.stop_ids, self._trip.route.mode is Mode.TRAM
        hops = 1 if is_tram else _HOPS_CLOSED_TO_BUSES
        if len(stop_ids) < hops + 3:
            return
        call, ends = random.randrange(1, len(stop_ids) - hops - 1), self._at + random.randint(10, 30) * _MINUTE
        if stop_ids[call] == stop_ids[call + hops]:
            return
        first = Blockage(
            type="blockage",
            from_stop_id=stop_ids[call],
            to_stop_id=stop_ids[call + hops],
            both_directions=is_tram,
            ends_at=self._local(ends),
            **self._head(),
        )
        yield first
        if random.random() < 1 / 2:
            later = self._local(ends + random.randint(5, 15) * _MINUTE)
            yield first.model_copy(update={"ends_at": later, "reported_at": self._local(ends - 5 * _MINUTE)})

    def cancellation(self) -> Iterator[Disruption]:
        trip, decided = self._trip, self._local(self._trip.departure - self._random.randint(15, 90) * _MINUTE)
        yield TripCancelled(
            type="trip_cancelled",
            id=self._name,
            occurred_at=decided,
            trip_id=trip.trip_id,
            start_date=trip.service_date,
            start_time=trip.start_time,
        )

    def _head(self) -> dict[str, Any]:
        """The control room hears of it half a minute to two minutes later."""
        heard = self._at + self._random.randint(30, 120)
        return {"id": self._name, "occurred_at": self._local(self._at), "reported_at": self._local(heard)}
