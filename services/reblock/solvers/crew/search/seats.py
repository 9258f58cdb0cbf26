"""The drivers who take turns on one tram."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from reblock.solvers.crew.search.incumbent import Incumbent
from reblock.solvers.crew.search.network import DELAY, FOREVER, NO_STEPS, NOBODY, PARTNER, SPELL, TASK, Ints
from reblock.solvers.crew.search.reduced_costs import SEAT_RECORD


class Turn(NamedTuple):
    """A time at which a driver might take over the tram."""

    time: int
    driver: int
    spell: int


class _Seat(NamedTuple):
    turn: Turn
    start: int
    end: int
    """The driver's steps `start:end` are on the tram now."""


class Seats:
    """Each is a gap in a driver's day: where they are on the tram now, or at one of the `further` turns."""

    def __init__(
        self, incumbent: Incumbent, paths: Mapping[int, Ints], tram: int, steps: Ints, further: Iterable[Turn]
    ) -> None:
        self._incumbent, self._paths, self._tram = incumbent, paths, tram
        until = int(self._times(steps[-1:])[0]) if len(steps) else -FOREVER
        seats = [seat for driver in set(steps[:, PARTNER].tolist()) - {NOBODY} for seat in self._taken(driver, until)]
        for turn in further:
            position = self._position(turn)
            if not any(seat.turn.driver == turn.driver and seat.start <= position <= seat.end for seat in seats):
                seats.append(_Seat(turn, position, position))
        self._seats = sorted(seats)
        self.drivers = [seat.turn.driver for seat in self._seats]
        self.steps = np.concatenate([NO_STEPS, *(paths[driver] for driver in self.drivers)])
        records, offset = [], 0
        for (_, driver, spell), start, end in self._seats:
            count = len(paths[driver])
            deadline = self._times(paths[driver][end : end + 1])[0] if end < count else FOREVER
            bounds = (offset, offset + start, offset + end, offset + count)
            records.append((driver - incumbent.trams, spell, *bounds, deadline, 0.0))
            offset += count
        self.records = np.array(records, SEAT_RECORD)

    def fill(self, steps: Ints) -> dict[int, Ints]:
        """The drivers' paths with these steps, whose partners are turned from seats into drivers."""
        driven = self._incumbent.network.tasks["needs_driver"][steps[:, TASK]] != 0
        paths: dict[int, Ints] = {}
        for number, ((_, driver, _), start, end) in reversed(list(enumerate(self._seats))):
            piece, path = steps[driven & (steps[:, PARTNER] == number)], paths.get(driver, self._paths[driver])
            piece[:, PARTNER] = self._tram
            paths[driver] = np.concatenate((path[:start], piece, path[end:]))
        steps[:, PARTNER] = np.where(driven, np.array([*self.drivers, NOBODY])[steps[:, PARTNER]], NOBODY)
        return paths

    def _times(self, steps: Ints) -> Ints:
        return np.asarray(self._incumbent.finder.departures[steps[:, TASK]] + 60 * steps[:, DELAY])

    def _taken(self, driver: int, until: int) -> Iterable[_Seat]:
        path = self._paths[driver]
        times = self._times(path)
        aboard = np.where((path[:, PARTNER] == self._tram) & (times <= until), path[:, SPELL], NOBODY).tolist()
        start = 0
        for index, (spell, after) in enumerate(zip(aboard, [*aboard[1:], NOBODY], strict=True), 1):
            if spell != after:
                if spell != NOBODY:
                    yield _Seat(Turn(int(times[start]), driver, spell), start, index)
                start = index

    def _position(self, turn: Turn) -> int:
        path = self._paths[turn.driver]
        earlier = (path[:, SPELL] < turn.spell) | ((path[:, SPELL] == turn.spell) & (self._times(path) < turn.time))
        return int((earlier | (self._incumbent.network.tasks["fixed"][path[:, TASK]] != 0)).sum())
