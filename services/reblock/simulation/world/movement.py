"""Moves one vehicle on: to its next task, and from stop to stop."""

from dataclasses import replace

from reblock.model.timetable import Mode, Trip
from reblock.simulation.world.crew import Crew, SimulatedDriver
from reblock.simulation.world.ground import Ground
from reblock.simulation.world.tasks import Errand, Task
from reblock.simulation.world.traffic import Traffic
from reblock.simulation.world.vehicle import EmptyRun, Journey, SimulatedVehicle
from reblock.simulation.world.way import Way

_LOOKS_AGAIN_SECONDS = 10
_LONGEST_WAIT_SECONDS = 1800
# The rest of a timetabled wait at a stop is slack, which a late vehicle doesn't take.
_LONGEST_DWELL_SECONDS = 30


class NoDriverError(Exception):
    """Nobody is coming to drive on from this call."""


class Movement:
    def __init__(self, ground: Ground, traffic: Traffic, vehicles: dict[str, SimulatedVehicle]) -> None:
        self._ground, self._traffic, self._vehicles = ground, traffic, vehicles
        self.way, self.crew = Way(), Crew(ground)
        self._at_controls: dict[str, SimulatedDriver] = {}
        self.driverless: list[tuple[float, str, Task]] = []
        """When a vehicle had to leave out a part of its work for lack of a driver."""

    def step(self, vehicle: SimulatedVehicle, now: float) -> float | None:
        """Does what is due, and says when something next is."""
        if vehicle.broken_at is not None:
            return None
        if vehicle.journey is not None:
            return self._go_on(vehicle, vehicle.journey, now)
        if (run := vehicle.empty_run) is not None:
            if now < run.arrives:
                return run.arrives
            vehicle.place, vehicle.free_since, vehicle.empty_run = run.to_stop, run.arrives, None
            vehicle.errand_made = len(vehicle.run), run.to_stop
        if not (vehicle.work and _goes_straight_on(vehicle)):
            self.way.draw_aside(vehicle.id)
        if self.crew.drivers and (found := self.crew.next_errand(vehicle)) is not None:
            return self._run_errand(vehicle, *found, now)
        return self._make_for(vehicle, vehicle.work[0], now) if vehicle.work else None

    def _run_errand(self, vehicle: SimulatedVehicle, driver: SimulatedDriver, errand: Errand, now: float) -> float:
        """It waits for the driver who is to move it, unless they have it already."""
        ground, is_with_it = self._ground, driver.vehicle_id == vehicle.id
        leaves = max(0 if errand.is_planned else errand.leaves, vehicle.held_until, vehicle.free_since)
        if now < leaves or (driver.busy and not is_with_it and now < leaves + _LONGEST_WAIT_SECONDS):
            return now + _LOOKS_AGAIN_SECONDS if now >= leaves else leaves
        driver.errands_begun.add(errand)
        if vehicle.place == errand.destination:
            vehicle.errand_made = len(vehicle.run), errand.destination
            return now
        seconds = max(ground.empty_seconds(vehicle.place, errand.destination, vehicle.mode), 1)
        vehicle.empty_run = EmptyRun(vehicle.where(now, ground), errand.destination, now, now + seconds)
        return now + seconds

    def end_journey(self, vehicle: SimulatedVehicle, now: float) -> None:
        assert vehicle.journey is not None and vehicle.latest is not None
        vehicle.call, broke_down = vehicle.journey.last_call, vehicle.journey.broke_down
        vehicle.place, vehicle.free_since = vehicle.latest.trip.pattern.stop_ids[vehicle.call], now
        vehicle.journey, vehicle.busy, vehicle.waiting_since = None, False, None
        if (driver := self._at_controls.pop(vehicle.id, None)) is not None:
            self.crew.hand_over(driver, vehicle.call, now, broke_down=broke_down)

    def seconds_to(self, vehicle: SimulatedVehicle, task: Task) -> int:
        """From where a vehicle stands until the task can leave."""
        latest, ground = vehicle.latest, self._ground
        if (
            latest is not None
            and vehicle.place == latest.destination
            and vehicle.free_since == vehicle.run[-1].times[-1]
        ):
            return ground.seconds_between(latest, task)
        return ground.empty_seconds(vehicle.place, task.origin, vehicle.mode) + ground.boarding_seconds(task)

    def _make_for(self, vehicle: SimulatedVehicle, task: Task, now: float) -> float:
        """It sets out so as to be there just in time."""
        boarding, may_move = self._ground.boarding_seconds(task), max(vehicle.held_until, vehicle.off_until)
        if vehicle.place != task.origin and (seconds := self.seconds_to(vehicle, task) - boarding) > 0:
            sets_out = max(task.not_before - boarding - seconds, vehicle.free_since, may_move)
            if now < sets_out:
                return sets_out
            vehicle.empty_run = EmptyRun(vehicle.where(now, self._ground), task.origin, now, now + seconds)
            return now + seconds
        dawdle = 0 if task.first_call else self._traffic.dawdle(task.trip)
        there = vehicle.free_since + (self.seconds_to(vehicle, task) if vehicle.place == task.origin else 0)
        leaves = max(task.not_before + dawdle, there, vehicle.free_since + boarding, may_move)
        if now < leaves:
            return leaves
        try:
            if (until := self._kept_until(vehicle, task.trip, task.first_call, now)) is not None:
                return until
        except NoDriverError:
            vehicle.work[:1] = self._beyond_the_gap(vehicle, task, now)
            return now
        vehicle.begin(vehicle.work.pop(0))
        vehicle.journey = Journey(task, vehicle.id, [now], delay=now - task.due)
        vehicle.run.append(vehicle.journey)
        return self._leave(vehicle, vehicle.journey, now)

    def _go_on(self, vehicle: SimulatedVehicle, journey: Journey, now: float) -> float:
        task, call, reached = vehicle.latest, vehicle.call, journey.times[-1]
        assert task is not None
        if call >= task.last_call:
            if now >= reached:
                self.end_journey(vehicle, reached)
            return max(now, reached)
        if now < (leaves := max(_ready_to_leave(task.trip, call, reached), vehicle.held_until)):
            return leaves
        try:
            if (until := self._kept_until(vehicle, task.trip, call, now)) is not None:
                return until
        except NoDriverError:
            vehicle.latest = replace(task, last_call=call)
            vehicle.work[:0] = self._beyond_the_gap(vehicle, replace(task, first_call=call, rescue=False), now)
            self.end_journey(vehicle, now)
            return now
        if vehicle.waiting_since is not None:
            journey.delay = max(journey.delay, now - task.trip.departure - task.trip.departure_offsets[call])
        return self._leave(vehicle, journey, now)

    def _leave(self, vehicle: SimulatedVehicle, journey: Journey, now: float) -> float:
        trip, call = journey.task.trip, vehicle.call
        arrival = now + self._traffic.hops(trip)[call]
        if vehicle.mode is Mode.TRAM:
            arrival = self.way.enter(
                vehicle.id, (trip.pattern.stop_ids[call], trip.pattern.stop_ids[call + 1]), arrival
            )
        journey.departures.append(now)
        journey.times.append(arrival)
        vehicle.call, vehicle.waiting_since = call + 1, None
        if self._at_controls and (driver := self._at_controls.get(vehicle.id)) is not None:
            driver.call = call + 1
        return arrival

    def _kept_until(self, vehicle: SimulatedVehicle, trip: Trip, call: int, now: float) -> float | None:
        """None if it can leave this call now."""
        stop_ids, until = trip.pattern.stop_ids, None
        if (self.way.closures and self.way.is_closed((stop_ids[call], stop_ids[call + 1]), now)) or (
            vehicle.mode is Mode.TRAM and self._is_behind_another(vehicle, stop_ids[call], now)
        ):
            until = now + _LOOKS_AGAIN_SECONDS
        elif self.crew.drivers and (until := self._driver_due(vehicle, trip, call, now)) is not None:
            # Otherwise the tram that brings its driver could be stuck behind it for good.
            self.way.draw_aside(vehicle.id)
        if until is not None and vehicle.waiting_since is None:
            vehicle.waiting_since = now
        return until

    def _is_behind_another(self, tram: SimulatedVehicle, stop_id: str, now: float) -> bool:
        ahead = (self._vehicles[name] for name in self.way.ahead_of(tram.id))
        standing = [other for other in ahead if other.journey is None or other.journey.times[-1] <= now]
        return bool(standing) and not self._ground.place(stop_id, Mode.TRAM).siding

    def _driver_due(self, vehicle: SimulatedVehicle, trip: Trip, call: int, now: float) -> float | None:
        """Changes drivers where that is due. None once there is one at the controls."""
        if (leaving := self._at_controls.get(vehicle.id)) is not None:
            assert leaving.latest is not None and vehicle.journey is not None
            if call < leaving.latest.last_call:
                return None
            self.crew.hand_over(self._at_controls.pop(vehicle.id), call, vehicle.journey.times[-1])
        if (found := self.crew.driver_for(trip, call)) is None:
            brings_its_own = (
                not vehicle.timetabled or (vehicle.journey.task if vehicle.journey else vehicle.work[0]).rescue
            )
            if self.crew.needs_driver(trip, call) and not brings_its_own:
                raise NoDriverError
            return None
        driver, task = found
        if now - (vehicle.waiting_since or now) > self._ground.settings.rules.max_carried_delay_seconds:
            raise NoDriverError
        while not driver.busy and driver.work[0] is not task and not self._is_still_coming(driver.work[0]):
            del driver.work[0]
        if driver.busy or driver.work[0] is not task:
            return now + _LOOKS_AGAIN_SECONDS
        if now < (ready := self.crew.ready_at(driver, task, vehicle.id, now)):
            return ready
        self.crew.take_over(driver, task, call, vehicle.id, now)
        self._at_controls[vehicle.id] = driver
        return None

    def _is_still_coming(self, stint: Task) -> bool:
        """Whether any vehicle is yet to run a part of a driver's task."""
        for vehicle in self._vehicles.values():
            rest = [replace(vehicle.latest, first_call=vehicle.call)] if vehicle.busy and vehicle.latest else []
            for task in (*rest, *vehicle.work) if vehicle.broken_at is None else ():
                if task.trip is stint.trip and task.first_call < stint.last_call and stint.first_call < task.last_call:
                    return True
        return False

    def _beyond_the_gap(self, vehicle: SimulatedVehicle, task: Task, now: float) -> list[Task]:
        """What is left of a task whose start has no driver. Somebody from the yard takes the vehicle there."""
        calls = range(task.first_call + 1, task.last_call)
        first = self.crew.driver_for(task.trip, task.first_call)
        resumes = next((c for c in calls if self.crew.driver_for(task.trip, c) not in (None, first)), task.last_call)
        self.driverless.append((now, vehicle.id, replace(task, last_call=resumes)))
        vehicle.waiting_since = None
        return [replace(task, first_call=resumes)] if resumes < task.last_call else []


def _ready_to_leave(trip: Trip, call: int, reached: float) -> float:
    """No vehicle leaves a stop early."""
    due = trip.departure_offsets[call]
    return max(reached + min(due - trip.arrival_offsets[call], _LONGEST_DWELL_SECONDS), trip.departure + due)


def _goes_straight_on(vehicle: SimulatedVehicle) -> bool:
    """It is held in mid-trip, and so stands on the line."""
    latest, following = vehicle.latest, vehicle.work[0]
    return latest is not None and following.trip is latest.trip and following.first_call == vehicle.call
