"""How a tram gets from one job to the next, and the detours that it may take."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from reblock.model.duties import Job
from reblock.model.timetable import ServiceDay, Trip
from reblock.outlook.closures import Closure
from reblock.outlook.situation import Situation, VehicleDay
from reblock.outlook.trams.pieces import Cutter, Piece

# A tram that is due at a blockage this long before it begins, or after it ends, may still be caught up in it.
_NEAR_SECONDS = 900
_UNKNOWN_HOP_SECONDS = 120


class Ways:
    def __init__(self, day: ServiceDay, cutter: Cutter, situation: Situation) -> None:
        self._cutter, self._situation = cutter, situation
        blocks = [block for block in day.blocks.values() if block.mode is cutter.track.mode]
        self.before = {after.key: before for block in blocks for before, after in pairwise(block.trips)}
        """Each trip's predecessor in its block."""
        self._lines = list(dict.fromkeys(trip.pattern.stop_ids for block in blocks for trip in block.trips))
        self._timetabled = {(before.destination, day.trips[key].origin) for key, before in self.before.items()}
        track = cutter.track
        self._seconds = {
            hop: seconds
            for detour in track.detours
            for hop, seconds in zip(pairwise(detour.stop_ids), detour.seconds, strict=True)
        } | dict(track.segments)

    def to_job(self, stop_id: str, job: Job, first: Piece, free_at: int | None) -> list[Piece]:
        """What lies between a stop and the job's first piece, for a tram that is at the stop from `free_at`.

        On known track it sets out at once. Otherwise it arrives just as the job is due.
        """
        name, origin, due = f"to-{first.id}-from-{stop_id}", first.stops[0], first.departures[0]
        elsewhere = self._cutter.place(stop_id).id != self._cutter.place(origin).id
        way = job.way or (self._along_a_line(stop_id, origin) if elsewhere else ())
        if way and self._cutter.place(way[0]).id == self._cutter.place(stop_id).id:
            seconds = [self._seconds.get(hop, _UNKNOWN_HOP_SECONDS) for hop in pairwise(way)]
            runs_on = way[-1] == origin and way[-2] not in self._cutter.place(first.stops[1]).stop_ids
            turn = 0 if runs_on else self._cutter.track.turns.get((way[-1], origin), 0)
            in_time = due - sum(seconds) - turn
            if free_at is None:
                return list(self._cutter.of_way(name, way, seconds, in_time))
            at_once = free_at + self._cutter.track.turns.get((stop_id, way[0]), 0) * (stop_id != way[0])
            return list(self._cutter.of_way(name, way, seconds, at_once))
        # A tram that waits in the middle of a trip stands on the line, however long that takes.
        waits = 0 if free_at is None or first.first_call else due + job.delay - free_at
        if elsewhere or waits > self._situation.network.settings.labour.max_tram_idle_at_relief_seconds:
            # The timetable's own link, or a spell in the depot: nothing says which way it goes.
            days, mode = self._situation.days, self._cutter.track.mode
            running = self._situation.network.empty_running.seconds(stop_id, origin, days, mode)
            times = (due - running * elsewhere,), (due,)
            return [Piece(name, (stop_id, origin), *times, planned_delay=job.delay, on_track=False)]
        return []

    def home(self, tram: VehicleDay, job: Job) -> list[Piece]:
        """After another tram's trip that ends later than its own day. It is a run to the depot, of no known way."""
        schedule, trip = self._situation.schedule, self._situation.schedule.trip(job.trip_key)
        if tram.block is None or trip.block_key == tram.key or trip.arrival <= tram.block.trips[-1].arrival:
            return []
        here, home = schedule.destination(job), tram.block.trips[-1].destination
        if here != trip.destination or self._cutter.place(here).id == self._cutter.place(home).id:
            return []
        times = (trip.arrival,), (trip.arrival + self._situation.empty_seconds(tram, here, home),)
        name = f"{tram.key}:home-from-{trip.key}"
        return [Piece(name, (here, home), *times, planned_delay=job.delay, on_track=False, needs_driver=False)]

    def detours(self, trip: Trip, closures: Sequence[Closure]) -> Iterator[Piece]:
        """Those that take this trip round a blockage."""
        stops = trip.pattern.stop_ids
        blocked = [
            call
            for closure in closures
            for call, segment in enumerate(pairwise(stops))
            if segment in closure.segments
            and closure.start - _NEAR_SECONDS < trip.departure + trip.departure_offsets[call] < closure.end
        ]
        for number, detour in enumerate(self._cutter.track.detours if blocked else ()):
            forks = [call for call in range(min(blocked) + 1) if stops[call] == detour.stop_ids[0]]
            if forks and detour.stop_ids[-1] in stops[min(blocked) + 1 :]:
                leaves = trip.departure + trip.departure_offsets[forks[-1]]
                yield from self._cutter.of_way(f"{trip.key}:detour-{number}", detour.stop_ids, detour.seconds, leaves)

    def _along_a_line(self, stop_id: str, origin: str) -> tuple[str, ...]:
        """The way of a trip that the operator has cancelled, for instance."""
        if (stop_id, origin) in self._timetabled:
            return ()
        here, there = self._cutter.place(stop_id).stop_ids, self._cutter.place(origin).stop_ids
        turns = self._cutter.track.turns
        ways = [
            line[first : last + 1]
            for line in self._lines
            for first, start in enumerate(line)
            if start in here and (start == stop_id or (stop_id, start) in turns)
            for last in range(first + 1, len(line))
            if line[last] in there and (line[last] == origin or (line[last], origin) in turns)
        ]
        return min(ways, key=len, default=())
