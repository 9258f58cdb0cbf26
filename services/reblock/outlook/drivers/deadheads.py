"""How far each vehicle has come on the pull-outs, deadheads and pull-ins that its drivers have."""

from collections.abc import Iterator
from dataclasses import replace

from reblock.model.depots import Depot
from reblock.model.geometry import distance_meters
from reblock.model.runs import Deadhead, DriverRun, RunKey
from reblock.model.timetable import date_of_key
from reblock.outlook.drivers.index import DriverIndex
from reblock.outlook.drivers.work import deadheads_of, end_of
from reblock.outlook.situation import FOREVER, Situation, VehicleDay

# Equipment that is on this long before a pull-out, or this near to the garage, is taken to be in it.
_EARLY_SECONDS, _GARAGE_METERS = 900, 500


def as_they_stand(run: DriverRun, situation: Situation) -> list[Deadhead]:
    """The run's deadheads in the outlook, with those marked that are made. The vehicles must have been made ready."""
    return [part for each in deadheads_of(run, situation.outlook) for part in as_it_stands(each, situation)]


def as_it_stands(deadhead: Deadhead, situation: Situation) -> tuple[Deadhead, ...]:
    """It is in two parts if the vehicle is on its way, and in none if the vehicle is gone."""
    if deadhead.is_made:
        return (deadhead,)
    if (begun := situation.deadheads.get(deadhead)) is not None:
        return begun
    if (vehicle := situation.vehicles.get(deadhead.block_key)) is None:
        return ()
    return (replace(deadhead, is_made=True),) if _is_past(deadhead, vehicle) else (deadhead,)


def _is_past(deadhead: Deadhead, vehicle: VehicleDay) -> bool:
    jobs = vehicle.begun[:-1] if deadhead.is_homeward else vehicle.begun
    return any(job.trip_key == deadhead.trip_key for job in jobs) or (deadhead.trip_key is None and bool(vehicle.begun))


