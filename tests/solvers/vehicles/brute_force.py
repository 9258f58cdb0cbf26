"""The optimum of a small vehicle problem, by trying every set of trips and every delay on every vehicle."""

from math import inf


def optimum(problem):
    """The least cost of any valid plan, or infinity if there is none. Good for up to about nine trips."""
    capacities = {depot.id: depot.capacity for depot in problem.depots if depot.capacity is not None}
    plans = {(frozenset(), ()): 0.0}
    for vehicle in problem.vehicles:
        days = _days(problem, vehicle)
        extended = {}
        for (covered, sent_out), cost in plans.items():
            for trips, day_cost in days.items():
                leaving = (vehicle.depot,) if trips and vehicle.depot in capacities else ()
                if covered & trips or (leaving and sent_out.count(vehicle.depot) == capacities[vehicle.depot]):
                    continue
                key = covered | trips, tuple(sorted(sent_out + leaving))
                extended[key] = min(extended.get(key, inf), cost + day_cost)
        plans = extended
    return min((cost + _cost_of_the_rest(problem, covered) for (covered, _), cost in plans.items()), default=inf)


def _days(problem, vehicle):
    """The least cost of each set of trips that the vehicle can run."""
    states = {((), vehicle.location, vehicle.available_at, 0, 0): 0.0}
    for trip in problem.trips:
        if _may_run(vehicle, trip):
            for state, cost in list(states.items()):
                for after, added in _ways_to_run(problem, vehicle, state, trip):
                    states[after] = min(states.get(after, inf), cost + added)
    days = {}
    for (trips, place, clock, _, meters), cost in states.items():
        if vehicle.returns_to is not None:
            seconds, distance = _leg(problem, place, vehicle.returns_to)
            clock, meters = _end_of_empty_run(vehicle, clock, seconds), meters + distance
            cost += seconds * problem.empty_cost_per_minute / 60
        late = vehicle.return_by is not None and clock > vehicle.return_by
        flat = vehicle.range_meters is not None and meters > vehicle.range_meters
        if (trips and (late or flat)) or (vehicle.locked and set(trips) != set(vehicle.planned_trips)):
            continue
        if not all(_keeps_link(problem, vehicle, trips, link) for link in problem.links):
            continue
        key = frozenset(trips)
        ordered = vehicle.planned_trips if vehicle.ordered_trips is None else vehicle.ordered_trips
        cost += 0 if key == frozenset(ordered) else vehicle.disturbance_cost
        days[key] = min(days.get(key, inf), cost + (vehicle.fixed_cost if trips else 0))
    return days


def _keeps_link(problem, vehicle, trips, link):
    order = [trip.id for trip in problem.trips]
    if link.first in trips and set(trips) & set(order[order.index(link.first) + 1 : order.index(link.second)]):
        return False
    is_own = link.first in vehicle.planned_trips or link.second in vehicle.planned_trips
    return is_own or (link.first in trips) == (link.second in trips)


def _ways_to_run(problem, vehicle, state, trip):
    trips, place, clock, rest, meters = state
    seconds, distance = _leg(problem, place, trip.origin)
    there = _end_of_empty_run(vehicle, clock + rest, seconds)
    idle_since = max(there, trip.departure) if vehicle.depot and not trips else clock + seconds
    fee = trip.vehicle_costs.get(vehicle.id, 0 if trip.id in vehicle.planned_trips else trip.reassign_cost)
    if trips[-1:] == (trip.continues,):
        fee = min(fee, trip.series_cost)
    for minutes in range(trip.max_delay // 60 + 1):
        leaves, arrives = trip.departure + 60 * minutes, trip.arrival + 60 * minutes
        if leaves < there or _clashes(vehicle, leaves, arrives):
            continue
        cost = fee + minutes * trip.delay_cost_per_minute + _waiting(problem, trip, leaves)[0]
        cost += (seconds * problem.empty_cost_per_minute + (leaves - idle_since) * problem.idle_cost_per_minute) / 60
        driven = meters + distance + trip.distance_meters
        yield ((*trips, trip.id), trip.destination, arrives, trip.min_layover, driven), cost


def _may_run(vehicle, trip):
    return (
        (trip.vehicle_types is None or vehicle.vehicle_type in trip.vehicle_types)
        and (trip.allowed_vehicles is None or vehicle.id in trip.allowed_vehicles)
        and trip.locked_to in (None, vehicle.id)
    )


def _leg(problem, origin, destination):
    row, column = problem.locations.index(origin), problem.locations.index(destination)
    meters = 0 if problem.travel_meters is None else int(problem.travel_meters[row, column])
    return int(problem.travel_seconds[row, column]), meters


def _clashes(vehicle, start, end):
    return any(start < period.end and period.start < end for period in vehicle.unavailable)


def _end_of_empty_run(vehicle, earliest, seconds):
    starts = [earliest, *(period.end for period in vehicle.unavailable if period.end > earliest)]
    return seconds + min(start for start in starts if not seconds or not _clashes(vehicle, start, start + seconds))


def _waiting(problem, trip, leaves):
    """What a trip's stranded passengers' waiting costs, one by one, and whether the trip has nobody left to carry."""
    for rescue in problem.rescues:
        if rescue.trip == trip.id:
            seats = [passing.at for passing in rescue.passing for _ in range(passing.room)]
            seats += [] if leaves is None else [leaves] * rescue.passengers
            waited = sum(at - trip.departure for at in sorted(seats)[: rescue.passengers])
            return waited * rescue.wait_cost_per_minute / 60, len(seats) >= rescue.passengers
    return 0, False


def _cost_of_the_rest(problem, covered):
    cost = sum(pair.cost for pair in problem.cancel_pairs if not {pair.first, pair.second} & covered)
    for trip in problem.trips:
        if trip.id not in covered:
            if trip.locked_to is not None:
                return inf
            waiting, all_carried = _waiting(problem, trip, None)
            cost += waiting + (0 if all_carried else trip.cancel_cost)
    return cost
