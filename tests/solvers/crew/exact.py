"""The optimum of a small problem, by a MIP over every route and every duty. It uses nothing of the solvers.

The checker says which single routes and duties are possible and what they cost. How they fit together is stated here.
"""

from collections import defaultdict
from itertools import combinations, pairwise

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import dok_array

from reblock.solvers.crew.checker import cost_of_breaches, price
from reblock.solvers.crew.checker.duties import follow_duty
from reblock.solvers.crew.checker.labour import labour_breaches
from reblock.solvers.crew.checker.ledger import Ledger, Movement
from reblock.solvers.crew.checker.routes import follow_routes
from reblock.solvers.crew.checker.track import check_blockages
from reblock.solvers.crew.solution import Departure, Duty, Route


def optimum(problem):
    """The least cost, or None if there is no plan. Every task needs a `max_delay`."""
    model = _Model()
    routes = [(vehicle, *each) for vehicle in problem.vehicles or () for each in _routes(problem, vehicle)]
    movements = {_name(problem, movement): movement for _, route, _ in routes for movement in route}
    if problem.vehicles is None:
        movements = {task.id: Movement(task) for task in problem.tasks}
    movements = [each for each in movements.values() if each.task.needs_driver]
    duties = [(driver, *each) for driver in problem.drivers or () for each in _duties(problem, driver, movements)]
    uses = defaultdict(list)
    for vehicle, route, cost in routes:
        column = model.add(cost - sum(each.task.cancel_cost for each in route), ("vehicle", vehicle.id))
        for movement in route:
            model.at_most_once[movement.task.id].append(column)
            if problem.drivers is not None and movement.task.needs_driver:
                model.balances[_name(problem, movement)].append((column, 1))
        for use in _uses(problem, vehicle, route):
            uses[*use, vehicle.id].append(column)
    for driver, spells, cost in duties:
        driven = [movement for spell in spells for movement in spell]
        spared = sum(each.task.cancel_cost for each in driven) if problem.vehicles is None else 0
        column = model.add(cost - spared, ("driver", driver.id))
        for movement in driven:
            if problem.vehicles is None:
                model.at_most_once[movement.task.id].append(column)
            else:
                model.balances[_name(problem, movement)].append((column, -1))
    for one, other in combinations(uses, 2):
        if one[0] == other[0] and (one[1] - other[1]) * (one[2] - other[2]) < 0 and (one[3] or other[3]):
            model.at_most_once[one, other] = uses[one] + uses[other]
    for pair in problem.cancel_pairs:
        model.at_least_once.append(
            [model.add(pair.cost), *model.at_most_once[pair.first], *model.at_most_once[pair.second]]
        )
    for link in problem.links:
        for vehicle in problem.vehicles or ():
            own = set(model.owners["vehicle", vehicle.id])
            ours, theirs = own & set(model.at_most_once[link.first]), set(model.at_most_once[link.second]) - own
            model.at_most_once[link.first, link.second, vehicle.id] = [*ours, *theirs]
    owners = len(problem.vehicles or ()) + len(problem.drivers or ())
    if (chosen := model.solve(owners)) is None:
        return None
    verdict = price(
        problem,
        [_route(vehicle, route) for index, (vehicle, route, _) in enumerate(routes) if index in chosen],
        [
            Duty(driver=driver.id, spells=[[each.task.id for each in spell] for spell in spells])
            for index, (driver, spells, _) in enumerate(duties, len(routes))
            if index in chosen
        ],
    )
    assert verdict.valid, verdict.violations
    return verdict.costs.total


def _name(problem, movement):
    """All that a driver must know of a movement."""
    at_relief = any(place.relief and movement.task.stops[0] in place.stops for place in problem.places)
    tram = movement.vehicle.vehicle_type if at_relief and _always_relief(problem, movement) else movement.vehicle.id
    return movement.task.id, movement.delay, tram, None if at_relief else movement.after


def _always_relief(problem, movement):
    return any(place.relief and movement.task.stops[-1] in place.stops for place in problem.places)


def _route(vehicle, movements):
    return Route(vehicle=vehicle.id, tasks=[Departure(task=m.task.id, departure=m.departure) for m in movements])


