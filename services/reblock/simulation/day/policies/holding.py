"""`none`: every vehicle keeps to its own trips, late if need be, and what it can't run is cancelled.

It hears of a disruption when the service does, but sees where every vehicle really is.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from reblock.messages.disruptions import Disruption
from reblock.model.timetable import Trip
from reblock.simulation.day.forecast import departures, has_gone_home, may_run
from reblock.simulation.day.happenings import Happenings
from reblock.simulation.day.policies import Decision
from reblock.simulation.vehicles import SimulatedFleet, SimulatedVehicle
from reblock.simulation.world.crew import SimulatedDriver
from reblock.simulation.world.tasks import Errand, Instruction, Task, Worker

# Between second thoughts on what nobody could take.
_RETRY_SECONDS = 300


@dataclass(frozen=True, slots=True)
class Slot:
    """A place for a task in a vehicle's work."""

    vehicle: SimulatedVehicle
    task: Task
    """With the delay that it would have."""
    work: tuple[Task, ...]


class Holding:
    refused_reports = 0

    def __init__(self, fleet: SimulatedFleet, happenings: Happenings) -> None:
        self.fleet, self.happenings, self.rules = fleet, happenings, fleet.ground.settings.rules
        self.uncovered: list[Task] = []
        self.without_vehicle: set[Trip] = set()
        """The trips that have been taken from their vehicles and given to no other, past ones included."""
        self._orders: dict[Worker, Instruction] = {}
        self._retry_at = 0

    def hear(self, report: Disruption, now: int) -> Iterator[Decision]:
        self._retry_at = now
        yield from self.look(now)

    def look(self, now: int) -> Iterator[Decision]:
        is_thorough, known = now >= self._retry_at, len(self.uncovered)
        for vehicle in self.fleet.vehicles.values():
            if self._is_in_trouble(vehicle, now) or (is_thorough and self.happenings.called_off):
                self._shed(vehicle, now)
        if is_thorough or len(self.uncovered) > known:
            self._retry_at = now + _RETRY_SECONDS
            gone, latest = self.happenings.called_off, now - self.rules.max_delay_seconds
            wanted = (task for task in self.uncovered if task.due >= latest and task.trip.key not in gone)
            self.uncovered = sorted(wanted, key=lambda task: task.due)
            self.cover(now)
        self.steer(now)
        orders, self._orders = self._orders, {}
        if orders:
            yield Decision(tuple(orders.values()))

    def cover(self, now: int) -> None:
        """A vehicle that is back takes up its own trips again."""
        for task in list(self.uncovered):
            if task.trip.block_key:
                owner = self.fleet.vehicles[self.fleet.ground.vehicle_id_of(task.trip.block_key)]
                if (slot := self.slot(owner, task, self.rules.max_delay_seconds, now)) and self.take_up(slot, now):
                    self.uncovered.remove(task)

    def take_up(self, slot: Slot, now: int) -> bool:
        """Returns whether the vehicle was given the task."""
        self.order(slot.vehicle, slot.work)
        return True

    def steer(self, now: int) -> None:
        """At a blockage everybody waits."""

    def work_of(self, worker: Worker) -> tuple[Task, ...]:
        return self._orders[worker].work if worker in self._orders else tuple(worker.prospects()[1])

    def errands_of(self, driver: SimulatedDriver) -> Sequence[Errand]:
        return self._orders[driver].errands if driver in self._orders else driver.errands

    def order(
        self, worker: Worker, work: Iterable[Task], cut: Task | None = None, errand: Errand | None = None
    ) -> None:
        work, earlier = tuple(work), self._orders.get(worker)
        if isinstance(worker, SimulatedVehicle):
            self.without_vehicle.update(task.trip for task in self.work_of(worker) if not task.rescue)
            self.without_vehicle.difference_update(task.trip for task in work if not task.rescue)
        dropped = frozenset(task.id for task in worker.prospects()[1]) - {task.id for task in work}
        cuts = (cut,) if cut else earlier.cuts if earlier else ()
        errands = (*self.errands_of(worker), *filter(None, [errand])) if isinstance(worker, SimulatedDriver) else ()
        self._orders[worker] = Instruction(worker.id, work, isinstance(worker, SimulatedDriver), cuts, dropped, errands)

    def can_work(self, vehicle: SimulatedVehicle, task: Task) -> bool:
        usable = vehicle.broken_at is None and may_run(self.fleet, vehicle, task)
        return usable and not has_gone_home(self.fleet, vehicle)

    def slot(self, vehicle: SimulatedVehicle, task: Task, max_delay: float, now: int) -> Slot | None:
        """If it can run the task, and still be in time for its next or get home within its overtime."""
        ground, work = self.fleet.ground, self.work_of(vehicle)
        index = sum(each.departs_at <= task.departs_at for each in work)
        before, after = work[:index], work[index:]
        if (after and task.arrives_at > after[0].departs_at) or not self.can_work(vehicle, task):
            return None
        at_once = replace(task, delay=now - task.due, is_estimate=False)
        *_, (_, ready) = departures(self.fleet, vehicle, (*before, at_once), now + self.rules.notice_seconds)
        task = replace(task, delay=max(task.delay, -int((task.due - ready) // 60) * 60), is_estimate=not task.rescue)
        if after:
            in_time = task.arrives_at + ground.seconds_between(task, after[0]) <= after[0].departs_at
        else:
            in_time = self.gets_home(vehicle, task)
        fits = in_time and task.delay <= max_delay and task.departs_at >= now + self.rules.notice_seconds
        return Slot(vehicle, task, (*before, task, *after)) if fits else None

    def gets_home(self, vehicle: SimulatedVehicle, task: Task) -> bool:
        """Within its overtime, if this is its last task."""
        if not vehicle.timetabled:
            return True
        last = vehicle.timetabled[-1]
        home = task.arrives_at + self.fleet.ground.empty_seconds(task.destination, last.destination, vehicle.mode)
        return home <= last.arrives_at + self.rules.max_overtime_seconds

    def _is_in_trouble(self, vehicle: SimulatedVehicle, now: int) -> bool:
        return bool(vehicle.work) and (
            vehicle.broken_at is not None
            or max(vehicle.off_until, vehicle.held_until) > now
            or vehicle.work[0].departs_at < now
        )

    def _shed(self, vehicle: SimulatedVehicle, now: int) -> None:
        """Takes away what the operator has cancelled, and what the vehicle can't run."""
        if self.happenings.is_unreported(vehicle, now):
            return
        called_off, work = self.happenings.called_off, self.work_of(vehicle)
        kept = [task for task in work if called_off.get(task.trip.key, now + 1) > now]
        if self._is_in_trouble(vehicle, now):
            while (lost := self._first_lost(vehicle, kept, now)) is not None:
                kept.remove(lost)
                if not lost.rescue:
                    self.uncovered.append(replace(lost, delay=0))
        current, cut = vehicle.prospects()[0], None
        if current and called_off.get(current.trip.key, now + 1) <= now and vehicle.call + 1 < current.last_call:
            cut = replace(current, last_call=vehicle.call + 1)
        if cut or len(kept) < len(work):
            self.order(vehicle, kept, cut)

    def _first_lost(self, vehicle: SimulatedVehicle, work: list[Task], now: int) -> Task | None:
        if vehicle.broken_at is not None:
            return next(iter(work), None)
        limit = self.rules.max_delay_seconds if vehicle.off_until > now else self.rules.max_carried_delay_seconds
        for task, leaves in departures(self.fleet, vehicle, work, now):
            if leaves <= task.departs_at:
                break
            # One that may leave before its driver has read the order has to be let go.
            if leaves - task.due > limit and leaves > now + self.rules.notice_seconds:
                return task
        return None
