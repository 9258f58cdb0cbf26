"""What was run, and what that costs at the settings' prices."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise

from reblock.model.timetable import Mode, Trip, TripKey
from reblock.simulation.day.account.stranded import wait_of
from reblock.simulation.day.happenings import Happenings
from reblock.simulation.day.result import ModeResult
from reblock.simulation.vehicles import SimulatedFleet, SimulatedVehicle
from reblock.simulation.world.vehicle import Journey

LATE_SECONDS = 300


class ServiceRun:
    def __init__(self, fleet: SimulatedFleet, happenings: Happenings) -> None:
        self._fleet, self._settings = fleet, fleet.ground.settings
        wanted = (*fleet.ground.day.trips.values(), *happenings.extra_trips)
        self.trips = [trip for trip in wanted if trip.key not in happenings.called_off]
        self.journeys = [journey for vehicle in fleet.vehicles.values() for journey in vehicle.run]
        self.by_trip: dict[TripKey, list[Journey]] = defaultdict(list)
        for journey in self.journeys:
            self.by_trip[journey.task.trip.key].append(journey)
        self.counts: Counter[str] = Counter()
        self.costs: dict[Mode, dict[str, float]] = defaultdict(lambda: defaultdict(float))
        self.delay_seconds = self.stranded_seconds = 0.0
        for trip in self.trips:
            self._add_trip(trip, self.by_trip[trip.key])
        for vehicle in fleet.vehicles.values():
            self._add_vehicle(vehicle)
        for stranding in (each for each in happenings.strandings if each.trip.key not in happenings.called_off):
            seconds, rescued = wait_of(stranding, self.journeys, fleet)
            self.stranded_seconds += seconds
            self.counts["unrescued"] += not rescued
            self.costs[stranding.trip.route.mode]["passenger_waiting"] += (
                seconds / 60 * self._settings.costs.passenger_wait_per_minute
            )
            self.costs[stranding.trip.route.mode]["cancellation"] += 0 if rescued else self._settings.costs.no_rescue

    def of_mode(self, mode: Mode) -> ModeResult:
        trips = [trip for trip in self.trips if trip.route.mode is mode]
        cancelled, cost = sum(not self.by_trip[trip.key] for trip in trips), sum(self.costs[mode].values())
        return ModeResult(trips=len(trips), cancelled_trips=cancelled, cost=round(cost))

    def _add_trip(self, trip: Trip, journeys: Sequence[Journey]) -> None:
        calls = len(trip.arrival_offsets)
        served = {call for each in journeys for call in range(each.task.first_call, each.last_call + 1)}
        own = self._fleet.ground.vehicle_id_of(trip.block_key) if trip.block_key else None
        moved = [each for each in journeys if each.vehicle_id != own]
        delay = max((each.delay for each in journeys if not each.task.rescue), default=0)
        self.delay_seconds += delay
        self.counts["cancelled"] += not journeys
        self.counts["part_run"] += 0 < len(served) < calls
        self.counts["late"] += delay > LATE_SECONDS
        self.counts["changed"] += bool(moved)
        paid = self.costs[trip.route.mode]
        weight = self._settings.costs.route_weights.get(trip.route.id, 1)
        if trip.route.mode is Mode.TRAM:
            prices = self._settings.tram_costs
            paid["cancellation"] += weight * prices.cancelled_stop * (calls - max(len(served), 1))
            paid["delay"] += weight * prices.delay_per_stop_minute * sum(map(_stop_seconds_late, journeys)) / 60
            paid["reassignment"] += prices.vehicle_change_per_stop * sum(len(each.departures) for each in moved)
            return
        costs = self._settings.costs
        whole = costs.cancellation + costs.cancellation_per_minute * (trip.arrival - trip.departure) / 60
        # What a breakdown leaves undone is priced by what becomes of its passengers.
        due = min((each.last_call + 1 for each in journeys if each.broke_down), default=calls)
        paid["cancellation"] += weight * whole * len(set(range(due)) - served) / calls
        paid["delay"] += weight * costs.delay_per_minute * delay / 60
        for continues in {each.vehicle_id: self._continues_series(each) for each in moved}.values():
            paid["reassignment"] += costs.further_trip_in_series if continues else costs.reassignment

    def _continues_series(self, journey: Journey) -> bool:
        """Whether its vehicle came to it straight from the trip before it in its block."""
        run, trip = self._fleet.vehicles[journey.vehicle_id].run, journey.task.trip
        block = self._fleet.ground.day.blocks.get(trip.block_key)
        before = next((one.task.trip for one, other in pairwise(run) if other is journey), None)
        return block is not None and before is not None and (before, trip) in pairwise(block.trips)

    def _add_vehicle(self, vehicle: SimulatedVehicle) -> None:
        ground, costs, paid = self._fleet.ground, self._settings.costs, self.costs[vehicle.mode]
        if vehicle.run and not vehicle.timetabled:
            own_cost = ground.network.resources.vehicles[vehicle.id].fixed_cost
            self.counts["spares"] += 1
            paid["spares"] += costs.spare if own_cost is None else own_cost
        for before, after in pairwise(vehicle.run) if costs.empty_running_per_minute or costs.idling_per_minute else ():
            stop_id = before.task.trip.pattern.stop_ids[before.last_call]
            empty = ground.empty_seconds(stop_id, after.task.origin, vehicle.mode)
            paid["empty_running"] += costs.empty_running_per_minute * empty / 60
            paid["idling"] += costs.idling_per_minute * max(after.times[0] - before.times[-1] - empty, 0) / 60


def _stop_seconds_late(journey: Journey) -> float:
    trip, offsets = journey.task.trip, journey.task.trip.arrival_offsets[journey.task.first_call + 1 :]
    return sum(max(at - trip.departure - offset, 0) for at, offset in zip(journey.times[1:], offsets, strict=False))
