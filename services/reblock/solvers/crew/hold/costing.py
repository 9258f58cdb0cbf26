"""What a rota costs, in plain Python."""

from reblock.solvers.crew import labour
from reblock.solvers.crew.hours import minutes_beyond
from reblock.solvers.crew.layout import Layout
from reblock.solvers.crew.problem import Vehicle
from reblock.solvers.crew.rota import Rota, ordered_paths


def cost_of(layout: Layout, rota: Rota) -> float:
    run = {task for tasks in (*rota.routes, *rota.duties) for task in tasks}
    lost = {task.id: task.cancel_cost for number, task in enumerate(layout.tasks) if number not in run}
    cost = sum(lost.values())
    cost += sum(pair.cost for pair in layout.problem.cancel_pairs if pair.first in lost and pair.second in lost)
    cost += sum(_route_cost(layout, *each, rota.delays) for each in zip(layout.vehicles, rota.routes, strict=True))
    paths = zip(
        (*layout.vehicles, *layout.drivers), (*rota.routes, *rota.duties), ordered_paths(layout.problem), strict=True
    )
    cost += sum(owner.disturbance_cost for owner, path, orders in paths if path != orders)
    return float(cost + sum(_duty_cost(layout, driver, rota) for driver in range(len(rota.duties))))


def _route_cost(layout: Layout, vehicle: Vehicle, route: list[int], delays: list[int]) -> float:
    rules, ordered = layout.problem.rules, set(vehicle.orders)
    place, since, cost, breach = layout.place_of[vehicle.stop], vehicle.standing_since, 0.0, 0
    for number in route:
        task, delay = layout.tasks[number], delays[number]
        cost += task.delay_cost_per_minute * delay / 60
        cost += 0 if task.id in ordered or task.fixed else task.vehicle_change_cost
        if since is not None and (waited := task.departures[0] + delay - since) > task.max_wait:
            cost += layout.problem.idle_cost * minutes_beyond(waited, max(layout.idle_limit(place), task.max_wait))
        place, since = layout.destinations[number], task.arrivals[-1] + delay
    if since is not None and vehicle.ends_at not in (None, layout.places[place].id):
        breach += minutes_beyond(rules.travel_seconds, 0)
    if route and since is not None and vehicle.due_back is not None:
        breach += minutes_beyond(since - vehicle.due_back, rules.max_late_to_depot_seconds)
    return cost + breach * layout.problem.breach_cost_per_minute


def _duty_cost(layout: Layout, index: int, rota: Rota) -> float:
    driver, terms, problem = layout.drivers[index], layout.terms[index], layout.problem
    ordered, shift, breach = set(driver.orders), layout.first_shift(index), 0
    cost = driver.call_out_cost if rota.duties[index] else 0.0
    for number in rota.duties[index]:
        task, delay = layout.tasks[number], rota.delays[number]
        if rota.spells[number] != shift.spell:
            shift, minutes = layout.advance(index, shift, rota.spells[number])
            breach += minutes
        cost += 0 if task.id in ordered or task.fixed else task.driver_change_cost
        travel = 0 if task.is_under_way else layout.travel(terms, shift.place, layout.origins[number])
        departure, arrival = task.departures[0] + delay, task.arrivals[-1] + delay
        at_relief, place = layout.relief[shift.place], layout.destinations[number]
        shift, minutes = labour.drive(terms, shift, at_relief, departure - travel, departure, arrival, place)
        breach += minutes
    shift, minutes = layout.advance(index, shift, len(driver.spells))
    beyond_law, beyond_agreed = labour.end_day(terms, shift)
    breach += minutes + beyond_law
    cost += layout.agreement_prices[index] * beyond_agreed
    cost += problem.overtime_cost_per_minute * (shift.overtime - driver.overtime_worked) / 60
    return cost + breach * problem.breach_cost_per_minute
