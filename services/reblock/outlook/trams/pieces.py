"""Trips and empty runs, cut at every stop where a tram can wait, turn, branch off or change its driver."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from itertools import accumulate, pairwise

from reblock.model.duties import Job
from reblock.model.timetable import Pattern, Trip, TripKey
from reblock.model.track import Place, Track


@dataclass(slots=True, eq=False)
class Piece:
    """A task of the problem, as planning knows it. Times are POSIX seconds."""

    id: str
    stops: tuple[str, ...]
    departures: tuple[int, ...]
    arrivals: tuple[int, ...]
    trip: Trip | None = None
    first_call: int = 0
    shift: int = 0
    """How far its times already lie behind the timetable."""
    planned_delay: int = 0
    """Beyond that, in the plan in force."""
    on_track: bool = True
    under_way: bool = False
    fixed: bool = False
    needs_driver: bool = True
    turn_seconds: int | None = None
    max_wait: int = 0
    only_vehicle: str | None = None

    @property
    def last_call(self) -> int:
        return self.first_call + len(self.departures)

    @property
    def planned_departure(self) -> int:
        return self.departures[0] + self.planned_delay

    def move(self, seconds: int) -> None:
        self.departures = tuple(time + seconds for time in self.departures)
        self.arrivals = tuple(time + seconds for time in self.arrivals)
        self.shift, self.planned_delay = self.shift + seconds, max(self.planned_delay - seconds, 0)


class Cutter:
    """Cuts everything at the same stops, so that trams on one stretch of track can only wait at its ends.

    A trip that leaves from `whole_from` on is cut only at its `seams`: the calls where it is divided already.
    """

    def __init__(
        self, track: Track, further_stops: Iterable[str], whole_from: int, seams: Mapping[TripKey, Set[int]]
    ) -> None:
        self.track, self._whole_from, self._seams = track, whole_from, seams
        forks, joins = Counter(start for start, _ in track.segments), Counter(end for _, end in track.segments)
        self._stops = {stop for count in (forks, joins) for stop, ways in count.items() if ways > 1}
        self._stops.update(stop for stop, place in track.places.items() if place.relief or place.siding)
        self._stops.update(stop for turn in track.turns for stop in turn)
        self._stops.update(stop for detour in track.detours for stop in (detour.stop_ids[0], detour.stop_ids[-1]))
        self._stops.update(further_stops)
        self._calls: dict[Pattern, list[int]] = {}

    def place(self, stop_id: str) -> Place:
        return self.track.place(stop_id)

    def cuts(self, pattern: Pattern) -> list[int]:
        if pattern not in self._calls:
            self._calls[pattern] = self._cuts(pattern.stop_ids)
        return self._calls[pattern]

    def of_job(self, trip: Trip, job: Job, *, whole: bool = False) -> list[Piece]:
        last = len(trip.arrival_offsets) - 1 if job.last_call is None else job.last_call
        is_whole = whole or trip.departure >= self._whole_from
        cuts = sorted(self._seams.get(trip.key, ())) if is_whole else self.cuts(trip.pattern)
        calls = [job.first_call, *(call for call in cuts if job.first_call < call < last), last]
        return [
            Piece(
                id=f"{trip.key}:{first}-{end}",
                stops=trip.pattern.stop_ids[first : end + 1],
                departures=tuple(trip.departure + offset for offset in trip.departure_offsets[first:end]),
                arrivals=tuple(trip.departure + offset for offset in trip.arrival_offsets[first + 1 : end + 1]),
                trip=trip,
                first_call=first,
                planned_delay=job.delay,
            )
            for first, end in pairwise(calls)
            if first < end
        ]

    def of_way(self, name: str, stops: Sequence[str], seconds: Sequence[int], leaves: int) -> Iterator[Piece]:
        """An empty run over known track."""
        times = tuple(accumulate(seconds, initial=leaves))
        for first, end in pairwise(self._cuts(stops)):
            yield Piece(f"{name}-{first}", tuple(stops[first : end + 1]), times[first:end], times[first + 1 : end + 1])

    def _cuts(self, stops: Sequence[str]) -> list[int]:
        return [call for call, stop in enumerate(stops) if stop in self._stops or call in (0, len(stops) - 1)]
