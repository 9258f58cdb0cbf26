"""How drivers get from one trip to the next: on foot, or on the empty runs that they were told to make."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from reblock.model.timetable import Mode, Trip
from reblock.simulation.world.ground import Ground
from reblock.simulation.world.labour import DrivingPeriod
from reblock.simulation.world.tasks import Errand


class Walks:
    def __init__(self, ground: Ground) -> None:
        self._ground = ground

    def seconds(self, mode: Mode, origin: str, destination: str) -> float:
        ground = self._ground
        journeys = ground.network.journeys(ground.day.service_date, mode)
        return journeys.seconds(ground.place(origin, mode), ground.place(destination, mode))

    def after(
        self, mode: Mode, last: DrivingPeriod, errands: Sequence[Errand], goal: str, vehicle_id: str | None
    ) -> float:
        """To a stop where they take this vehicle. If it is the one that they have, they drive there."""
        total, stop_id, has = 0.0, last.to_stop, last.vehicle_id
        for errand in errands:
            total += self._way(mode, stop_id, errand.origin, errand.vehicle_id == has) + self._driven(mode, errand)
            stop_id, has = errand.destination, errand.vehicle_id
        return total + self._way(mode, stop_id, goal, vehicle_id is not None and vehicle_id == has)

    def with_errands(
        self, mode: Mode, shifts: Sequence[DrivingPeriod], errands: Sequence[Errand]
    ) -> Iterator[DrivingPeriod]:
        """Each errand is a shift of its own, as near to its time as the shifts around it allow."""
        for last, following in pairwise([None, *shifts, None]) if shifts else ():
            own = self.between(errands, last, following)
            for index, errand in enumerate(own):
                way = self.after(mode, last, (), errand.origin, errand.vehicle_id) if last else 0
                shift = DrivingPeriod(0, errand.origin, 0, errand.destination, way, vehicle_id=errand.vehicle_id)
                starts, seconds = float(errand.leaves), self._driven(mode, errand)
                if following is not None:
                    rest = self.after(mode, shift, own[index + 1 :], following.from_stop, following.vehicle_id)
                    latest = following.starts - rest - seconds
                    # A driver who is late for a pull-out has the break before it in one piece.
                    is_put_off = last is not None and errand.precedes is not None and errand.follows is None
                    starts = latest if is_put_off else min(starts, latest)
                starts = max(starts, last.ends + way) if last else starts
                yield (last := replace(shift, starts=starts, ends=starts + seconds))
            if following is not None and own and last is not None:
                yield replace(following, travel=self.after(mode, last, (), following.from_stop, following.vehicle_id))
            elif following is not None:
                yield following

    def between(
        self, errands: Sequence[Errand], last: DrivingPeriod | None, following: DrivingPeriod | None
    ) -> list[Errand]:
        """The empty runs that a driver makes between two shifts, with the vehicles that they have."""
        since, until = last.ordered_for if last else 0, following.ordered_for if following else math.inf
        had, has = (
            each and each.trip and (each.vehicle_id or self._own_vehicle(each.trip)) for each in (last, following)
        )
        before = last.trip.key if last and last.trip and not last.on_foot else None
        after, found = following.trip.key if following and following.trip else None, []
        for each in errands:
            if not each.is_planned:
                # One that takes no time belongs before the trip that leaves at that moment.
                found += [each] if since <= min(each.leaves, each.arrives - 1) < until else []
            elif (
                each.follows in (None, before)
                and each.precedes in (None, after)
                and (had != has or (each.follows and each.precedes))
            ):
                found.append(replace(each, vehicle_id=(had if each.follows else has) or each.vehicle_id))
        return found

    def _own_vehicle(self, trip: Trip) -> str | None:
        return self._ground.vehicle_id_of(trip.block_key) if trip.block_key else None

    def _way(self, mode: Mode, origin: str, destination: str, drives: bool) -> float:
        on_foot = self.seconds(mode, origin, destination)
        return self._ground.empty_seconds(origin, destination, mode) if on_foot and drives else on_foot

    def _driven(self, mode: Mode, errand: Errand) -> int:
        return self._ground.empty_seconds(errand.origin, errand.destination, mode)
