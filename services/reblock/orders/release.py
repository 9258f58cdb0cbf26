"""Decides which of the outlook's changes are due, and so what the orders are now.

The unit is a trip on which the orders and the outlook disagree. It is released, and then goes as the outlook has it;
or it is opened, so that it has no vehicle yet and is not cancelled; or it stays as ordered until its turn comes.
A trip that relies on an estimate is never released. Once it is open, those of its legs that don't are ordered.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from heapq import merge
from itertools import pairwise

from reblock.model.duties import Job
from reblock.model.recovery import Recovery, RevisedRun
from reblock.model.runs import RunKey
from reblock.model.timetable import BlockKey, TripKey
from reblock.orders.driver_changes import DriverChanges
from reblock.orders.firm_work import firm_work
from reblock.orders.on_track import out_of_order
from reblock.orders.timing import OrderTimes, can_follow
from reblock.orders.train_release import TrainRelease, release_trains
from reblock.orders.trip_differences import TripDifferences
from reblock.outlook.drivers.work import runs_in_progress
from reblock.outlook.situation import Situation, VehicleDay


@dataclass(frozen=True, slots=True)
class Release:
    orders: Recovery
    outlook: Recovery
    waiting: Mapping[TripKey, int]
    """The outlook's other changes, each with the moment at which somebody would have to act on it."""
    next_at: int | None
    """When the next of those is due."""


def release(outlook: Recovery, situation: Situation, horizon: int, early: Collection[TripKey] = ()) -> Release:
    """Orders what is due within `horizon` seconds and the `early` trips, with all that those depend on."""
    selection = _Selection(outlook, release_trains(outlook, situation, horizon, early), situation, horizon)
    selection.release_due(early)
    return selection.result()


def release_anew(outlook: Recovery, situation: Situation, horizon: int) -> Release:
    """For an outlook that is just being adopted. It also takes back the orders that this one has no more."""
    selection = _Selection(outlook, release_trains(outlook, situation, horizon, is_new=True), situation, horizon)
    selection.correct_standing_orders()
    selection.release_due(())
    return selection.result()


def unordered_trips(outlook: Recovery, situation: Situation) -> Collection[TripKey]:
    return _Selection(outlook, release_trains(outlook, situation, 0), situation, 0).result().waiting