def _routes(problem, vehicle, so_far=()):
    ledger = Ledger(problem.model_copy(update={"vehicles": (vehicle,)}))
    movements = follow_routes([_route(vehicle, so_far)], ledger)[vehicle.id]
    check_blockages(movements, ledger)
    if not ledger.violations:
        breaches = cost_of_breaches(problem, ledger.breaches)
        yield movements, sum(ledger.costs.values()) + breaches
    if all("left on the line" in each or (not so_far and "fixed" in each) for each in ledger.violations):
        place = ledger.place_of[so_far[-1].task.stops[-1] if so_far else vehicle.stop]
        for task in problem.tasks:
            if task.stops[0] in place.stops and all(task is not each.task for each in so_far):
                for delay in range(0, task.max_delay + 1, 60):
                    if not so_far or task.departure + delay >= so_far[-1].arrival:
                        yield from _routes(problem, vehicle, (*so_far, Movement(task, delay)))


def _duties(problem, driver, movements, spells=((),)):
    ledger = Ledger(problem)
    transfers = {(each.from_place, each.to_place): each.seconds for each in problem.transfers}
    whole = spells + ((),) * (len(driver.spells) - len(spells))
    worked = [spell for spell in follow_duty(driver, whole, transfers, ledger) if spell is not None]
    driven = [movement for spell in spells for movement in spell]
    if not ledger.violations and (spells[-1] or len(spells) == 1):
        breaches = cost_of_breaches(problem, labour_breaches(driver, worked, problem.rules))
        overtime = problem.overtime_cost_per_minute * sum(spell.overtime for spell in worked) / 60
        yield whole, sum(ledger.costs.values()) + overtime + breaches
    if all("leaves off" in each or (not driven and "fixed" in each) for each in ledger.violations):
        if len(spells) < len(driver.spells):
            yield from _duties(problem, driver, movements, (*spells, ()))
        for movement in movements:
            is_later = not driven or movement.departure >= driven[-1].arrival
            if is_later and all(movement.task is not each.task for each in driven):
                yield from _duties(problem, driver, movements, (*spells[:-1], (*spells[-1], movement)))


def _uses(problem, vehicle, route):
    """Each spot of track, with when the tram enters and leaves it and whether that is a change."""
    ledger, planned = Ledger(problem), {task for each in problem.vehicles for task in each.planned_tasks}
    as_planned = set(pairwise((None, *vehicle.planned_tasks)))
    behind, stop, since, was_changed = vehicle.came_from, vehicle.stop, vehicle.standing_since, False
    for movement in route:
        task, late = movement.task, movement.delay
        changed = late > 0 or task.id not in planned
        for hop, (here, there) in enumerate(pairwise(task.stops) if task.on_track else ()):
            leaves = task.departures[hop] + late
            yield (here, there), leaves, task.arrivals[hop] + late, changed
            if hop:
                behind, since, is_new = task.stops[hop - 1], task.arrivals[hop - 1] + late, changed
            elif since is None or ledger.turns_round(behind, stop, task):
                continue
            else:
                is_new = changed or was_changed or (movement.after, task.id) not in as_planned
            if here not in ledger.place_of or not ledger.place_of[here].siding:
                yield (here, "to", there), since, leaves, is_new
                if behind is not None:
                    yield (here, "from", behind), since, leaves, is_new
        behind = task.stops[-2] if task.on_track else None
        stop, since, was_changed = task.stops[-1], movement.arrival, changed


class _Model:
    def __init__(self):
        self.costs, self.at_least_once = [], []
        self.owners, self.at_most_once, self.balances = defaultdict(list), defaultdict(list), defaultdict(list)

    def add(self, cost, owner=None):
        self.costs.append(cost)
        if owner is not None:
            self.owners[owner].append(len(self.costs) - 1)
        return len(self.costs) - 1

    def solve(self, owners):
        if len(self.owners) < owners:
            return None
        if not owners:
            return set()
        rows = [([(column, 1) for column in columns], 1, 1) for columns in self.owners.values()]
        rows += [([(column, 1) for column in columns], 0, 1) for columns in self.at_most_once.values()]
        rows += [([(column, 1) for column in columns], 1, np.inf) for columns in self.at_least_once]
        rows += [(entries, 0, 0) for entries in self.balances.values()]
        matrix = dok_array((len(rows), len(self.costs)))
        for row, (entries, _, _) in enumerate(rows):
            for column, value in entries:
                matrix[row, column] = value
        limits = LinearConstraint(matrix.tocsr(), [row[1] for row in rows], [row[2] for row in rows])
        whole = np.ones(len(self.costs))
        result = milp(
            self.costs, constraints=limits, integrality=whole, bounds=Bounds(0, 1), options={"mip_rel_gap": 0}
        )
        return None if result.x is None else set(np.flatnonzero(result.x > 0.5).tolist())
