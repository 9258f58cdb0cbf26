"""The demo's morning: simulated vehicles, a few mishaps, and the service answering them."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from random import Random

import orjson

from reblock.core.outputs import Output
from reblock.feeds.network import Network
from reblock.messages.disruptions import Blockage
from reblock.messages.notices import CrewNotice
from reblock.messages.topics import Topic
from reblock.model.timetable import Mode
from reblock.service.runtime.embedded import Embedded
from reblock.simulation.vehicles import SimulatedFleet, SimulatedVehicle

STEP_SECONDS = 30
_STARTS_AT = 7 * 3600 + 1800
_LASTS = 2 * 3600
_HOLD_UP_SECONDS = 1200
_BLOCKAGE_SECONDS = 1200
# Minutes into the morning.
_SCRIPT = {10: "breakdown", 25: "blockage", 55: "delay", 70: "breakdown", 95: "vehicle_restored"}


@dataclass(frozen=True, slots=True)
class Mishap:
    story: str
    message: bytes
    """As the control room reports it."""


@dataclass(frozen=True, slots=True)
class Moment:
    now: int
    mishap: Mishap | None
    outputs: list[Output]


class Mishaps:
    """Makes things go wrong for vehicles that are in mid-trip and have work to come, and on the busiest tram line."""

    def __init__(self, fleet: SimulatedFleet, network: Network, seed: int) -> None:
        self._fleet, self._network, self._random = fleet, network, Random(seed)
        self._broken: list[str] = []
        self._count = 0

    def cause(self, kind: str, now: int) -> Mishap | None:
        """None if no vehicle fits."""
        if kind == "blockage":
            return self._block_a_line(now)
        fields: dict[str, object] = {"type": kind, "occurred_at": self._network.local(now).isoformat()}
        if kind == "vehicle_restored":
            if not self._broken:
                return None
            name = self._broken.pop(0)
            self._fleet.restore(name, now)
            story = f"Vehicle {name} has been repaired."
        elif (vehicle := self._victim(now)) is None or vehicle.journey is None:
            return None
        else:
            name, trip = vehicle.id, vehicle.journey.task.trip
            where = f"on line {trip.route.name} to {self._network.timetable.stops[trip.destination].name}"
            if kind == "breakdown":
                self._fleet.break_down(name, now)
                self._broken.append(name)
                story = f"Vehicle {name} breaks down {where}, with {len(vehicle.work)} more trips to run."
            else:
                self._fleet.hold_up(name, _HOLD_UP_SECONDS, now)
                fields["delay_seconds"] = _HOLD_UP_SECONDS
                story = f"Vehicle {name} is held up for {_HOLD_UP_SECONDS // 60} minutes {where}."
        self._count += 1
        return Mishap(story, orjson.dumps({"id": f"demo-{now}-{self._count}", "vehicle_id": name, **fields}))

    def _block_a_line(self, now: int) -> Mishap | None:
        trams = (trip for trip in self._fleet.trips.values() if trip.route.mode is Mode.TRAM)
        lines = Counter((trip.route.name, trip.pattern) for trip in trams if abs(trip.departure - now) < 1800)
        if not lines:
            return None
        [((line, pattern), _)] = lines.most_common(1)
        call = (len(pattern.stop_ids) - 1) // 4
        near, far = (self._network.timetable.stops[stop_id] for stop_id in pattern.stop_ids[call : call + 2])
        blockage = Blockage(
            id=f"demo-{now}-blockage",
            type="blockage",
            occurred_at=self._network.local(now),
            ends_at=self._network.local(now + _BLOCKAGE_SECONDS),
            from_stop_id=near.id,
            to_stop_id=far.id,
            both_directions=True,
            reason="A lorry stands on the track.",
        )
        self._fleet.advance(now)
        self._fleet.block(blockage)
        story = f"Line {line} is blocked between {near.name} and {far.name} for {_BLOCKAGE_SECONDS // 60} minutes."
        return Mishap(story, blockage.to_json())

    def _victim(self, now: int) -> SimulatedVehicle | None:
        in_mid_trip = [
            vehicle
            for vehicle in self._fleet.vehicles.values()
            if (journey := vehicle.journey) is not None
            if 0.3 < (now - journey.times[0]) / max(journey.task.seconds, 1) < 0.7
        ]
        in_mid_trip = [vehicle for vehicle in in_mid_trip if vehicle.mode is Mode.BUS] or in_mid_trip
        # Enough work to make a story, and not so much that the plan fills pages.
        fitting = [vehicle for vehicle in in_mid_trip if 3 <= len(vehicle.work) <= 10]
        nearest = sorted(in_mid_trip, key=lambda vehicle: (len(vehicle.work) < 2, len(vehicle.work)))[:1]
        return self._random.choice(fitting or nearest) if in_mid_trip else None


class Morning:
    def __init__(self, network: Network, service_date: date, seed: int = 0, *, guarded: bool = False) -> None:
        self.service, self.fleet = Embedded(network, guarded=guarded), SimulatedFleet(network, service_date, seed)
        self._mishaps = Mishaps(self.fleet, network, seed)
        day = network.timetable.day(service_date)
        first_departure = next(iter(day.trips.values())).departure
        self._starts = max(day.origin + _STARTS_AT, first_departure // 60 * 60)
        self.now = self._starts - STEP_SECONDS

    def __iter__(self) -> Iterator[Moment]:
        while self.now < self._starts + _LASTS:
            yield self.advance()

    def advance(self, *, calm: bool = False) -> Moment:
        """One step on. After the morning, the script begins again. If `calm`, nothing goes wrong."""
        self.now = now = self.now + STEP_SECONDS
        reports = list(self.fleet.positions(now))
        outputs = self.service.tick(now)
        for report in reports:
            outputs += self.service.send(Topic.AVL_POSITIONS, report.to_json())
        self._tell_drivers(outputs)
        minute, second = divmod((now - self._starts) % _LASTS, 60)
        kind = None if second or calm else _SCRIPT.get(minute)
        mishap = self._mishaps.cause(kind, now) if kind else None
        if mishap is not None:
            outputs += self.send(Topic.DISRUPTIONS, mishap.message)
        return Moment(now, mishap, outputs)

    def send(self, topic: Topic, message: bytes) -> list[Output]:
        outputs = self.service.send(topic, message)
        self._tell_drivers(outputs)
        return outputs

    def _tell_drivers(self, outputs: list[Output]) -> None:
        for output in outputs:
            if isinstance(output, CrewNotice):
                self.fleet.follow(output, self.now)