class _Selection:
    def __init__(self, whole_day: Recovery, trains: TrainRelease, situation: Situation, horizon: int) -> None:
        self._whole_day, self._trains, outlook = whole_day, trains, trains.recovery
        self._outlook, self._orders, self._situation = outlook, situation.orders, situation
        self._old = replace(situation.schedule, duties=self._orders.duties)
        self._new = replace(situation.schedule, duties=outlook.duties)
        self._trips = TripDifferences(self._old, self._new)
        self._times = OrderTimes(self._old, self._new, situation, horizon)
        self._firm = firm_work(self._times)
        self._on_estimate = {
            job.trip_key for key, firm in self._firm.items() for job in self._new.jobs(key) if job not in firm
        }
        self._was_open = frozenset(self._orders.open_trips)
        trips = sorted(self._trips.in_orders.keys() | self._trips.in_outlook.keys() | self._was_open)
        differing = (key for key in trips if self._trips.before(key) != self._trips.after(key) or key in self._was_open)
        self._waiting = {key: self._must_act_at(key) for key in differing}
        self._drivers = DriverChanges(outlook, situation)
        for key, at in self._drivers.must_act_at.items():
            self._waiting[key] = min(at, self._waiting.get(key, at))
        self._waiting_runs = dict(self._drivers.by_run)
        self._open = set(self._was_open)
        self._unchecked: set[BlockKey] = set(self._trips.blocks_of(filter(self._keeps_to_track, self._was_open)))
        self._due_runs: set[RunKey] = set()

    def correct_standing_orders(self) -> None:
        situation = self._situation
        for vehicle in situation.vehicles.values():
            if vehicle.out_of_service:
                self._stand_down(vehicle)
        # A wait that was ordered until a reported end can't stand once that end is only an estimate.
        for key in sorted(self._on_estimate & self._trips.in_orders.keys()):
            if self._keeps_to_track(key) and any(each.job.delay for each in self._trips.before(key)):
                self._withhold(key)
        asked_for = situation.called_off.keys() | situation.extra_trips.keys() | situation.locked_trips.keys()
        for key in list(self._waiting):
            if key in asked_for or not (key in self._trips.in_outlook or key in self._drivers.handed_over):
                self._release(key)
            elif key in self._trips.in_orders and key not in self._open:
                # A bus that was only to run its own trip late has no order to take back. It is told when that is due.
                is_bus_late = self._trips.was_only_late(key) and not self._keeps_to_track(key)
                if not is_bus_late or self._trips.keeps_its_vehicles(key):
                    self._take_away(key)

    def release_due(self, early: Iterable[TripKey]) -> None:
        due = (key for key, at in self._waiting.items() if self._times.is_due(at) or self._goes_at_once(key))
        in_part = (key for key in self._was_open if self._keeps_to_track(key) and self._trips.before(key))
        for key in [*early, *due, *sorted(in_part)]:
            self._release(key)
        can_wait = {run for key in self._waiting for run in self._drivers.runs_of.get(key, ())}
        self._due_runs.update(key for key, each in self._waiting_runs.items() if each.is_urgent or key not in can_wait)
        while self._due_runs or self._unchecked:
            if self._due_runs:
                self._due_runs.remove(run := min(self._due_runs))
                self._release_run(run)
            else:
                self._unchecked.remove(block := min(self._unchecked))
                if (vehicle := self._situation.vehicles.get(block)) is not None:
                    self._keep_feasible(vehicle)
                if not self._unchecked:
                    self._keep_order_on_track()

    def result(self) -> Release:
        outlook, waiting = self._outlook, self._waiting
        waiting |= {key: self._next_leg_at(key) for key in self._open & self._on_estimate if self._keeps_to_track(key)}
        orders = outlook
        if waiting:
            blocks = dict.fromkeys([*outlook.duties, *self._orders.duties, *self._trips.blocks_of(sorted(self._open))])
            duties = {key: jobs for key in blocks if (jobs := self._jobs(key)) != self._new.timetabled_jobs(key)}
            in_part = {job.trip_key for jobs in duties.values() for job in jobs} & self._open
            reasons = {key: each for key, each in outlook.reasons.items() if key not in waiting or key in in_part}
            reasons |= {key: each for key, each in self._orders.reasons.items() if self._is_kept(key)}
            vehicles = {key: each.name for key in duties if (each := self._situation.vehicles.get(key))}
            released = ((key, each) for key, each in outlook.revised_runs.items() if key not in self._waiting_runs)
            runs = {key: self._without_estimates(key, each) for key, each in released}
            runs |= {key: each for key, each in self._orders.revised_runs.items() if key in self._waiting_runs}
            orders = replace(
                outlook,
                duties=duties,
                reasons=reasons,
                vehicles=vehicles,
                revised_runs=runs,
                open_trips=tuple(sorted(self._open)),
            )
        if self._trains.open_trips:
            orders = replace(orders, open_trips=tuple(sorted({*orders.open_trips, *self._trains.open_trips})))
        moments = (
            self._times.wake_at(at)
            for key, at in waiting.items()
            if key not in self._on_estimate or (self._keeps_to_track(key) and not self._times.is_due(at))
        )
        first = min((*moments, *map(self._times.wake_at, self._trains.can_be_ordered_at)), default=None)
        return Release(orders, self._whole_day, {**waiting, **self._trains.waiting}, first)

    def _without_estimates(self, key: RunKey, run: RevisedRun) -> RevisedRun:
        """Nobody is sent for a vehicle that is only expected back."""
        planned = runs_in_progress(self._situation).get(key)
        known = {each.identity for each in planned.deadheads} if planned else set()
        firm = (e for e in run.deadheads if e.is_made or e.block_key not in self._firm or e.identity in known)
        return replace(run, deadheads=tuple(firm))

    def _release(self, key: TripKey) -> None:
        """A vehicle's unbroken series of another block's trips is one order, so it goes out whole."""
        following: TripKey | None = key
        if key in self._waiting and key in self._on_estimate and self._keeps_to_track(key):
            self._make_open(key)
        while following in self._waiting and following not in self._on_estimate:
            del self._waiting[following]
            self._open.discard(following)
            self._unchecked.update(self._trips.blocks_of([following]))
            self._due_runs.update(self._drivers.runs_of.get(following, ()))
            following = self._trips.next_in_series(following)

    def _release_run(self, key: RunKey) -> None:
        if (change := self._waiting_runs.pop(key, None)) is not None:
            for trip in change.needs:
                self._release(trip)
            for trip in change.loses:
                self._take_away(trip)

    def _take_away(self, key: TripKey) -> None:
        """Its vehicle is told now. Whoever gets it instead is told too, unless that is far off."""
        needs_no_other_vehicle = self._trips.keeps_its_vehicles(key) and key not in self._drivers.must_act_at
        # A tram can't run empty to its next trip, so its orders go on until they join up, unless an estimate ends them.
        is_final = self._firm.keys().isdisjoint(self._trips.blocks_of([key]))
        is_needed = is_final if self._keeps_to_track(key) else needs_no_other_vehicle
        if is_needed or self._times.is_near(self._waiting.get(key, 0)):
            self._release(key)
        if key in self._waiting:
            self._make_open(key)

    def _make_open(self, key: TripKey) -> None:
        if key not in self._open:
            self._open.add(key)
            self._unchecked.update(self._trips.blocks_of([key]))
            self._due_runs.update(self._drivers.ordered_runs_of.get(key, ()))

    def _withhold(self, key: TripKey) -> None:
        """Opens the trip, even if the orders and the outlook agree on it."""
        self._waiting.setdefault(key, self._must_act_at(key))
        self._make_open(key)

    def _stand_down(self, vehicle: VehicleDay) -> None:
        """It keeps none of its trips, not even those for which it is expected back."""
        begun = {job.trip_key for job in vehicle.begun}
        for job in (*self._old.jobs(vehicle.key), *self._new.jobs(vehicle.key)):
            key = job.trip_key
            if key not in begun and any(each.block_key == vehicle.key for each in self._trips.before(key)):
                self._withhold(key)

    def _keep_feasible(self, vehicle: VehicleDay) -> None:
        """Releases or opens further trips where the vehicle's orders, as selected so far, don't join up."""
        old, new, jobs = self._old.jobs(vehicle.key), self._new.jobs(vehicle.key), self._jobs(vehicle.key)
        firm = self._firm.get(vehicle.key, new)
        known = {link for each in (old, new, firm) for link in pairwise((None, *each, None))}
        for link in pairwise((None, *jobs, None)):
            # An earlier link may have taken a job away. The vehicle is then checked again.
            if (
                link not in known
                and {*link} <= {None, *self._jobs(vehicle.key)}
                and not can_follow(*link, vehicle, self._situation)
            ):
                kept = [job.trip_key for job in link if job is not None and self._is_kept(job.trip_key)]
                for key in kept[-1:]:
                    self._take_away(key)
                if not kept:
                    self._bridge(*link, new, firm)
                if vehicle.key in self._unchecked:
                    # Its jobs have changed, so the links that follow are out of date. It is checked again.
                    return
        # An open trip of its own comes back with the trip before it. Otherwise its driver is told to leave it out.
        for job, following in pairwise(firm if not self._situation.keeps_to_track(vehicle.mode) else ()):
            key = following.trip_key
            is_own = key in self._was_open and self._new.trip(key).block_key == vehicle.key
            if is_own and key in self._waiting and job.trip_key not in self._waiting:
                self._release(key)
        # A driver hears once of all the trips that a period off the road costs them.
        for pause in (each for each in vehicle.pauses if not each.carried and self._times.is_due(each.start)):
            for job in old:
                is_off = self._old.departure(job) < pause.end and pause.start < self._old.arrival(job)
                if is_off and self._is_kept(job.trip_key) and self._trips.keeps_its_vehicles(job.trip_key):
                    self._release(job.trip_key)
                if is_off and self._is_kept(job.trip_key):
                    self._make_open(job.trip_key)

    def _bridge(self, job: Job | None, following: Job | None, new: Sequence[Job], firm: Sequence[Job]) -> None:
        """Releases what the outlook has between the two. If some of that can't be, the second is out of reach."""
        identities = [each.identity for each in new]
        first = identities.index(job.identity) + 1 if job else 0
        end = identities.index(following.identity) if following else len(new)
        for each in firm[first:end]:
            self._release(each.trip_key)
        if following is not None and tuple(firm[:end]) != tuple(new[:end]):
            self._withhold(following.trip_key)

    def _keep_order_on_track(self) -> None:
        kept = {key for key in self._waiting if self._is_kept(key) and self._keeps_to_track(key)}
        if kept:
            trams = (
                key for key in self._new.duties.keys() | self._trips.blocks_of(kept) if key in self._situation.vehicles
            )
            on_track = (key for key in trams if self._situation.keeps_to_track(self._situation.vehicles[key].mode))
            for key in out_of_order(map(self._jobs, on_track), kept, self._situation):
                self._take_away(key)

    def _next_leg_at(self, key: TripKey) -> int:
        """For an open trip that relies on an estimate: when the first of its unordered legs is expected to leave."""
        unordered = (
            each for each in self._trips.after(key) if each.job not in self._firm.get(each.block_key, [each.job])
        )
        begun = {job.identity for block in self._trips.blocks_of([key]) for job in self._firm.get(block, ())}
        moments = (
            self._new.arrival(each.job) if each.job.identity in begun else self._new.departure(each.job)
            for each in unordered
        )
        return min(moments) - self._situation.network.settings.rules.notice_seconds

    def _jobs(self, block: BlockKey) -> tuple[Job, ...]:
        new = self._new.jobs(block)
        in_part = {job.identity: job for job in self._firm.get(block, new) if job.trip_key in self._on_estimate}
        released = (
            in_part[job.identity] if job.trip_key in self._open else job
            for job in new
            if job.trip_key not in self._waiting or (job.trip_key in self._open and job.identity in in_part)
        )
        kept = (job for job in self._old.jobs(block) if self._is_kept(job.trip_key))
        return tuple(merge(released, kept, key=self._new.departure))

    def _must_act_at(self, key: TripKey) -> int:
        return self._times.must_act_at(key, self._trips.before(key), self._trips.after(key))

    def _goes_at_once(self, key: TripKey) -> bool:
        """What is left of the changes to trains has been found due already."""
        mode = self._new.trip(key).route.mode
        return self._situation.has_units(mode)

    def _keeps_to_track(self, key: TripKey) -> bool:
        return self._situation.keeps_to_track(self._new.trip(key).route.mode)

    def _is_kept(self, key: TripKey) -> bool:
        return key in self._waiting and key not in self._open
