"""Refuses a problem that contradicts itself. One that passes has a valid plan."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator

from reblock.solvers.vehicles.problem import VehicleProblem
from reblock.solvers.vehicles.route_timer import RouteTimer


def refuse_contradictions(problem: VehicleProblem) -> None:
    """Raises `ValueError` with the first contradiction's place and cause."""
    # Each check relies on those before it.
    for check in (_repeats, _matrices, _trips, _series, _vehicles, _orders, _rescues, _cancel_pairs, _links, _locks):
        for contradiction in check(problem):
            raise ValueError(contradiction)


def _repeated(place: str, names: Iterable[str]) -> Iterator[str]:
    first: dict[str, int] = {}
    for index, name in enumerate(names):
        if first.setdefault(name, index) != index:
            yield f"{place}[{index}]: {name!r} is listed twice, first as {place}[{first[name]}]"


def _unknown(place: str, names: Iterable[str | None], known: Collection[str], kind: str) -> Iterator[str]:
    return (f"{place}: there is no {kind} {name!r}" for name in names if name is not None and name not in known)


def _repeats(problem: VehicleProblem) -> Iterator[str]:
    yield from _repeated("locations", problem.locations)
    yield from _repeated("trips", (trip.id for trip in problem.trips))
    yield from _repeated("vehicles", (vehicle.id for vehicle in problem.vehicles))
    yield from _repeated("depots", (depot.id for depot in problem.depots))
    yield from _repeated("rescues", (rescue.trip for rescue in problem.rescues))


def _matrices(problem: VehicleProblem) -> Iterator[str]:
    size = len(problem.locations)
    for name, matrix in (("travel_seconds", problem.travel_seconds), ("travel_meters", problem.travel_meters)):
        if matrix is not None and matrix.shape != (size, size):
            rows, columns = matrix.shape
            yield f"{name}: is {rows} by {columns}, but must be {size} by {size}, a row and a column for each location"


def _trips(problem: VehicleProblem) -> Iterator[str]:
    locations = set(problem.locations)
    vehicles = {vehicle.id for vehicle in problem.vehicles}
    for index, trip in enumerate(problem.trips):
        place = f"trips[{index}]"
        if trip.origin not in locations or trip.destination not in locations:
            yield from _unknown(f"{place}.origin", [trip.origin], locations, "location")
            yield from _unknown(f"{place}.destination", [trip.destination], locations, "location")
        if trip.arrival < trip.departure:
            yield f"{place}: trip {trip.id!r} ends at {trip.arrival}, before it starts at {trip.departure}"
        if index and trip.departure < (previous := problem.trips[index - 1]).departure:
            yield f"{place}: trip {trip.id!r} leaves before {previous.id!r}, but trips must be listed by departure"
        if trip.allowed_vehicles or trip.vehicle_costs or trip.locked_to:
            yield from _unknown(f"{place}.allowed_vehicles", trip.allowed_vehicles or (), vehicles, "vehicle")
            yield from _unknown(f"{place}.vehicle_costs", trip.vehicle_costs, vehicles, "vehicle")
            yield from _unknown(f"{place}.locked_to", [trip.locked_to], vehicles, "vehicle")


def _series(problem: VehicleProblem) -> Iterator[str]:
    earlier: set[str] = set()
    continued_by: dict[str, str] = {}
    for index, trip in enumerate(problem.trips):
        if trip.continues is not None:
            if trip.continues not in earlier:
                yield f"trips[{index}].continues: no trip {trip.continues!r} is listed before {trip.id!r}"
            if (other := continued_by.setdefault(trip.continues, trip.id)) != trip.id:
                yield f"trips[{index}].continues: trip {trip.continues!r} is continued by {other!r} too"
        earlier.add(trip.id)


def _vehicles(problem: VehicleProblem) -> Iterator[str]:
    locations = set(problem.locations)
    trips = {trip.id for trip in problem.trips}
    depots = {depot.id for depot in problem.depots}
    planned_for: dict[str, str] = {}
    for index, vehicle in enumerate(problem.vehicles):
        place = f"vehicles[{index}]"
        yield from _unknown(f"{place}.location", [vehicle.location], locations, "location")
        yield from _unknown(f"{place}.returns_to", [vehicle.returns_to], locations, "location")
        yield from _unknown(f"{place}.depot", [vehicle.depot], depots, "depot")
        yield from _unknown(f"{place}.planned_trips", vehicle.planned_trips, trips, "trip")
        yield from _repeated(f"{place}.planned_trips", vehicle.planned_trips)
        for trip in vehicle.planned_trips:
            if planned_for.setdefault(trip, vehicle.id) != vehicle.id:
                yield f"{place}.planned_trips: trip {trip!r} is planned for vehicle {planned_for[trip]!r} too"
        if vehicle.range_meters is not None and problem.travel_meters is None:
            yield f"{place}.range_meters: vehicle {vehicle.id!r} has a range, but there is no travel_meters"
        for number, period in enumerate(vehicle.unavailable):
            if period.end < period.start:
                yield f"{place}.unavailable[{number}]: ends at {period.end}, before it starts at {period.start}"


