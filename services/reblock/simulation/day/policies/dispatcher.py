"""`dispatcher`: a spare or the nearest free vehicle, a stand-by or a free driver, and a detour. No chains of swaps."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from reblock.model.timetable import Mode
from reblock.simulation.day.account.stranded import taken_on
from reblock.simulation.day.forecast import departures
from reblock.simulation.day.happenings import Happenings, Stranding
from reblock.simulation.day.policies.detours import legs_round
from reblock.simulation.day.policies.holding import Holding, Slot
from reblock.simulation.day.policies.staffing import Staffing
from reblock.simulation.vehicles import SimulatedFleet, SimulatedVehicle
from reblock.simulation.world.crew import SimulatedDriver
from reblock.simulation.world.tasks import Task

# Trips further off are left for now, since their own vehicle may be back by then.
_LOOKS_AHEAD_SECONDS = 5400


class Dispatcher(Holding):
    def __init__(self, fleet: SimulatedFleet, happenings: Happenings) -> None:
        super().__init__(fleet, happenings)
        self._seen_to: set[object] = set()
        self._staffing = Staffing(self)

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
            if self._send(self._free(task, self.rules.max_delay_seconds, now), self.rules.max_delay_seconds, now):
                self.uncovered.remove(task)
        for driver in self.fleet.crew.drivers.values():
            if driver.absent and not self.happenings.is_unreported(driver, now):
                self._stand_in_for(driver, now)

    def steer(self, now: int) -> None:
        closures = self.happenings.reported_closures(now)
        for vehicle in self.fleet.vehicles.values() if closures else ():
            can_turn_off = vehicle.mode is Mode.BUS and vehicle.broken_at is None and not vehicle.unread
            if can_turn_off and (detour := legs_round(closures, self.fleet, vehicle, self.work_of(vehicle), now)):
                self.order(vehicle, detour[1], detour[0])

    def take_up(self, slot: Slot, now: int) -> bool:
        return self._send([slot], self.rules.max_delay_seconds, now)

    def _send(self, slots: Iterable[Slot], max_delay: float, now: int) -> bool:
        """Orders the first of these for which there is a driver. Trips that its vehicle leaves out are uncovered."""
        for slot in slots:
            staffed = self._staffing.staffed(slot, max_delay, now) if self.fleet.crew.drivers else (slot, [])
            if staffed is not None:
                kept = {task.id for task in slot.work}
                self.uncovered += [replace(each, delay=0) for each in self.work_of(slot.vehicle) if each.id not in kept]
                self.order(slot.vehicle, staffed[0].work)
                for driver, work, errand in staffed[1]:
                    self.order(driver, work, errand=errand)
                return True
        return False

    def _free(self, task: Task, max_delay: float, now: int) -> list[Slot]:
        """First the one that gets it off soonest, by the shortest empty run.

        A spare is called out only if none is free, unless the trip has a driver who can then keep to their run.
        """
        slots = (self.slot(vehicle, task, max_delay, now) for vehicle in self.fleet.vehicles.values())
        has_driver = self.fleet.crew.needs_driver(task.trip, task.first_call) and not task.rescue
        return sorted(
            (slot for slot in slots if slot and self._may_be_sent(slot.vehicle)),
            key=lambda slot: (
                has_driver and bool(slot.vehicle.timetabled),
                self._is_in_depot(slot.vehicle),
                slot.task.delay,
                self._empty_seconds(slot),
            ),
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
        if not self._send(self._free(task, max_delay, now), max_delay, now):
            self._send(self._busy(task, max_delay, now), max_delay, now)

    def _busy(self, task: Task, max_delay: float, now: int) -> list[Slot]:
        """First the one that leaves out the fewest trips."""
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
        return sorted(slots, key=lambda slot: (len(self.work_of(slot.vehicle)) - len(slot.work), slot.task.delay))

    def _stand_in_for(self, absent: SimulatedDriver, now: int) -> None:
        """Piece by piece, by whoever can take it without being late or breaking a further rule."""
        for task in self.work_of(absent):
            if task.id in self._seen_to or not now < task.due <= now + _LOOKS_AHEAD_SECONDS:
                continue
            if stand_in := self._staffing.stand_in(task, now):
                self._seen_to.add(task.id)
                self.order(stand_in.driver, stand_in.work)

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
