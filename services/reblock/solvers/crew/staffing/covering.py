"""Finds a vehicle and drivers for a trip that has none, and for as many of those after it as they can take."""

from collections.abc import Iterator, Sequence
from itertools import islice
from random import Random
from typing import NamedTuple

from reblock.solvers.crew.layout import is_qualified
from reblock.solvers.crew.staffing.changes import changed, in_breach, relinked, rested
from reblock.solvers.crew.staffing.draft import Draft
from reblock.solvers.crew.staffing.legs import Seating
from reblock.solvers.crew.staffing.pricing import fee, price_cancellations
from reblock.solvers.crew.staffing.reach import UNLIKELY, cost_of_going_on, free_drivers, is_disturbed
from reblock.solvers.run import SearchRun
from reblock.solvers.vehicles.problem import Trip, Vehicle
from reblock.solvers.vehicles.route_timer import earliest_delay, earliest_start, may_run

_MOST_DRIVERS, _MOST_FETCHING, _MOST_IDLE_VEHICLES = 5, 2, 3
# Offers are tried until this many have been possible, or this many in all.
_ENOUGH_OFFERS, _MOST_OFFERS = 4, 16
_MOST_LENGTHS = 4
_MOST_DISPLACED = 3
_NOISE = 2000
_OWN = "(own)"
"""In place of a driver: each trip keeps those that it has had."""


class _Offer(NamedTuple):
    cost: float
    """The change in the plan's cost, estimated low."""
    seating: dict[str, Seating]
    displaced: tuple[str, ...]
    """The vehicle's own trips that would have to go."""


class _Gap(NamedTuple):
    """Where a trip would come in a vehicle's route."""

    vehicle: Vehicle
    number: int
    delay: int


