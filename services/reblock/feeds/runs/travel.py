"""How long drivers take from one place to another. The planner and the simulator both go by this."""

import math
from collections.abc import Collection, Iterable, Iterator
from functools import lru_cache
from itertools import pairwise

import numpy as np

from reblock.feeds.empty_running import EmptyRunning
from reblock.model.geometry import distance_meters
from reblock.model.runs import DriverRun, Spell
from reblock.model.timetable import ServiceDay
from reblock.model.track import Place, Track

# As the crow flies. Nobody is expected to walk further.
_WALKING_METERS_PER_SECOND, _LONGEST_WALK_METERS = 1.0, 900
_WAYS_KEPT = 65_536


class Journeys:
    """A way that some run takes is as quick as for an empty vehicle, or quicker if that run leaves less time.

    So is the way between a depot and where drivers stand by. A short way is walked, and any other takes the usual time.
    """

    def __init__(
        self,
        runs: Iterable[DriverRun],
        day: ServiceDay,
        track: Track,
        depots: Collection[str],
        empty_running: EmptyRunning,
        usual: int,
    ) -> None:
        self._empty_running, self._usual = empty_running, usual
        self._in_runs: dict[tuple[str, str], int] = {}
        self._walk = lru_cache(_WAYS_KEPT)(self._walking_seconds)
        for run in runs:
            stands = [(spell.start_stop_id, depot) for spell in run.spells if run.stand_by for depot in depots]
            ways = [(*ends, math.inf) for way in stands for ends in (way, way[::-1])]
            ways += [way for spell in run.spells for way in _ways(spell, day, track)]
            for origin, destination, allowed in ways:
                ends = track.place(origin).id, track.place(destination).id
                seconds = min(empty_running.seconds_if_known(origin, destination, [day], track.mode), allowed)
                if ends[0] != ends[1] and seconds < self._in_runs.get(ends, usual):
                    self._in_runs[ends] = int(seconds)

    def seconds(self, origin: Place, destination: Place) -> int:
        if origin.id == destination.id:
            return 0
        known = self._in_runs.get((origin.id, destination.id), self._usual)
        return min(known, self._walk(origin.stop_ids[0], destination.stop_ids[0]))

    def among(self, places: Collection[Place]) -> dict[tuple[str, str], int]:
        """The ways that are quicker than usual, by the ids of two of these places."""
        names = {place.id for place in places}
        found = {ends: seconds for ends, seconds in self._in_runs.items() if ends[0] in names and ends[1] in names}
        located = [place for place in places if self._empty_running.knows(place.stop_ids[0])]
        points = np.array([self._empty_running.coordinates(place.stop_ids[0]) for place in located]).reshape(-1, 2)
        meters = distance_meters(points[:, None, 0], points[:, None, 1], points[None, :, 0], points[None, :, 1])
        for row, column in np.argwhere(meters <= _LONGEST_WALK_METERS).tolist():
            if 0 < (seconds := self.seconds(located[row], located[column])) < self._usual or (
                not seconds and row != column
            ):
                found[located[row].id, located[column].id] = seconds
        return found

    def _walking_seconds(self, origin: str, destination: str) -> int:
        known = self._empty_running
        if not (known.knows(origin) and known.knows(destination)):
            return self._usual
        meters = float(distance_meters(*known.coordinates(origin), *known.coordinates(destination)))
        return math.ceil(meters / _WALKING_METERS_PER_SECOND) if meters <= _LONGEST_WALK_METERS else self._usual


def _ways(spell: Spell, day: ServiceDay, track: Track) -> Iterator[tuple[str, str, int]]:
    """From where to where the driver gets other than on a public trip, and in what time."""
    tasks = [(each.starts, each.ends, each.from_stop_id, each.to_stop_id) for each in spell.deadheads]
    yield from ((origin, destination, ends - starts) for starts, ends, origin, destination in tasks)
    came_from = {}
    for stint in spell.stints:
        trip = day.trips[stint.trip_key]
        tasks.append((*stint.times(trip), *stint.stops(trip)))
        links = pairwise(day.blocks[trip.block_key].trips)
        came_from[tasks[-1]] = next((one.destination for one, other in links if other is trip), None)
    stop_id, since = spell.start_stop_id, spell.starts
    for task in sorted(tasks):
        # The driver may have come to another platform than the one from which the vehicle runs empty.
        if (platform := came_from.get(task)) and track.place(platform).id == track.place(stop_id).id:
            stop_id = platform
        yield stop_id, task[2], task[0] - since
        stop_id, since = task[3], task[1]
    yield stop_id, spell.end_stop_id, spell.ends - since
