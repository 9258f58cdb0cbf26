"""`dispatcher`: a spare or the nearest free vehicle, a stand-by or a free driver, and a detour. No chains of swaps."""

from collections.abc import Iterator
from dataclasses import replace

from reblock.model.timetable import Mode
from reblock.simulation.day.account.stranded import taken_on
from reblock.simulation.day.forecast import departures
from reblock.simulation.day.happenings import Happenings, Stranding
from reblock.simulation.day.policies.detours import legs_round
from reblock.simulation.day.policies.holding import Holding, Slot
from reblock.simulation.vehicles import SimulatedFleet, SimulatedVehicle
from reblock.simulation.world.crew import SimulatedDriver
from reblock.simulation.world.tasks import Task

# Trips further off are left for now, since their own vehicle may be back by then.
_LOOKS_AHEAD_SECONDS = 5400


class Dispatcher(Holding):
    def __init__(self, fleet: SimulatedFleet, happenings: Happenings) -> None:
        super().__init__(fleet, happenings)
        self._seen_to: set[object] = set()

    def cover(self, now: int) -> None:
        for stranding in self.happenings.strandings:
            if stranding.known_at <= now and stranding not in self._seen_to:
                self._seen_to.add(stranding)
                self._rescue(stranding, now)
        for trip, known_at in self.happenings.extra_trips.items():
            if known_at <= now and trip not in self._seen_to:
                self._seen_to.add(trip)
                self.uncovered.append(Task.whole(trip))
        super().cover(now)
        for task in [task for task in self.uncovered if task.due <= now + _LOOKS_AHEAD_SECONDS]:
            if slot := self._nearest_free(task, self.rules.max_delay_seconds, now):
                self.uncovered.remove(task)
                self.order(slot.vehicle, slot.work)
        for driver in self.fleet.crew.drivers.values():
            if driver.absent and not self.happenings.is_unreported(driver, now):
                self._stand_in_for(driver, now)

    def steer(self, now: int) -> None:
        closures = self.happenings.reported_closures(now)
        for vehicle in self.fleet.vehicles.values() if closures else ():
            can_turn_off = vehicle.mode is Mode.BUS and vehicle.broken_at is None and not vehicle.unread
            if can_turn_off and (detour := legs_round(closures, self.fleet, vehicle, self.work_of(vehicle), now)):
                self.order(vehicle, detour[1], detour[0])

    def _nearest_free(self, task: Task, max_delay: float, now: int) -> Slot | None:
        """The one that gets it off soonest, by the shortest empty run. A spare is called out only if none is free."""
        slots = (self.slot(vehicle, task, max_delay, now) for vehicle in self.fleet.vehicles.values())
        return min(
            (slot for slot in slots if slot and self._may_be_sent(slot.vehicle)),
            key=lambda slot: (self._is_in_depot(slot.vehicle), slot.task.delay, self._empty_seconds(slot)),
            default=None,
        )

    def _rescue(self, stranding: Stranding, now: int) -> None:
        """Unless buses that follow have room for all. If none is free, the nearest leaves its next trips."""
        trip, rules = stranding.trip, self.rules
        latest = stranding.since + rules.rescue_within_seconds
        following = (
            (task, leaves - task.due)
            for vehicle in self.fleet.vehicles.values()
            if vehicle.broken_at is None
            for task, leaves in self._near_work(vehicle, now)
        )
        if stranding.passengers is not None and taken_on(stranding, following, self.fleet, now, latest):
            return
        task = replace(Task.whole(trip), first_call=stranding.call, rescue=True)
        task = replace(task, delay=max(-((task.due - now - rules.notice_seconds) // 60) * 60, 0))
        max_delay = latest + rules.rescue_service_seconds - task.due
        if slot := self._nearest_free(task, max_delay, now):
            self.order(slot.vehicle, slot.work)
        elif slot := self._nearest_busy(task, max_delay, now):
            lost = (each for each in self.work_of(slot.vehicle) if all(each.id != kept.id for kept in slot.work))
            self.uncovered += [replace(each, delay=0) for each in lost]
            self.order(slot.vehicle, slot.work)

    def _nearest_busy(self, task: Task, max_delay: float, now: int) -> Slot | None:
        told_at, slots = now + self.rules.notice_seconds, []
        for vehicle in (each for each in self.fleet.vehicles.values() if self.can_work(each, task)):
            work = self.work_of(vehicle)
            begun = [each for each, leaves in departures(self.fleet, vehicle, work[:1], now) if leaves < told_at]
            *_, (_, leaves) = departures(self.fleet, vehicle, (*begun, task), told_at)
            rescue = replace(task, delay=-int((task.due - leaves) // 60) * 60)
            if rescue.delay <= max_delay and self._may_be_sent(vehicle) and not any(each.rescue for each in work):
                rest = list(work[len(begun) :])
                while rest and self._lateness_after(rescue, rest[0]) > self.rules.max_delay_seconds:
                    del rest[0]
                if rest and (late := self._lateness_after(rescue, rest[0])) > rest[0].delay:
                    rest[0] = replace(rest[0], delay=late, is_estimate=True)
                if rest or self.gets_home(vehicle, rescue):
                    slots.append(Slot(vehicle, rescue, (*begun, rescue, *rest)))
        return min(slots, key=lambda s: (len(self.work_of(s.vehicle)) - len(s.work), s.task.delay), default=None)

    def _stand_in_for(self, absent: SimulatedDriver, now: int) -> None:
        """Piece by piece, by whoever can take it without being late or breaking a further rule."""
        for task in self.work_of(absent):
            if task.id in self._seen_to or not now < task.due <= now + _LOOKS_AHEAD_SECONDS:
                continue
            offers = (self._with(driver, task, now) for driver in self.fleet.crew.drivers.values())
            if offer := min(filter(None, offers), key=lambda offer: offer[0], default=None):
                self._seen_to.add(task.id)
                self.order(offer[1], offer[2])

    def _with(self, driver: SimulatedDriver, task: Task, now: int) -> tuple[float, SimulatedDriver, list[Task]] | None:
        """The driver's work with the task in it, and the way to it."""
        run, old, crew = driver.run, self.work_of(driver), self.fleet.crew
        overtime = self.fleet.ground.settings.labour.max_overtime_seconds
        on_duty = any(spell.starts <= task.due and task.arrives_at <= spell.ends + overtime for spell in run.spells)
        qualified = run.mode is task.trip.route.mode and (run.routes is None or task.trip.route.id in run.routes)
        gone = not (old or driver.busy) and now > run.spells[-1].ends
        if driver.absent or gone or not (on_duty and qualified):
            return None
        if any(each.departs_at < task.arrives_at and task.departs_at < each.arrives_at for each in old):
            return None
        work = sorted([*old, task], key=lambda each: each.departs_at)
        before, after = (crew.foresee(driver, driver.shifts, each) for each in (old, work))
        index = work.index(task)
        shift, *following = after[len(driver.shifts) + index :]
        late = shift.starts - task.departs_at > self.rules.max_delay_seconds or shift.starts - shift.travel < now
        late |= bool(following) and following[0].starts > before[len(driver.shifts) + index].starts
        broken = [crew.review(driver, shifts).excess for shifts in (before, after)]
        if late or any(seconds > broken[0].get(rule, 0) for rule, seconds in broken[1].items()):
            return None
        work[index] = replace(task, delay=int(shift.starts) - task.due)
        return shift.starts - task.departs_at + shift.travel, driver, work

    def _near_work(self, vehicle: SimulatedVehicle, now: int) -> Iterator[tuple[Task, float]]:
        """What is left of the trip under way, and the next, each with its departure."""
        if current := vehicle.prospects()[0]:
            rest = replace(current, first_call=vehicle.call)
            yield rest, rest.due + max(vehicle.lateness(now), 0)
        yield from departures(self.fleet, vehicle, self.work_of(vehicle)[:1], now)

    def _lateness_after(self, before: Task, task: Task) -> int:
        return before.arrives_at + self.fleet.ground.seconds_between(before, task) - task.due

    def _is_in_depot(self, vehicle: SimulatedVehicle) -> bool:
        return not vehicle.free_since and not self.work_of(vehicle)

    def _may_be_sent(self, vehicle: SimulatedVehicle) -> bool:
        """A depot sends out only so many spares."""
        if not self._is_in_depot(vehicle):
            return True
        resources = self.fleet.ground.network.resources
        depot = resources.depots[str(vehicle.place)]
        spares = (each.id for each in resources.vehicles.values() if each.spare and each.depot_id == depot.id)
        sent = sum(not self._is_in_depot(self.fleet.vehicles[name]) for name in spares)
        return depot.capacity is None or sent < depot.capacity

    def _empty_seconds(self, slot: Slot) -> int:
        vehicle, index = slot.vehicle, slot.work.index(slot.task)
        before = slot.work[index - 1] if index else vehicle.prospects()[0]
        return self.fleet.ground.empty_seconds(
            before.destination if before else vehicle.place, slot.task.origin, vehicle.mode
        )