class Covering:
    def __init__(self, run: SearchRun, random: Random | None = None) -> None:
        """With `random`, offers are tried in a less likely order."""
        self._run, self._random = run, random
        self.trials = 0

    def cover(self, draft: Draft, trips: Sequence[str]) -> Draft:
        """Goes through these trips, and any that are displaced for them. The draft never gets dearer."""
        queue, seen = list(trips), set(trips)
        while queue and self._run.remaining > 0:
            if (trip := queue.pop(0)) in draft.cancelled and (better := self._best(draft, trip)) is not draft:
                displaced = [each for each in better.cancelled if each not in draft.cancelled and each not in seen]
                seen.update(displaced)
                queue[:0] = [trip, *sorted(displaced, key=draft.roster.rank.__getitem__)]
                draft = relinked(better, better.new_links)
        return draft

    def _best(self, draft: Draft, trip: str) -> Draft:
        best, possible = draft, 0
        random = self._random
        offers = sorted(self._offers(draft, trip), key=lambda e: e.cost + (random.random() * _NOISE if random else 0))
        for offer in offers[:_MOST_OFFERS]:
            if possible >= _ENOUGH_OFFERS or self._run.remaining <= 0:
                break
            if draft.cost + offer.cost < best.cost and (trial := self._tried(draft, offer)) is not None:
                best, possible = min(best, trial, key=lambda each: each.score), possible + 1
                if self._random is not None and best is not draft:
                    break
        return best

    def _tried(self, draft: Draft, offer: _Offer) -> Draft | None:
        """With fewer of its trips, if all of them are too many."""
        trips, price = list(offer.seating), draft.roster.problem.breach_cost_per_minute
        for attempt in range(_MOST_LENGTHS):
            self.trials += 1
            trial = changed(draft, dict.fromkeys(offer.displaced) | {each: offer.seating[each] for each in trips})
            # A fault that a lock forces on the draft must not keep other trips from being covered.
            for driver in in_breach(trial, draft) if trial.faults <= draft.faults else ():
                trial = rested(trial, driver)
            if trial.faults <= draft.faults and trial.cost < draft.cost + price / 2:
                return trial
            if trips[0] in (late for late, _ in trial.timing.too_late.values()):
                del trips[0]
            else:
                del trips[len(trips) - max(len(trips) * attempt // 3, 1) :]
            if not trips or offer.displaced:
                break
        return None

    def _offers(self, draft: Draft, name: str) -> Iterator[_Offer]:
        roster = draft.roster
        series, trip, crewing = [name], roster.trips[name], roster.crewings[name]
        while (following := roster.next_in_series.get(series[-1])) in draft.cancelled:
            series.append(following or "")
        usual = {crewing.vehicle, crewing.as_ordered.vehicle, crewing.as_timetabled.vehicle}
        gaps = [gap for vehicle in roster.fleet.vehicles if (gap := _gap(draft, vehicle, trip))]
        # A vehicle that can't be there for this trip may still be the best for the rest.
        idle = [each for each in roster.fleet.vehicles if each.id in usual or _is_idle(draft, each, trip)]
        later = (
            next(filter(None, (_gap(draft, each, roster.trips[e]) and e for e in series[:4])), None) for each in idle
        )
        starts = [(each, start) for each, start in zip(idle, later, strict=True) if start is not None]
        starts.sort(key=lambda each: (each[0].id not in usual, roster.rank[each[1]], _cost_of(draft, each[0], each[1])))
        ends = roster.place_of[trip.origin], roster.place_of[trip.destination]
        free = free_drivers(draft, ends, trip.departure, trip.arrival - trip.departure, trip.max_delay)
        qualified = list(
            islice((e for e in free if is_qualified(roster.drivers[e], crewing.route, None)), _MOST_DRIVERS)
        )
        fetching: dict[str, list[str]] = {}
        for vehicle, start in starts[: len(usual) + _MOST_IDLE_VEHICLES]:
            yield from _offer(draft, vehicle, series[series.index(start) :], _OWN)
            if start != name:
                continue
            stop = _stop_before(draft, vehicle, trip)
            if stop not in fetching:
                fetching[stop] = _free_to_fetch(draft, stop, trip)
            for driver in dict.fromkeys((*qualified, *fetching[stop])):
                yield from _offer(draft, vehicle, series, driver)
        for vehicle, number, _ in gaps:
            stage = draft.stages[vehicle.id][number]
            drivers = {stage.follows[1], *(leg.driver for leg in stage.parts[:1])} - {None}
            for each in (*sorted(filter(None, drivers)), *([None] if vehicle.id in roster.with_own_driver else ())):
                yield from _offer(draft, vehicle, series, each)


def _gap(draft: Draft, vehicle: Vehicle, trip: Trip) -> _Gap | None:
    """None if the vehicle can't be there in time."""
    roster, stages = draft.roster, draft.stages[vehicle.id]
    if vehicle.available_at > trip.departure + trip.max_delay or vehicle.locked or not may_run(vehicle, trip):
        return None
    if trip.locked_to not in (None, vehicle.id) or (vehicle.return_by is not None and vehicle.return_by < trip.arrival):
        return None
    rank, number = roster.rank[trip.id], 0
    while (own := stages[number].trip) is not None and roster.rank[own] < rank:
        number += 1
    last = stages[number - 1].parts[-1] if number else None
    stop, free_at = (last.destination, draft.timing.of(last)[1]) if last else (vehicle.location, vehicle.available_at)
    seconds = roster.empty_seconds(stop, trip.origin)
    delay = earliest_delay(vehicle, trip, earliest_start(vehicle, free_at, seconds) + seconds)
    return _Gap(vehicle, number, delay) if delay <= trip.max_delay else None


def _stop_before(draft: Draft, vehicle: Vehicle, trip: Trip) -> str:
    roster = draft.roster
    earlier = [e for e in draft.stages[vehicle.id] if e.trip and roster.rank[e.trip] < roster.rank[trip.id]]
    return earlier[-1].parts[-1].destination if earlier else vehicle.location


def _free_to_fetch(draft: Draft, stop: str, trip: Trip) -> list[str]:
    """Those who could bring a vehicle from there and run the trip. Without it they might be too late."""
    roster = draft.roster
    if roster.place_of[stop] == roster.place_of[trip.origin]:
        return []
    ends = roster.place_of[stop], roster.place_of[trip.destination]
    leaves, route = trip.departure - roster.empty_seconds(stop, trip.origin), roster.crewings[trip.id].route
    free = free_drivers(draft, ends, leaves, trip.arrival - leaves, trip.max_delay)
    return [each for each in free if is_qualified(roster.drivers[each], route, None)][:_MOST_FETCHING]


def _is_idle(draft: Draft, vehicle: Vehicle, trip: Trip) -> bool:
    """It has no trip near that time."""
    parts = (leg for stage in draft.stages[vehicle.id] for leg in stage.parts)
    return not any(leg.not_before < trip.arrival + 3600 and trip.departure < leg.not_until for leg in parts)


def _cost_of(draft: Draft, vehicle: Vehicle, trip: str) -> float:
    gap, own = _gap(draft, vehicle, draft.roster.trips[trip]), draft.roster.trips[trip]
    assert gap is not None
    called_out = vehicle.fixed_cost if len(draft.stages[vehicle.id]) == 1 else 0
    seconds = draft.roster.empty_seconds(vehicle.location, own.origin)
    return called_out + gap.delay / 3 + seconds / 30 - 500 * (vehicle.id in draft.roster.with_own_driver)


def _offer(draft: Draft, vehicle: Vehicle, series: Sequence[str], driver: str | None) -> Iterator[_Offer]:
    """As many of the trips as fit before the vehicle's next and the driver's. The first may displace some."""
    roster, gap = draft.roster, _gap(draft, vehicle, draft.roster.trips[series[0]])
    assert gap is not None
    ahead = [stage for stage in draft.stages[vehicle.id][gap.number :] if stage.trip]
    last_trip = draft.stages[vehicle.id][gap.number].follows[0]
    cost = vehicle.fixed_cost if len(draft.stages[vehicle.id]) == 1 else 0.0
    seating: dict[str, Seating] = {}
    displaced: list[str] = []
    delay, onward = gap.delay, 0.0
    for trip in map(roster.trips.__getitem__, series):
        crewing = roster.crewings[trip.id]
        drivers = _own_drivers(draft, trip.id, vehicle) if driver == _OWN else (driver,) * len(crewing.drivers)
        if seating:
            before = roster.trips[last_trip or ""]
            delay = max(
                before.arrival + delay + roster.empty_seconds(before.destination, trip.origin) - trip.departure, 0
            )
        if drivers is None or delay > trip.max_delay or not may_run(vehicle, trip):
            break
        while ahead and (late := _lateness_after(draft, trip, delay, ahead[0].trip or "")) is None and not seating:
            displaced.append(ahead.pop(0).trip or "")
        if (ahead and late is None) or (vehicle.return_by is not None and trip.arrival + delay > vehicle.return_by):
            break
        if driver is not None and driver != _OWN and not displaced:
            stays = bool(ahead) and ahead[0].parts[0].driver == driver
            going_on = 0 if stays else _going_on(draft, vehicle, driver, trip, delay)
            if going_on >= UNLIKELY:
                break
            onward = going_on
        seating[trip.id] = vehicle.id, drivers
        cost += fee(vehicle, trip, last_trip) + delay / 60 * trip.delay_cost_per_minute
        cost += crewing.late_cost if crewing.latest is not None and trip.departure + delay > crewing.latest else 0
        price = roster.problem.driver_change_cost if crewing.change_cost is None else crewing.change_cost
        cost += price * sum(one != other for one, other in zip(drivers, crewing.usual_drivers, strict=True))
        last_trip = trip.id
    if seating and len(displaced) <= _MOST_DISPLACED and roster.locked.isdisjoint(displaced):
        near = {each for trip in (*seating, *displaced) for each in (trip, *roster.paired.get(trip, ()))}
        now = {each for each in near if each in draft.cancelled}
        cost += price_cancellations(roster, now.union(displaced) - seating.keys()) - price_cancellations(roster, now)
        if driver is not None and driver != _OWN and not is_disturbed(draft, driver):
            cost += roster.drivers[driver].disturbance_cost
        # Those who get their own trips back may need no notice after all.
        back = {
            each
            for trip in seating
            for each in seating[trip][1]
            if each and each in roster.crewings[trip].as_ordered.drivers
        }
        yield _Offer(
            cost + onward / 2 - sum(roster.drivers[e].disturbance_cost for e in back), seating, tuple(displaced)
        )


def _going_on(draft: Draft, vehicle: Vehicle, driver: str, trip: Trip, delay: int) -> float:
    """On foot, or by taking the vehicle home or back to where they left it."""
    roster, arrival = draft.roster, trip.arrival + delay
    stabling, following = roster.stablings.get(vehicle.id), draft.around(driver, trip.departure)[1]
    stops = [trip.destination, *([stabling.home] if stabling else ())]
    stops += [following.origin] if following and following.vehicle == vehicle.id else []
    if following is not None and following.part < 0 and following.vehicle == vehicle.id:
        return 0
    return min(
        cost_of_going_on(
            draft, driver, roster.place_of[stop], arrival + roster.empty_seconds(trip.destination, stop), trip.departure
        )
        for stop in stops
    )


def _lateness_after(draft: Draft, trip: Trip, delay: int, name: str) -> int | None:
    """Of that trip, if it follows this one. None if it can't."""
    roster, following = draft.roster, draft.roster.trips[name]
    late = trip.arrival + delay + roster.empty_seconds(trip.destination, following.origin) - following.departure
    return late if late <= following.max_delay and roster.rank[trip.id] < roster.rank[name] else None


def _own_drivers(draft: Draft, trip: str, vehicle: Vehicle) -> tuple[str | None, ...] | None:
    roster, crewing = draft.roster, draft.roster.crewings[trip]
    for drivers in (crewing.usual_drivers, crewing.drivers, crewing.as_timetabled.drivers):
        present = tuple(each if each in roster.drivers else None for each in drivers)
        if all(present) or (
            present == drivers and all(map(roster.may_be_unknown, roster.parts(trip, vehicle.id, drivers)))
        ):
            return drivers
    return None