class BetweenJobs:
    """One vehicle since its last job. Unless it is seen, it has gone as far as its drivers were to take it."""

    def __init__(self, vehicle: VehicleDay, drivers: DriverIndex, situation: Situation, told_at: int) -> None:
        self._vehicle, self._drivers, self._situation = vehicle, drivers, situation
        self._last = last = vehicle.begun[-1] if vehicle.begun else None
        self._ahead: list[tuple[RunKey, Deadhead]] = []
        known = drivers.stays
        if (stay := known.after.get(vehicle.key)) is not None:
            name = situation.network.empty_running.name(stay.garage)
            vehicle.depot = Depot(stay.garage, name, *situation.network.empty_running.coordinates(stay.garage))
            vehicle.needed_at = stay.ends
        if vehicle.job_ends is not None and (vehicle.observed or vehicle.job_ends >= told_at):
            return
        own = list(self._since_its_last_job())
        first = None if last else known.before.get(vehicle.key)
        if not own and (first is None or vehicle.observed):
            return
        self._place = situation.network.track(date_of_key(vehicle.key), vehicle.mode).place
        self._stop = situation.schedule.destination(last) if last else first.garage if first else own[0][1].from_stop_id
        self._clock = max(situation.schedule.arrival(last), vehicle.job_ends or 0) if last else 0
        if own and vehicle.stopped_at is not None and own[0][1].starts >= vehicle.stopped_at:
            self._stop = own[0][1].from_stop_id if last is None else vehicle.place
        self._ahead = own.copy()
        is_seen = vehicle.observed and (last is not None or self._is_seen_on_its_way(own))
        self._go_on(told_at, is_seen=is_seen)
        has_moved = len(self._ahead) < len(own)
        if is_seen and self._is_garage(self._stop) and self._is_near(self._stop):
            # Positions put it at the nearest stop, which is not a move.
            vehicle.place = self._stop
        if vehicle.broke_down and not has_moved and (last or (own and own[0][1].starts < (vehicle.stopped_at or 0))):
            return
        if is_seen and not (has_moved and not self._ahead and own[-1][1].is_homeward):
            return
        if vehicle.held_up is None or vehicle.held_up.place is None:
            self._put_there(has_moved, first.starts if first else FOREVER)

    def catch_up(self) -> None:
        """Once it is ready: if it is further on than its deadheads have taken it, they are made that far."""
        if not self._ahead or self._place(self._vehicle.place).id == self._place(self._stop).id:
            return
        vehicle, situation = self._vehicle, self._situation
        here = self._place(vehicle.place).id
        count = next((n + 1 for n, (_, each) in enumerate(self._ahead) if self._place(each.to_stop_id).id == here), 0)
        for key, deadhead in self._ahead[: count or 1]:
            if self._is_off(key, deadhead, min(deadhead.starts, situation.now - 1)):
                return
            seconds = deadhead.ends - deadhead.starts
            if not count and deadhead.is_homeward and not (vehicle.out_of_service or vehicle.pending):
                self._see_home(deadhead)
                return
            if not count:
                seconds = max(seconds - situation.empty_seconds(vehicle, vehicle.place, deadhead.to_stop_id), 0)
            ends = min(vehicle.stopped_at or FOREVER, vehicle.free_at) if vehicle.out_of_service else vehicle.free_at
            # A driver who has stayed with it is taken to have set out at once, which leaves their pause in one piece.
            starts = self._clock if self._stays_on(key, deadhead) else min(deadhead.starts, ends - seconds)
            run = self._drivers.runs[key]
            # One who seems to have left before signing on would be taken to be still in their earlier spell.
            starts = max(starts, min(run.spells[run.spell_at(deadhead.starts)].starts, deadhead.starts))
            self._clock = max(min(starts + seconds, ends), starts)
            made = replace(deadhead, starts=starts, ends=self._clock, is_made=True)
            rest = replace(deadhead, from_stop_id=vehicle.place)
            situation.deadheads[deadhead] = (made,) if count else (replace(made, to_stop_id=vehicle.place), rest)
        vehicle.in_garage = False

    def _see_home(self, deadhead: Deadhead) -> None:
        """A pull-in that has begun is finished, so that no plan counts on its driver to stop on the way."""
        vehicle, situation = self._vehicle, self._situation
        vehicle.free_at += situation.empty_seconds(vehicle, vehicle.place, deadhead.to_stop_id)
        vehicle.place, vehicle.in_garage = deadhead.to_stop_id, deadhead.to_stop_id in self._drivers.garages
        starts = min(max(deadhead.starts, self._clock), situation.now)
        situation.deadheads[deadhead] = (replace(deadhead, starts=starts, ends=vehicle.free_at, is_made=True),)

    def _since_its_last_job(self) -> Iterator[tuple[RunKey, Deadhead]]:
        vehicle = self._vehicle
        last, following = self._last and self._last.trip_key, vehicle.pending[0].trip_key if vehicle.pending else None
        for key, each in self._drivers.deadheads_of_vehicle(vehicle.key):
            before, after = each.link
            if (before != last and not (following and after == following)) or _is_past(each, vehicle):
                continue
            if each.is_made or after == following or all(job.trip_key != after for job in vehicle.pending):
                yield key, each

    def _is_seen_on_its_way(self, own: list[tuple[RunKey, Deadhead]]) -> bool:
        vehicle, situation = self._vehicle, self._situation
        if not own or vehicle.free_at > situation.now or own[0][1].starts > situation.now + _EARLY_SECONDS:
            return False
        return not self._is_near(self._stop)

    def _is_near(self, stop_id: str) -> bool:
        where = self._situation.network.empty_running.coordinates
        return float(distance_meters(*where(self._vehicle.place), *where(stop_id))) <= _GARAGE_METERS

    def _is_garage(self, stop_id: str) -> bool:
        depot = self._vehicle.depot
        return stop_id in self._drivers.garages or (depot is not None and stop_id == depot.id)

    def _go_on(self, told_at: int, *, is_seen: bool) -> None:
        """Of a vehicle that is seen, only what should be over by now is taken to be made, and never its last way."""
        vehicle, situation = self._vehicle, self._situation
        while self._ahead:
            key, each = self._ahead[0]
            starts, seconds = max(each.starts, self._clock), each.ends - each.starts
            if not each.is_homeward:
                seconds = min(seconds, situation.empty_seconds(vehicle, each.from_stop_id, each.to_stop_id))
            ends = each.ends if each.is_made else max(each.ends, starts + seconds)
            if not each.is_made:
                is_last = len(self._ahead) == 1 and not each.is_homeward
                is_ahead = (is_last or ends > situation.now) if is_seen else starts >= told_at
                is_stopped = vehicle.stopped_at is not None and starts < vehicle.stopped_at < ends
                if is_ahead or is_stopped or self._is_off(key, each, starts):
                    return
                situation.deadheads[each] = (replace(each, starts=starts, ends=ends, is_made=True),)
            self._stop, self._clock = each.to_stop_id, ends
            del self._ahead[0]

    def _put_there(self, has_moved: bool, may_leave_at: int) -> None:
        vehicle, situation = self._vehicle, self._situation
        if vehicle.stopped_at is not None and self._clock <= vehicle.stopped_at and self._ahead and has_moved:
            return
        if has_moved or self._last is None:
            vehicle.place, vehicle.in_depot = self._stop, vehicle.in_depot and not has_moved
            if not (vehicle.in_depot or vehicle.out_of_service):
                free_at = (
                    self._clock if has_moved else min([may_leave_at, *(each.starts for _, each in self._ahead[:1])])
                )
                vehicle.free_at = max(
                    free_at, situation.now, vehicle.back_at or 0, vehicle.held_up.end if vehicle.held_up else 0
                )
            vehicle.in_garage = self._stop in self._drivers.garages

    def _is_off(self, key: RunKey, deadhead: Deadhead, starts: int) -> bool:
        """Whether its driver or the vehicle can't have set out then."""
        vehicle, absence = self._vehicle, self._situation.absences.get(key)
        if absence is not None and absence.start <= starts < absence.end:
            return True
        if vehicle.stopped_at is not None and vehicle.stopped_at <= starts < (vehicle.back_at or FOREVER):
            return True
        return not deadhead.is_homeward and any(not e.carried and e.start <= starts < e.end for e in vehicle.pauses)

    def _stays_on(self, key: RunKey, deadhead: Deadhead) -> bool:
        job, schedule = self._last, self._situation.schedule
        if (
            job is None
            or deadhead.from_stop_id != schedule.destination(job)
            or deadhead.from_stop_id in self._drivers.garages
        ):
            return False
        revised = self._situation.orders.revised_runs.get(key)
        if revised and any(each.is_ordered and self._clock < each.ends <= deadhead.starts for each in revised.rests):
            return False
        return self._drivers.driver(job.trip_key, end_of(job, schedule) - 1) == key
