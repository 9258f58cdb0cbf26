"""How the dispatcher finds a driver for a trip, without having anybody break a further labour rule."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

from reblock.model.timetable import Trip
from reblock.simulation.day.policies.holding import Holding, Slot
from reblock.simulation.world.crew import SimulatedDriver
from reblock.simulation.world.labour import DrivingPeriod
from reblock.simulation.world.tasks import Errand, Task

_ROUNDING_SECONDS = 60


class Assignment(NamedTuple):
    """A driver's new work."""

    driver: SimulatedDriver
    work: Sequence[Task]
    errand: Errand | None = None


class Staffing:
    def __init__(self, policy: Holding) -> None:
        self._policy, self._crew, self._ground = policy, policy.fleet.crew, policy.fleet.ground

    def staffed(self, slot: Slot, max_delay: float, now: int) -> tuple[Slot, list[Assignment]] | None:
        """The slot, later if it must wait for a driver, and what drivers are to be told. None if nobody may drive.

        A spare, or the trip's own vehicle, is brought to the trip's own drivers. Any other comes with its driver.
        """
        task, vehicle = slot.task, slot.vehicle
        own = {} if task.rescue else self._own_drivers(task.trip)
        is_brought = not vehicle.timetabled or any(each.trip is task.trip for each in vehicle.timetabled)
        if own and is_brought and (kept := self._with_own_drivers(slot, own, max_delay, now)):
            return kept
        aboard = self._aboard(slot)
        told = [Assignment(each, self._work_of(each, [task.trip])) for each in own if each is not aboard]
        if aboard is None:
            return None if own and vehicle.timetabled else (slot, told)
        left_out = {each.trip for each in self._policy.work_of(vehicle)} - {each.trip for each in slot.work}
        old = self._work_of(aboard, left_out if task.rescue else [task.trip])
        work = _in_order(*old, replace(task, vehicle_id=vehicle.id))
        late = self._lateness_if_lawful(aboard, old, work, task)
        return (slot, [*told, Assignment(aboard, work)]) if late is not None and late[0] <= _ROUNDING_SECONDS else None

    def stand_in(self, task: Task, now: int) -> Assignment | None:
        """Whoever gets to the task soonest, and is still in time for their own next one."""
        offers = []
        for driver in self._crew.drivers.values():
            old = self._work_of(driver)
            gone = not (old or driver.busy) and now > driver.run.spells[-1].ends
            late = None if gone else self._lateness_if_lawful(driver, old, _in_order(*old, task), task)
            if late is not None:
                own, following, travel = late
                if (
                    own <= self._policy.rules.max_delay_seconds
                    and not following
                    and task.departs_at + own - travel >= now
                ):
                    timed = replace(task, delay=task.delay + int(own))
                    offers.append((own + travel, Assignment(driver, _in_order(*old, timed))))
        return min(offers, key=lambda offer: offer[0])[1] if offers else None

    def _lateness_if_lawful(
        self, driver: SimulatedDriver, old: Sequence[Task], work: Sequence[Task], task: Task
    ) -> tuple[float, float, float] | None:
        """How late they start the task, how much later their next one, and how long their way to the task takes."""
        run, overtime = driver.run, self._ground.settings.labour.max_overtime_seconds
        on_duty = any(spell.starts <= task.due and task.arrives_at <= spell.ends + overtime for spell in run.spells)
        qualified = run.mode is task.trip.route.mode and (run.routes is None or task.trip.route.id in run.routes)
        if driver.absent or not (on_duty and qualified):
            return None
        if any(each.departs_at < task.arrives_at and task.departs_at < each.arrives_at for each in old):
            return None
        before, after = (self._crew.foresee(driver, driver.shifts, each) for each in (old, work))
        index = len(driver.shifts) + work.index(task)
        following = max(after[index + 1].starts - before[index].starts, 0) if after[index + 1 :] else 0
        if following > self._policy.rules.max_delay_seconds or self._breaks_a_rule(driver, before, after):
            return None
        return after[index].starts - task.departs_at, following, after[index].travel

    def _with_own_drivers(
        self, slot: Slot, own: dict[SimulatedDriver, list[Task]], max_delay: float, now: int
    ) -> tuple[Slot, list[Assignment]] | None:
        if any(driver.absent for driver in own):
            return None
        first = min(own, key=lambda each: own[each][0].first_call)
        ready, errand = self._day_with(first, own[first], slot, None)[2], self._fetching(first, slot, now)
        if errand is not None and errand.arrives < ready:
            ready = errand.arrives
        else:
            errand = None
        if ready > slot.task.departs_at:
            later = replace(slot.task, delay=-int((slot.task.due - ready) // 60) * 60)
            if (found := self._policy.slot(slot.vehicle, later, max_delay, now)) is None:
                return None
            task = replace(found.task, is_estimate=False)
            slot = Slot(slot.vehicle, task, tuple(task if each is found.task else each for each in found.work))
        told = []
        for driver, stints in own.items():
            ride = errand if driver is first else None
            before = self._crew.foresee(driver, driver.shifts, self._work_of(driver, [slot.task.trip]))
            work, after, _ = self._day_with(driver, stints, slot, ride)
            if self._breaks_a_rule(driver, before, after):
                return None
            if not slot.vehicle.timetabled or work != self._work_of(driver, keeping=slot.task.trip):
                told.append(Assignment(driver, work, ride))
        return slot, told

    def _fetching(self, driver: SimulatedDriver, slot: Slot, now: int) -> Errand | None:
        """A spare on its way from the depot can pick up a driver whose bus has broken down under them."""
        vehicle, goal, ground = slot.vehicle, slot.task.origin, self._ground
        if not (driver.shifts and driver.shifts[-1].on_foot) or vehicle.free_since or len(slot.work) > 1:
            return None
        stop_id, sets_out = driver.shifts[-1].to_stop, now + self._policy.fleet.call_out_seconds(vehicle)
        there = sets_out + ground.empty_seconds(vehicle.place, stop_id, vehicle.mode)
        return Errand(vehicle.id, stop_id, goal, there, there + ground.empty_seconds(stop_id, goal, vehicle.mode))

    def _day_with(
        self, driver: SimulatedDriver, stints: Sequence[Task], slot: Slot, errand: Errand | None
    ) -> tuple[list[Task], list[DrivingPeriod], float]:
        """Their work with these parts of the slot's trip, how that would go, and when they would start the first."""
        timed = [replace(each, delay=slot.task.delay, vehicle_id=slot.vehicle.id) for each in stints]
        work = _in_order(*self._work_of(driver, [slot.task.trip]), *timed)
        errands = [*self._policy.errands_of(driver), *filter(None, [errand])]
        day = self._crew.foresee(replace(driver, errands=errands), driver.shifts, work)
        return work, day, day[len(driver.shifts) + work.index(timed[0])].starts

    def _own_drivers(self, trip: Trip) -> dict[SimulatedDriver, list[Task]]:
        """Those who have parts of the trip, or else those whose runs have them."""
        concerned = self._crew.concerned(trip)
        for work_of in (self._policy.work_of, lambda driver: driver.timetabled):
            if own := {each: parts for each in concerned if (parts := [t for t in work_of(each) if t.trip is trip])}:
                return own
        return {}

    def _aboard(self, slot: Slot) -> SimulatedDriver | None:
        """Who has the vehicle just before the task, or else brings it out for its first trip."""
        vehicle, index = slot.vehicle, slot.work.index(slot.task)
        if before := slot.work[index - 1] if index else vehicle.prospects()[0]:
            trip, call = before.trip, before.last_call - 1
        elif vehicle.run:
            trip, call = vehicle.run[-1].task.trip, vehicle.run[-1].last_call - 1
        elif vehicle.timetabled and len(slot.work) > 1:
            trip, call = slot.work[1].trip, slot.work[1].first_call
        else:
            return None
        for driver in self._crew.concerned(trip):
            current = [driver.latest] if driver.busy and driver.latest else []
            if any(each.covers(trip, call) for each in (*driver.driven, *current, *self._policy.work_of(driver))):
                return driver
        return None

    def _work_of(self, driver: SimulatedDriver, less: Collection[Trip] = (), keeping: Trip | None = None) -> list[Task]:
        """Without the trips that no vehicle has."""
        lost = self._policy.without_vehicle - {keeping}
        return [
            each for each in self._policy.work_of(driver) if each.rescue or not (each.trip in lost or each.trip in less)
        ]

    def _breaks_a_rule(
        self, driver: SimulatedDriver, before: Sequence[DrivingPeriod], after: Sequence[DrivingPeriod]
    ) -> bool:
        was, will_be = (self._crew.review(driver, shifts).excess for shifts in (before, after))
        return any(seconds > was.get(rule, 0) for rule, seconds in will_be.items() if rule != "driver_idle")


def _in_order(*work: Task) -> list[Task]:
    return sorted(work, key=lambda task: task.departs_at)