def _orders(problem: VehicleProblem) -> Iterator[str]:
    if all(vehicle.ordered_trips is None for vehicle in problem.vehicles):
        return
    trips = {trip.id for trip in problem.trips}
    ordered_for: dict[str, str] = {}
    for index, vehicle in enumerate(problem.vehicles):
        place = f"vehicles[{index}].ordered_trips"
        yield from _unknown(place, vehicle.orders, trips, "trip")
        yield from _repeated(place, vehicle.orders)
        for trip in vehicle.orders:
            if ordered_for.setdefault(trip, vehicle.id) != vehicle.id:
                yield f"{place}: trip {trip!r} is ordered for vehicle {ordered_for[trip]!r} too"


def _rescues(problem: VehicleProblem) -> Iterator[str]:
    departures = {trip.id: trip.departure for trip in problem.trips}
    for index, rescue in enumerate(problem.rescues):
        yield from _unknown(f"rescues[{index}].trip", [rescue.trip], departures, "trip")
        for number, passing in enumerate(rescue.passing):
            if passing.at < departures[rescue.trip]:
                yield (
                    f"rescues[{index}].passing[{number}]: passes at {passing.at}, "
                    f"before the passengers are stranded at {departures[rescue.trip]}"
                )


def _cancel_pairs(problem: VehicleProblem) -> Iterator[str]:
    trips = {trip.id for trip in problem.trips}
    for index, pair in enumerate(problem.cancel_pairs):
        if pair.first not in trips or pair.second not in trips:
            yield from _unknown(f"cancel_pairs[{index}]", [pair.first, pair.second], trips, "trip")
        if pair.first == pair.second:
            yield f"cancel_pairs[{index}]: pairs trip {pair.first!r} with itself"


def _links(problem: VehicleProblem) -> Iterator[str]:
    if not problem.links:
        return
    rank = {trip.id: index for index, trip in enumerate(problem.trips)}
    planned_for = {trip: vehicle.id for vehicle in problem.vehicles for trip in vehicle.planned_trips}
    yield from _repeated("links", (link.first for link in problem.links))
    yield from _repeated("links", (link.second for link in problem.links))
    for index, link in enumerate(problem.links):
        yield from _unknown(f"links[{index}]", [link.first, link.second], rank, "trip")
        if rank[link.first] >= rank[link.second]:
            yield f"links[{index}]: trip {link.second!r} is not listed after {link.first!r}"
        if len({planned_for.get(link.first), planned_for.get(link.second)} - {None}) > 1:
            yield f"links[{index}]: trips {link.first!r} and {link.second!r} are planned for different vehicles"


def _locks(problem: VehicleProblem) -> Iterator[str]:
    """A lock holds if its vehicle can run its locked trips, alone or among its planned ones."""
    left_alone = {vehicle.id for vehicle in problem.vehicles if vehicle.locked}
    holder = {trip: vehicle.id for vehicle in problem.vehicles if vehicle.locked for trip in vehicle.planned_trips}
    for index, trip in enumerate(problem.trips):
        if trip.locked_to is None:
            continue
        lock = f"trips[{index}].locked_to: trip {trip.id!r} is locked to vehicle {trip.locked_to!r}"
        if trip.locked_to in left_alone and trip.id not in holder:
            yield f"{lock}, which is locked to other work"
        if holder.setdefault(trip.id, trip.locked_to) != trip.locked_to:
            yield f"{lock}, but is planned for the locked vehicle {holder[trip.id]!r}"
    if holder:
        yield from _locked_work(problem, holder)


def _locked_work(problem: VehicleProblem, holder: dict[str, str]) -> Iterator[str]:
    held: defaultdict[str, set[str]] = defaultdict(set)
    for trip, vehicle_id in holder.items():
        held[vehicle_id].add(trip)
    timer = RouteTimer(problem)
    for index, vehicle in enumerate(problem.vehicles):
        if required := held.get(vehicle.id):
            route = timer.keeping(vehicle, required, {trip for trip in vehicle.planned_trips if trip not in holder})
            if missed := required - {departure.trip for departure in route}:
                yield (
                    f"vehicles[{index}]: the lock of trip {min(missed)!r} to vehicle {vehicle.id!r} can't hold: "
                    "the vehicle may not run it, can't reach it in time, or can't get home afterwards"
                )
    sent_out = Counter(vehicle.depot for vehicle in problem.vehicles if vehicle.id in held)
    for index, depot in enumerate(problem.depots):
        if depot.capacity is not None and sent_out[depot.id] > depot.capacity:
            yield (
                f"depots[{index}]: locks send {sent_out[depot.id]} vehicles out of depot {depot.id!r}, "
                f"above its capacity of {depot.capacity}"
            )
