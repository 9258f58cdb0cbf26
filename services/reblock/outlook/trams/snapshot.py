"""One service day's trams and every piece that is still open."""

from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, pairwise, product

from scipy.cluster.hierarchy import DisjointSet

from reblock.feeds.track.turns import USUAL_TURN_SECONDS
from reblock.model.duties import Job
from reblock.model.geometry import distance_meters
from reblock.model.runs import Stint
from reblock.model.timetable import Mode, ServiceDay, Trip, TripKey, date_of_key
from reblock.model.track import Segment
from reblock.outlook.closures import crossings
from reblock.outlook.drivers.work import planned_stints, runs_in_progress, stint_of
from reblock.outlook.parts import Basis
from reblock.outlook.situation import Situation, VehicleDay
from reblock.outlook.trams.cutting import cutter_for
from reblock.outlook.trams.pieces import Piece
from reblock.outlook.trams.progress import Tram, lay_out, locate
from reblock.outlook.trams.returning import expect_back, take_own_trips_back
from reblock.outlook.trams.standing_in import empty_runs_for
from reblock.outlook.trams.ways import Ways


class Snapshot:
    def __init__(
        self, day: ServiceDay, mode: Mode, vehicles: Sequence[VehicleDay], situation: Situation, basis: Basis
    ) -> None:
        self.day, self.mode, self.situation = day, mode, situation
        self.closures = [each for each in situation.closures if each.mode is self.mode and each.end > situation.now]
        self.cutter = cutter_for(day, mode, vehicles, self.closures, situation)
        self._ways = Ways(day, self.cutter, situation)
        self.everyone = [locate(vehicle, self.cutter, situation) for vehicle in vehicles]
        self._yield_to_strays()
        self.from_timetable = (
            basis is not Basis.PLAN_IN_FORCE
            and all(map(self._is_as_timetabled, self.everyone))
            and not self._other_drivers_have_begun()
        )
        """Nothing of the plan in force has happened yet, so it is costed against the timetable."""
        self.taken_back: set[TripKey] = set()
        """The trips that are with their own trams again, and may stay there for nothing."""
        for tram in self.everyone if self.from_timetable else ():
            self._back_to_timetable(tram)
        if basis is not Basis.PLAN_IN_FORCE and not self.from_timetable and situation.network.runs is None:
            self._undo_needless_changes()
        for tram in self.everyone if basis is not Basis.PLAN_IN_FORCE else ():
            self.taken_back |= take_own_trips_back(tram, self.everyone, self.cutter, situation)
        for tram in (each for each in self.everyone if each.day.is_expected_back):
            expect_back(tram, self.everyone, self.cutter, situation)
        self.trams = [tram for tram in self.everyone if self._can_work(tram)]
        for tram in self.trams:
            if tram.day.in_depot:
                self._bring_to_the_line(tram)
            lay_out(tram, self.cutter, self._ways, situation)
        self.pieces = {piece.id: piece for tram in self.trams for piece in tram.pieces}
        for piece in list(self._unplanned_pieces()):
            self.pieces.setdefault(piece.id, piece)
        self.turns = dict(self.cutter.track.turns) | dict(self._planned_turns())
        self._allow_timetabled_waits()
        self._allow_waits_at_termini()

    def timetabled_link(self, stop_id: str, piece: Piece, free_at: int | None) -> list[Piece]:
        """The timetable's empty run to the start of the piece's trip, if it has one from this stop."""
        before = self._ways.before.get(piece.trip.key) if piece.trip and not piece.first_call else None
        if piece.trip is None or before is None or before.destination != stop_id or piece.under_way:
            return []
        return self._ways.to_job(stop_id, Job(piece.trip.key), piece, free_at)

    def _yield_to_strays(self) -> None:
        """A tram that has taken a trip unasked has all the rest of it, though the plan shared its legs among others."""
        taken = {job.trip_key: tram for tram in self.everyone if tram.day.off_plan and (job := tram.day.under_way)}
        for tram in self.everyone if taken else ():
            kept = [job for job in tram.ahead if taken.get(job.trip_key, tram) is tram]
            tram.has_left &= kept[:1] == tram.ahead[:1]
            tram.ahead = kept

    def _is_as_timetabled(self, tram: Tram) -> bool:
        """In all that it has done, or begun."""
        done, following = list(tram.past), next(iter(tram.ahead), None)
        if following and following.way and (tram.standing_since or self.situation.now) < self.situation.now:
            return False  # It has set out on a detour or an empty run.
        if done and done[-1].last_call and not done[-1].leg:
            return False  # Its trip was cut short.
        own = self.situation.schedule.timetabled_jobs(tram.day.key)
        missed = (job for job in own[len(done) :] if self.situation.schedule.departure(job) < self.situation.now)
        still_to_run = {job.trip_key for job in tram.ahead} | self.situation.unassigned
        if any(job.trip_key not in still_to_run and job.trip_key not in self.situation.called_off for job in missed):
            return False  # A trip has been cancelled, and its time has passed.
        if following and tram.has_left and not (done and done[-1].leg):
            done.append(following)
        if done:
            done[-1] = replace(done[-1], last_call=None, leg=False)
        return tuple(done) == own[: len(done)]

    def _undo_needless_changes(self) -> None:
        """Puts each group of trams that share work back on the timetable, if none has left it or has to."""
        schedules = [
            replace(self.situation.schedule, duties=each.duties)
            for each in (self.situation.outlook, self.situation.orders)
        ]
        trams = {tram.day.key: tram for tram in self.everyone}
        groups = DisjointSet(trams)
        for key, schedule in product(trams, schedules):
            for job in schedule.duties.get(key, ()):
                if (home := schedule.trip(job.trip_key).block_key) in trams and schedule.arrival(
                    job
                ) > self.situation.now:
                    groups.merge(key, home)
        for keys in groups.subsets():
            group = [trams[key] for key in keys]
            is_changed = any(key in schedule.duties for key in keys for schedule in schedules)
            if is_changed and all(self._is_as_timetabled(tram) and self._is_free_of_trouble(tram) for tram in group):
                for tram in group:
                    self._back_to_timetable(tram)
                    self.taken_back.update(job.trip_key for job in tram.ahead)

    def _is_free_of_trouble(self, tram: Tram) -> bool:
        situation, vehicle = self.situation, tram.day
        trips = {job.trip_key for job in (*tram.ahead, *situation.schedule.timetabled_jobs(vehicle.key))}
        asked_for = situation.called_off.keys() | situation.locked_trips.keys() | situation.extra_trips.keys()
        if vehicle.out_of_service or vehicle.pauses or not trips.isdisjoint(asked_for):
            return False
        found = (each for key in trips for each in crossings(situation.schedule.trip(key), self.closures))
        return not any(each.closure.holds_during(each.enters, each.leaves) for each in found)

    def _other_drivers_have_begun(self) -> bool:
        situation, runs = self.situation, runs_in_progress(self.situation)
        begun = _hops(stint_of(job, situation.schedule) for tram in self.everyone for job in tram.past)
        begun |= {(job.trip_key, job.first_call) for tram in self.everyone if tram.has_left for job in tram.ahead[:1]}
        return any(
            begun & _hops(chain(*shift.stints)) != begun & _hops(chain(*planned_stints(runs[key])))
            for key, shift in situation.outlook.revised_runs.items()
            if key in runs
        )

    def _back_to_timetable(self, tram: Tram) -> None:
        own = self.situation.schedule.timetabled_jobs(tram.day.key)
        rest = [replace(job, first_call=job.last_call, last_call=None) for job in tram.past[-1:] if job.last_call]
        tram.ahead = rest + [job for job in own[len(tram.past) :] if job.trip_key not in self.situation.called_off]

    def _can_work(self, tram: Tram) -> bool:
        block = tram.day.block
        if tram.day.out_of_service:
            return tram.day.is_expected_back
        return bool(tram.ahead or tram.day.pending) or block is None or self.situation.now < block.trips[-1].departure

    def _bring_to_the_line(self, spare: Tram) -> None:
        """A spare joins at the nearest stop where timetabled trams begin their day."""
        stops, depot = self.situation.network.timetable.stops, spare.day.depot
        origins = sorted({block.trips[0].origin for block in self.day.blocks.values() if block.mode is self.mode})
        if depot is not None and origins:
            where = [stops[stop].latitude for stop in origins], [stops[stop].longitude for stop in origins]
            spare.stop_id = origins[int(distance_meters(depot.latitude, depot.longitude, *where).argmin())]
            spare.available_at = spare.day.free_at + self.situation.empty_seconds(spare.day, depot.id, spare.stop_id)

    def _unplanned_pieces(self) -> Iterator[Piece]:
        """What no tram has, and the detours. A piece that was given up earlier comes back only before its time.

        The exception is the rest of a trip on which a tram still stands, since it may have no other way off the line.
        """
        situation, now = self.situation, self.situation.now
        taken: dict[TripKey, list[range]] = {}
        for tram in self.everyone:
            for job in tram.past:
                taken.setdefault(job.trip_key, []).append(range(job.first_call, job.last_call or 2**16))
        for piece in self.pieces.values():
            if piece.trip is not None:
                taken.setdefault(piece.trip.key, []).append(range(piece.first_call, piece.last_call))
        undecided = situation.unassigned | set(situation.outlook.open_trips)
        stands_on = {
            job.trip_key: job.last_call for tram in self.trams for job in tram.past[-1:] if job.leg and job.last_call
        }
        for trip in self._open_trips(stands_on.keys()):
            yield from (piece for piece in self._ways.detours(trip, self.closures) if piece.arrivals[-1] > now - 3600)
            runs = taken.get(trip.key, ())
            if sum(map(len, runs)) >= len(trip.arrival_offsets) - 1:
                continue
            # Scraps of a lost trip would disturb many drivers for a few stops each. At a blockage they are the remedy.
            whole = not runs and not self.closures
            if not runs and trip.departure >= now:
                yield from empty_runs_for(trip, self.trams, self.cutter, self._ways, situation)
            for piece in self.cutter.of_job(trip, Job(trip.key), whole=whole):
                is_free = all(run.stop <= piece.first_call or run.start >= piece.last_call for run in runs)
                leads_on = piece.first_call >= stands_on.get(trip.key, piece.last_call)
                if is_free and (piece.departures[0] >= now or trip.key in undecided or leads_on):
                    yield piece

    def _open_trips(self, overdue: Container[TripKey]) -> Iterator[Trip]:
        situation = self.situation
        extra = (key for key in situation.extra_trips if date_of_key(key) == self.day.service_date)
        for trip in (*self.day.trips.values(), *map(situation.schedule.trip, extra)):
            is_over = trip.arrival < situation.now - 3600 and trip.key not in overdue
            if trip.route.mode is self.mode and not is_over and trip.key not in situation.called_off:
                yield trip

    def _planned_turns(self) -> Iterator[tuple[Segment, int]]:
        """Those that the track doesn't list, but that the timetable or the plan in force relies on."""
        for tram in self.trams:
            came_from, stop_id = tram.came_from, tram.stop_id
            for piece in tram.pieces:
                turn = stop_id, piece.stops[0]
                goes_back = piece.on_track and came_from in self.cutter.place(piece.stops[1]).stop_ids
                turns = turn[0] != turn[1] or goes_back
                if turns and not piece.under_way and turn not in self.cutter.track.turns:
                    yield turn, USUAL_TURN_SECONDS
                came_from, stop_id = piece.stops[-2] if piece.on_track else None, piece.stops[-1]

    def _allow_timetabled_waits(self) -> None:
        """The timetable's own layovers are never too short, nor too long."""
        rules = self.situation.network.settings.labour
        for tram in self.trams:
            for previous, piece in pairwise(tram.pieces):
                if not previous.on_track and piece.trip is not None:
                    previous.max_wait = max(previous.max_wait, self._layover(piece) + rules.max_tram_idle_seconds)
        for piece in self.pieces.values():
            if layover := self._layover(piece):
                piece.max_wait = max(piece.max_wait, layover + rules.max_tram_idle_seconds)
            if piece.trip is not None and piece.first_call == 0 and piece.trip.key in self._ways.before:
                piece.turn_seconds = layover

    def _allow_waits_at_termini(self) -> None:
        """Trams may sit out a blockage of unknown length there. Otherwise they would be sent into it to keep moving."""
        situation = self.situation
        limit = situation.network.settings.labour.max_tram_idle_at_relief_seconds
        for closure in situation.closures:
            if closure.mode is self.mode and (closure.until_further_notice or closure.end <= situation.now):
                for piece in self.pieces.values():
                    if piece.trip is not None and not piece.first_call and piece.departures[0] < closure.end + limit:
                        piece.max_wait = max(piece.max_wait, closure.end - closure.start + 2 * limit)

    def _layover(self, piece: Piece) -> int:
        before = self._ways.before.get(piece.trip.key) if piece.trip is not None and piece.first_call == 0 else None
        return piece.trip.departure - before.arrival if before is not None and piece.trip is not None else 0


def _hops(stints: Iterable[Stint]) -> set[tuple[TripKey, int]]:
    return {(stint.trip_key, call) for stint in stints for call in range(stint.first_call, stint.last_call)}
