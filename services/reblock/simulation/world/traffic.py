"""Ordinary lateness. A seed fixes how long each trip takes, whichever vehicle runs it and whatever else happens."""

import math
from random import Random

from reblock.model.timetable import Mode, Trip

_SLOT_SECONDS = 900
# From one quarter of an hour to the next, so that a bad spell fades over about two hours.
_PERSISTENCE = 0.88
# How a trip's pace is shared between the whole network, its line and itself. Their squares add up to one.
_NETWORK, _LINE, _OWN = 0.5, 0.6, 0.62
# In units of the spread: timetables are a little tight, and each hop has its own luck, by the root of its seconds.
_BIAS, _HOP_NOISE, _DAWDLE_SECONDS = 0.1, 12, 400
# Now and then a trip meets a jam, whose mean length is in units of the spread too.
_JAM_CHANCE, _JAM_SECONDS = 0.05, 2400
_QUICKEST = 0.5
_ON_THE_ROAD = (Mode.BUS, Mode.TROLLEYBUS)


class Traffic:
    def __init__(self, origin: int, spread: float, seed: int) -> None:
        self._origin, self._spread, self._seed = origin, spread, seed
        self._spells: dict[str | None, tuple[Random, list[float]]] = {}
        self._hops: dict[str, list[float]] = {}

    def hops(self, trip: Trip) -> list[float]:
        """The seconds from each call to the next."""
        if trip.key not in self._hops:
            self._hops[trip.key] = self._draw(trip)
        return self._hops[trip.key]

    def dawdle(self, trip: Trip) -> float:
        """How long after its time the trip leaves, if nothing else holds it up."""
        return Random(f"{self._seed}/leaves/{trip.key}").expovariate(1) * _DAWDLE_SECONDS * self._spread

    def _draw(self, trip: Trip) -> list[float]:
        random = Random(f"{self._seed}/{trip.key}")
        gauss = random.gauss
        slot = max((trip.departure + trip.arrival) // 2 - self._origin, 0) // _SLOT_SECONDS
        spread = self._spread if trip.route.mode in _ON_THE_ROAD else self._spread / 2
        shared = _NETWORK * self._spell(None, slot) + _LINE * self._spell(trip.route.id, slot)
        pace, noise = 1 + spread * (_BIAS + shared + _OWN * gauss()), spread * _HOP_NOISE
        timetabled = (end - start for start, end in zip(trip.departure_offsets, trip.arrival_offsets[1:], strict=False))
        hops = [
            max(seconds * pace + noise * math.sqrt(seconds) * gauss(), seconds * _QUICKEST) if seconds > 0 else 0
            for seconds in timetabled
        ]
        if random.random() < _JAM_CHANCE:
            hops[random.randrange(len(hops))] += random.expovariate(1) * _JAM_SECONDS * spread
        return hops

    def _spell(self, route_id: str | None, slot: int) -> float:
        """A standard normal value that drifts over the day."""
        if route_id not in self._spells:
            random = Random(f"{self._seed}/spell/{route_id!r}")
            self._spells[route_id] = random, [random.gauss()]
        random, values = self._spells[route_id]
        while len(values) <= slot:
            values.append(_PERSISTENCE * values[-1] + math.sqrt(1 - _PERSISTENCE**2) * random.gauss())
        return values[slot]
