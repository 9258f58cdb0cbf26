"""Holds each order, as it goes out, against where vehicles and drivers really are."""

from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise

from reblock.simulation.day.account.drivers import as_planned
from reblock.simulation.day.account.service import LATE_SECONDS, ServiceRun
from reblock.simulation.day.account.track import Finding, track_faults
from reblock.simulation.day.forecast import departures, has_gone_home, may_run
from reblock.simulation.day.happenings import Happenings
from reblock.simulation.day.policies import Decision
from reblock.simulation.day.result import Fault
from reblock.simulation.vehicles import SimulatedFleet, SimulatedVehicle
from reblock.simulation.world.crew import SimulatedDriver
from reblock.simulation.world.tasks import Instruction, Task, TaskId


class OrderBook:
    """Passes orders on, and keeps them. Nobody is blamed for what had not been reported yet."""

    def __init__(self, fleet: SimulatedFleet, happenings: Happenings) -> None:
        self._fleet, self._happenings, self._ground = fleet, happenings, fleet.ground
        self.orders: list[Instruction] = []
        self.rounds = self.given = self.withdrawn = 0
        self.named_breaches: dict[tuple[str, str], int] = {}
        """When the controller was first warned of each, by its run and rule."""
        self._faults: dict[Finding, float] = {}
        self._taken_away: list[tuple[SimulatedVehicle, TaskId, float, float]] = []
        self._planned_since: float | None = None

    def pass_on(self, decision: Decision, now: int) -> None:
        fleet, plan, findings = self._fleet, decision.plan, []
        if decision.failure is not None:
            self._faults.setdefault(("no_plan", self._ground.network.name, decision.failure), now)
            return
        named = [(each.run_id or "", each.rule) for each in plan.breaches] if plan else []
        for each in (*decision.flagged, *named):
            self.named_breaches.setdefault(each, now)
        if decision.flagged:
            return
        self.rounds += 1
        if plan is not None:
            self._planned_since = self._planned_since or now
            failures = [text for text in plan.warnings if "could not be planned" in text]
            failures += ["no solver answered"] * plan.fallback
            findings += [("no_plan", plan.network, f"version {plan.version}: {text}") for text in failures]
            closures = self._happenings.reported_closures(now)
            findings += track_faults(plan, fleet, closures, now + self._ground.settings.rules.notice_seconds)
        for order in decision.orders:
            if (worker := fleet.addressee(order)) is None:
                findings += [("out_of_service", order.name, "there is no such vehicle or driver")] * bool(order.work)
                continue
            self.orders.append(order)
            current, old = worker.prospects()
            new = [task for task in order.work if not any(_share_a_hop(task, had) for had in (*old, current) if had)]
            gone = (
                isinstance(worker, SimulatedVehicle)
                and has_gone_home(fleet, worker)
                and not self._is_in_a_garage(worker)
            )
            reads_at = fleet.tell(order, now, self._ground.settings.simulation.reaction_seconds)
            if isinstance(worker, SimulatedVehicle):
                self._note_moves(worker, order, current, old, now, reads_at)
            if self._happenings.is_unreported(worker, now):
                continue
            if isinstance(worker, SimulatedDriver):
                findings += self._driver_faults(worker, order, new)
            elif isinstance(worker, SimulatedVehicle):
                findings += self._vehicle_faults(worker, order, new, reads_at, gone)
        for finding in findings:
            self._faults.setdefault(finding, now)

    def faults(self, service: ServiceRun) -> list[Fault]:
        """With those that only show once the day is over."""
        found = dict(self._faults)
        for vehicle, task_id, told_at, reads_at in self._taken_away:
            for journey in (each for each in vehicle.run if each.task.id == task_id and not each.broke_down):
                if journey.times[0] <= reads_at and journey.times[-1] > told_at:
                    text = f"trip {journey.task.trip.trip_id} had left when it was taken away"
                    found["too_late", vehicle.id, text] = told_at
        for journeys in service.by_trip.values():
            for one, other in combinations([each for each in journeys if not each.task.rescue], 2):
                if max(one.task.first_call, other.task.first_call) < min(one.last_call, other.last_call):
                    text = f"trip {one.task.trip.trip_id} was also run by vehicle {other.vehicle_id}"
                    found["run_twice", one.vehicle_id, text] = max(one.times[0], other.times[0])
        # A plan lists every trip that is not run, so it vouches for a driver on all others.
        for at, vehicle_id, task in self._fleet.movement.driverless if self._planned_since else ():
            told = at - self._ground.settings.rules.notice_seconds
            if not any(self._happenings.is_unreported(each, told) for each in self._fleet.crew.concerned(task.trip)):
                found["no_driver", vehicle_id, f"trip {task.trip.trip_id} had no driver from {task.origin}"] = at
        local = self._ground.network.local
        faults = (Fault(kind=kind, at=local(int(at)), who=who, text=text) for (kind, who, text), at in found.items())
        return sorted(faults, key=lambda fault: fault.at)

    def _note_moves(
        self,
        vehicle: SimulatedVehicle,
        order: Instruction,
        current: Task | None,
        old: Sequence[Task],
        now: int,
        reads_at: float,
    ) -> None:
        own, kept = {task.trip for task in vehicle.timetabled}, {task.trip for task in order.work}
        self.given += len(kept - own - {task.trip for task in (*old, current) if task})
        self.withdrawn += len({task.trip for task in old if task.id in order.dropped} - own - kept)
        called_off = self._happenings.called_off
        self._taken_away += [
            (vehicle, each, now, reads_at) for each in sorted(order.dropped) if each[0] not in called_off
        ]

    def _vehicle_faults(
        self, vehicle: SimulatedVehicle, order: Instruction, new: Sequence[Task], reads_at: float, gone: bool
    ) -> Iterator[Finding]:
        if new and (gone or vehicle.broken_at is not None):
            state = "has gone home" if gone else "has broken down"
            yield "out_of_service", vehicle.id, f"it {state}, and is given trip {new[0].trip.trip_id}"
            return
        for task, leaves in departures(self._fleet, vehicle, vehicle.prospects()[1] if new else (), reads_at):
            name = task.trip.trip_id
            if task in new and not may_run(self._fleet, vehicle, task):
                yield "wrong_vehicle", vehicle.id, f"it is of the wrong mode or type for trip {name}"
            elif task in new and (late := leaves - task.departs_at) > LATE_SECONDS:
                yield "out_of_reach", vehicle.id, f"it can't start trip {name} until {late / 60:.0f} min after its time"
        for before, after in pairwise(order.work):
            short = before.arrives_at + self._ground.seconds_between(before, after) - after.departs_at
            if short > 0 and (before in new or after in new) and after.trip.block_key != before.trip.block_key:
                yield "overlap", vehicle.id, f"its times leave {short} s too little before trip {after.trip.trip_id}"

    def _driver_faults(self, driver: SimulatedDriver, order: Instruction, new: Sequence[Task]) -> Iterator[Finding]:
        if new and driver.absent:
            yield "out_of_service", driver.id, f"the driver is absent, and is given trip {new[0].trip.trip_id}"
        if driver.absent:
            return
        crew, work, run = self._fleet.crew, driver.prospects()[1], driver.run
        shifts = crew.foresee(driver, driver.shifts, work, self._lateness(driver))
        for task, shift in zip(work, shifts[len(driver.shifts) :], strict=True):
            if task in new and (late := shift.starts - task.departs_at) > LATE_SECONDS:
                text = f"the driver can't start trip {task.trip.trip_id} until {late / 60:.0f} min after its time"
                yield "out_of_reach", driver.id, text
            if task in new and run.routes is not None and task.trip.route.id not in run.routes:
                yield "labour", driver.id, f"the driver is not qualified for trip {task.trip.trip_id}"
        # What has been worked already, and the run as it was planned, are no fault of this order.
        excused = as_planned(driver, self._fleet).excess.keys() | crew.review(driver, driver.shifts).excess.keys()
        for rule, seconds in crew.review(driver, shifts).excess.items():
            if rule not in excused and (driver.id, rule) not in self.named_breaches:
                yield "labour", driver.id, f"the work breaks the rule on {rule} by {seconds / 60:.0f} min, unreported"

    def _is_in_a_garage(self, vehicle: SimulatedVehicle) -> bool:
        """There it is at hand for any driver."""
        return vehicle.place in self._ground.runs.garages

    def _lateness(self, driver: SimulatedDriver) -> float | None:
        vehicle = self._fleet.vehicles.get(driver.vehicle_id or "")
        return max(vehicle.lateness(self._fleet.now), 0) if driver.busy and vehicle and vehicle.journey else None


def _share_a_hop(one: Task, other: Task) -> bool:
    return one.trip is other.trip and one.first_call < other.last_call and other.first_call < one.last_call
