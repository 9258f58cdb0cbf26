"""A line from X by M to Y and back, for tests that spell their case out."""

from reblock.solvers.rolling_stock.problem import RollingStockProblem, Station, Transition, Trip, Unit
from tests.solvers.rolling_stock.random_problems import TYPES


def trip(name, way, minute, units="", **fields):
    """Ten minutes and ten km. `units` is their ids, with spaces between."""
    times = {"departure": 60 * minute, "arrival": 60 * minute + 600, "distance_meters": 10_000}
    return Trip(id=name, origin=way[0], destination=way[1], planned_units=units.split(), **times, **fields)


def then(first, second, **fields):
    return Transition(arriving=first.split(), departing=second.split(), **fields)


def turn(first, second, **fields):
    return then(first, second, reverses=True, turning=True, **fields)


def units(**stations):
    """The first letter of an id is the type."""
    return [Unit(id=name, type=name[0], station=station) for name, station in stations.items()]


def problem(**fields):
    """a1 and b1 go out together. b1 is taken off the rear at Y, and follows an hour later."""
    plan = {
        "unit_types": TYPES,
        "units": units(a1="X", b1="X"),
        "stations": [Station(id="X"), Station(id="M"), Station(id="Y", couple="rear", uncouple="rear")],
        "trips": [
            trip("out1", "XM", 0, "a1 b1", planned_coupled=["a", "b"], demand=600),
            trip("out2", "MY", 12, "a1 b1", planned_uncoupled=["b"]),
            trip("back", "YX", 30, "a1", planned_uncoupled=["a"]),
            trip("late", "YX", 90, "b1", planned_coupled=["b"], planned_uncoupled=["b"]),
        ],
        "transitions": [then("out1", "out2"), turn("out2", "back")],
    }
    return RollingStockProblem(**plan | fields)


def changed(items, name, **fields):
    return [item.model_copy(update=fields) if item.id == name else item for item in items]
