"""The cheapest plan for a tiny problem, by trying all. It uses no code of the search's: the checker judges each plan.

Each trip is cancelled, or gets any vehicle and any driver. Any driver makes the empty run to it, either straight after
the vehicle's last trip or just before this one, and the same goes for the way home. All leave as soon as they can.
It knows nothing of reliefs within a trip, split duties, waits for a break, or a driver who takes trips out of order.
"""

from itertools import product

from reblock.solvers.crew.staffing.checker import check
from reblock.solvers.crew.staffing.solution import StaffedPlan
from reblock.solvers.vehicles.solution import Departure, Route


def cheapest(problem):
    fleet, best = problem.fleet, None
    seats = [[None, *_seats(problem, trip)] for trip in fleet.trips]
    priced = ((_least_cost(problem, each), each) for each in product(*seats))
    for least, seating in sorted(priced, key=lambda each: each[0]):
        if best is not None and least >= best.objective:
            break
        if _is_too_tight(problem, seating):
            continue
        for pieces, more in filter(None, (_timed(problem, steps) for steps in _orders_of_work(problem, seating))):
            if best is not None and least + more >= best.objective:
                continue
            verdict = check(problem, plan := _plan(fleet, pieces))
            is_possible = all(each.startswith("the objective is given") for each in verdict.violations)
            if is_possible and (best is None or verdict.costs.total < best.objective):
                best = plan.model_copy(update={"objective": verdict.costs.total})
    return best


def _seats(problem, trip):
    """Those who are free before the trip's last moment."""
    pairs = product(problem.fleet.vehicles, problem.drivers)
    return [pair for pair in pairs if all(each.available_at <= trip.departure + trip.max_delay for each in pair)]


def _is_too_tight(problem, seating):
    """Whether a trip is too late even if each vehicle and each driver gets to it by the quickest means."""
    fleet = problem.fleet
    free = {each.id: (each.location, each.available_at) for each in fleet.vehicles}
    free |= {each.id: (each.place, each.available_at) for each in problem.drivers}
    quickest = min(problem.rules.travel_seconds, fleet.travel_seconds[fleet.travel_seconds > 0].min())
    for trip, seat in zip(fleet.trips, seating, strict=True):
        if seat is not None:
            ready = (since + quickest * (stop != trip.origin) for stop, since in (free[each.id] for each in seat))
            if (delay := max(max(ready) - trip.departure, 0)) > trip.max_delay:
                return True
            free |= {each.id: (trip.destination, trip.arrival + delay) for each in seat}
    return False


def _least_cost(problem, seating):
    cost = 0
    for trip, crewing, seat in zip(problem.fleet.trips, problem.crewings, seating, strict=True):
        if seat is None:
            cost += trip.cancel_cost
        else:
            cost += trip.reassign_cost * (trip.id not in seat[0].planned_trips)
            cost += problem.driver_change_cost * (seat[1].id != crewing.drivers[0])
    used = {seat[0].id: seat[0].fixed_cost for seat in seating if seat}
    given = [seat and (seat[0].id, seat[1].id) for seat in seating]
    pairs = zip(given, ((each.vehicle, each.drivers[0]) for each in problem.crewings), strict=True)
    disturbed = {each[1] for new, old in pairs if new != old for each in (new, old) if each}
    return cost + sum(used.values()) + sum(each.disturbance_cost for each in problem.drivers if each.id in disturbed)


def _orders_of_work(problem, seating):
    """A step is its place in the order, a vehicle, a driver, a trip, and for an empty run its goal."""
    choices, trips = [], problem.fleet.trips
    homes = {each.vehicle: each.home for each in problem.stablings}
    for vehicle in problem.fleet.vehicles:
        stop, last, before = vehicle.location, -1, None
        for number, (trip, seat) in enumerate(zip(trips, seating, strict=True)):
            if seat is not None and seat[0] is vehicle:
                if stop != trip.origin:
                    ways = product((last + 0.25, number - 0.25), problem.drivers)
                    choices.append([(order, vehicle, each, trip, trip.origin, False) for order, each in ways])
                choices.append([(number, vehicle, seat[1], trip, None, False)])
                stop, last, before = trip.destination, number, trip
        if homes.get(vehicle.id, stop) != stop:
            ways = product((last + 0.25, len(trips)), problem.drivers)
            choices.append([None, *((order, vehicle, each, before, homes[vehicle.id], True) for order, each in ways)])
    return (sorted(filter(None, steps), key=lambda step: step[0]) for steps in product(*choices))


def _timed(problem, steps):
    """The fields of each piece, and the cost of delays, overtime and fetching. None if anything is too late."""
    fleet, rules, pieces, cost = problem.fleet, problem.rules, [], 0
    buses = {each.id: (each.location, each.available_at) for each in fleet.vehicles}
    people = {each.id: (each.place, each.available_at) for each in problem.drivers}
    for _, vehicle, driver, trip, goal, homeward in steps:
        (stop, bus_ready), (place, free) = buses[vehicle.id], people[driver.id]
        leaves = max(bus_ready, free + rules.travel_seconds * (place != stop))
        if goal is None:
            delay = max(-((trip.departure - leaves) // 60), 0) * 60
            if delay > trip.max_delay:
                return None
            cost += delay / 60 * trip.delay_cost_per_minute
            leaves, arrives, goal, fields = trip.departure + delay, trip.arrival + delay, trip.destination, {"part": 0}
        else:
            arrives = leaves + int(fleet.travel_seconds[fleet.locations.index(stop), fleet.locations.index(goal)])
            fields = {"origin": stop, "destination": goal, "homeward": homeward}
        if arrives > driver.spells[0].end + rules.max_overtime_seconds:
            return None
        fields |= {"vehicle": vehicle.id, "trip": trip and trip.id, "driver": driver.id}
        pieces.append(fields | {"departure": leaves, "arrival": arrives})
        buses[vehicle.id] = people[driver.id] = goal, arrives
    for driver in (each for each in problem.drivers if any(piece["driver"] == each.id for piece in pieces)):
        (place, free), spell = people[driver.id], driver.spells[0]
        overtime = max(free + rules.travel_seconds * (place != spell.end_place) - spell.end, 0)
        if overtime > rules.max_overtime_seconds:
            return None
        cost += overtime / 60 * problem.overtime_cost_per_minute
    return pieces, cost + sum(each.fetch_cost for each in problem.stablings if buses[each.vehicle][0] != each.home)


def _plan(fleet, pieces):
    run = [each for each in pieces if "part" in each]
    routes = [
        Route(
            vehicle=bus.id,
            trips=[Departure(trip=e["trip"], departure=e["departure"]) for e in run if e["vehicle"] == bus.id],
        )
        for bus in fleet.vehicles
    ]
    cancelled = sorted({trip.id for trip in fleet.trips} - {each["trip"] for each in run})
    return StaffedPlan(objective=0, routes=routes, cancelled=cancelled, pieces=pieces)
