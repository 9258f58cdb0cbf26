"""What stranded passengers add to the cost of running or cancelling their back-up trip."""

from math import inf

from reblock.solvers.vehicles.problem import Trip, VehicleProblem


class Passengers:
    def __init__(self, problem: VehicleProblem) -> None:
        self._rescues = {rescue.trip: rescue for rescue in problem.rescues}

    def all_carried_at(self, trip: Trip) -> float:
        """When passing buses have taken the last of the trip's stranded passengers; infinity if they never do."""
        if (rescue := self._rescues.get(trip.id)) is None:
            return inf
        left, at = rescue.passengers, trip.departure
        for bus in sorted(rescue.passing, key=lambda bus: bus.at):
            if left > 0:
                left, at = left - bus.room, bus.at
        return at if left <= 0 else inf

    def waiting_cost(self, trip: Trip, departure: int | None) -> float:
        """The cost of their wait if the trip leaves then, or with `None` is not run."""
        if (rescue := self._rescues.get(trip.id)) is None:
            return 0
        left, seconds = rescue.passengers, 0
        for bus in sorted(rescue.passing, key=lambda bus: bus.at):
            if departure is None or bus.at < departure:
                seconds += min(left, bus.room) * (bus.at - trip.departure)
                left = max(0, left - bus.room)
        if departure is not None:
            seconds += left * (departure - trip.departure)
        return seconds * rescue.wait_cost_per_minute / 60

    def cancelling_cost(self, trip: Trip) -> float:
        return self.waiting_cost(trip, None) + (trip.cancel_cost if self.all_carried_at(trip) == inf else 0)
