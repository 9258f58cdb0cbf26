"""Turns a problem into a `ArcGraph`."""

from collections.abc import Hashable, Iterable, Mapping
from itertools import chain
from typing import Any, TypeVar

import numpy as np

from reblock.solvers.crew.hours import minutes_beyond
from reblock.solvers.crew.labour import NEVER
from reblock.solvers.crew.layout import NO_WAY, Berth, Gate, Layout, berth_after, gate_of, is_qualified
from reblock.solvers.crew.rota import Rota
from reblock.solvers.crew.search import network as arrays
from reblock.solvers.crew.search.network import FOREVER, NOBODY, ArcGraph, Flags, Ints, Records, spans
from reblock.solvers.crew.search.steps import SHIFT_WIDTH, TERMS_WIDTH

_Key = TypeVar("_Key", bound=Hashable)


def numbered(keys: Iterable[_Key]) -> dict[_Key, int]:
    return {key: number for number, key in enumerate(dict.fromkeys(keys))}


def read_network(layout: Layout, planned: Rota) -> tuple[ArcGraph, Ints, Ints]:
    """With the stop of each berth and of each gate. With no trams, each place is one stop, berth and gate."""
    problem, has_trams = layout.problem, layout.problem.vehicles is not None
    if has_trams:
        ends, starts = [berth_after(task) for task in layout.tasks], [gate_of(task) for task in layout.tasks]
    else:
        ends = [(None, layout.places[place].stops[0]) for place in layout.destinations]
        starts = [(layout.places[place].stops[0], None) for place in layout.origins]
    stops = numbered(chain(layout.place_of, *(task.stops for task in layout.tasks if has_trams)))
    berths = numbered(chain(ends, ((vehicle.came_from, vehicle.stop) for vehicle in layout.vehicles)))
    place_of = layout.place_of
    gates = numbered(
        sorted(numbered(starts), key=lambda gate: (not layout.relief[place_of[gate[0]]], place_of[gate[0]]))
    )
    gate_places = _whole(place_of[stop] for stop, _ in gates)
    tasks = _tasks(layout, planned)
    tasks["gate"], tasks["berth"] = [gates[gate] for gate in starts], [berths[berth] for berth in ends]
    hops = _hops(layout, tasks, stops)
    places = _places(layout, gate_places)
    transfers = np.full((len(places), len(places)), -1, np.int32)
    for pair, seconds in layout.transfers.items():
        transfers[pair] = seconds
    network = ArcGraph(
        tasks,
        hops,
        _closures(layout, tasks, hops, stops),
        places,
        _trams(layout, planned, berths),
        *_drivers(layout),
        _rows(layout.terms or [(0,) * TERMS_WIDTH], TERMS_WIDTH),
        _rows(map(layout.first_shift, range(len(layout.drivers))), SHIFT_WIDTH),
        _turns(layout, berths, list(gates), places) if has_trams else np.zeros((0, 0), np.int64),
        _whole(NOBODY if stop is None else stops.setdefault(stop, len(stops)) for stop, _ in berths),
        gate_places,
        int(places["relief"][gate_places].sum()),
        transfers,
        _qualified(layout),
        has_trams,
        problem.drivers is not None,
        float(problem.breach_cost_per_minute),
        float(problem.idle_cost),
        problem.overtime_cost_per_minute / 60,
        minutes_beyond(problem.rules.travel_seconds, 0),
        problem.rules.max_late_to_depot_seconds,
    )
    return network, _whole(stops[stop] for _, stop in berths), _whole(stops[stop] for stop, _ in gates)


def _whole(numbers: Iterable[int]) -> Ints:
    return np.fromiter(numbers, np.int64)


def _rows(tuples: Iterable[tuple[Any, ...]], width: int) -> Ints:
    fields = chain.from_iterable(tuples)
    return _whole(chain.from_iterable(each if isinstance(each, tuple) else (each,) for each in fields)).reshape(
        -1, width
    )


def _tasks(layout: Layout, planned: Rota) -> Records:
    listed, tasks = layout.tasks, np.zeros(len(layout.tasks), arrays.TASK_RECORD)
    columns: dict[str, Any] = {
        "departure": [task.departures[0] for task in listed],
        "arrival": [task.arrivals[-1] for task in listed],
        "origin": layout.origins,
        "destination": layout.destinations,
        "max_delay": [FOREVER if task.max_delay is None else task.max_delay for task in listed],
        "turn_seconds": [FOREVER if task.turn_seconds is None else task.turn_seconds for task in listed],
        "max_wait": [task.max_wait for task in listed],
        "fixed": [task.fixed for task in listed],
        "needs_driver": [task.needs_driver for task in listed] if layout.problem.drivers is not None else 0,
        "cancel_cost": [task.cancel_cost for task in listed],
        "delay_cost": [task.delay_cost_per_minute for task in listed],
        "tram_change": [task.vehicle_change_cost for task in listed],
        "driver_change": [task.driver_change_cost for task in listed],
        "tram": NOBODY,
        "driver": NOBODY,
    }
    for name, column in columns.items():
        tasks[name] = column
    tasks["under_way"] = tasks["fixed"] & (tasks["max_delay"] == 0)
    tasks["max_delay"] = tasks["max_delay"] // 60 if layout.problem.vehicles is not None else 0
    for tram, route in enumerate(planned.routes):
        tasks["tram"][route], tasks["planned_before"][route] = tram, [NOBODY, *route][:-1]
    # No task comes after itself, so the wait before these always counts as changed.
    changed = [number for number, task in enumerate(listed) if task.wait_is_changed]
    tasks["planned_before"][changed] = changed
    for owner, duty in enumerate(planned.duties, len(planned.routes)):
        tasks["driver"][duty] = owner
    return tasks


def _hops(layout: Layout, tasks: Records, stops: Mapping[str, int]) -> Records:
    """Also tells `tasks` where theirs are."""
    counts = _whole(len(task.departures) if task.on_track and layout.vehicles else 0 for task in layout.tasks)
    on_track = [layout.tasks[number] for number in np.flatnonzero(counts).tolist()]
    tasks["end_hop"] = np.cumsum(counts)
    tasks["first_hop"] = tasks["end_hop"] - counts
    hops = np.zeros(counts.sum(), arrays.HOP_RECORD)
    _, hops["task"] = spans(tasks["first_hop"], tasks["end_hop"])
    called = _whole(stops[stop] for task in on_track for stop in task.stops)
    positions = np.arange(len(hops)) + (np.cumsum(counts > 0) - 1)[hops["task"]]
    hops["stop"], hops["going_to"] = called[positions], called[positions + 1]
    hops["leaves"] = _whole(chain.from_iterable(task.departures for task in on_track))
    hops["reaches"] = _whole(chain.from_iterable(task.arrivals for task in on_track))
    is_first = np.arange(len(hops)) == tasks["first_hop"][hops["task"]]
    hops["came_from"] = np.where(is_first, NOBODY, called[positions - 1])
    hops["enters"] = np.where(is_first, NEVER, np.roll(hops["reaches"], 1))
    sidings = [stops[stop] for place in layout.places if place.siding for stop in place.stops]
    hops["on_line"] = ~np.isin(hops["stop"], sidings)
    return hops


def _closures(layout: Layout, tasks: Records, hops: Records, stops: Mapping[str, int]) -> Ints:
    """Also tells `tasks` where theirs are."""
    found = [np.zeros((0, 3), np.int64)]
    for blockage in layout.problem.blockages:
        over = hops[(hops["stop"] == stops.get(blockage.from_stop)) & (hops["going_to"] == stops.get(blockage.to_stop))]
        least = np.minimum((blockage.start - over["reaches"]) // 60 + 1, -((over["leaves"] - blockage.start) // 60))
        most = (blockage.end - 1 - over["leaves"]) // 60
        applies = (most >= np.maximum(least, 0)) & (tasks["under_way"][over["task"]] == 0)
        found.append(np.column_stack((over["task"], least, most))[applies])
    closures = np.concatenate(found)
    closures = closures[np.argsort(closures[:, 0], kind="stable")]
    bounds = np.searchsorted(closures[:, 0], np.arange(len(tasks) + 1))
    tasks["first_closure"], tasks["end_closure"] = bounds[:-1], bounds[1:]
    return np.ascontiguousarray(closures[:, 1:])


def _places(layout: Layout, gate_places: Ints) -> Records:
    places = np.zeros(len(layout.places), arrays.PLACE_RECORD)
    places["relief"] = layout.relief
    places["parking"] = [place.relief or place.siding or place.depot for place in layout.places]
    places["idle_limit"] = [layout.idle_limit(place) for place in range(len(places))]
    used, first, counts = np.unique(gate_places, return_index=True, return_counts=True)
    places["first_gate"][used], places["end_gate"][used] = first, first + counts
    return places


def _turns(layout: Layout, berths: Mapping[Berth, int], gates: list[Gate], places: Records) -> Ints:
    turns = np.full((len(berths), len(gates)), NO_WAY, np.int64)
    for berth, number in berths.items():
        place = places[layout.place_of[berth[1]]]
        for gate in range(place["first_gate"], place["end_gate"]):
            turns[number, gate] = layout.turn(berth, gates[gate])
    return turns


def _trams(layout: Layout, planned: Rota, berths: Mapping[Berth, int]) -> Records:
    trams = [
        (
            berths[vehicle.came_from, vehicle.stop],
            layout.place_of[vehicle.stop],
            vehicle.available_at,
            NEVER if vehicle.standing_since is None else vehicle.standing_since,
            NOBODY if vehicle.ends_at is None else layout.place_named[vehicle.ends_at],
            FOREVER if vehicle.due_back is None else vehicle.due_back,
            route[-1] if route else NOBODY,
        )
        for vehicle, route in zip(layout.vehicles, planned.routes, strict=True)
    ]
    return np.array(trams, arrays.TRAM_RECORD)


def _drivers(layout: Layout) -> tuple[Records, Records]:
    trams: dict[str | None, int] = {vehicle.id: number for number, vehicle in enumerate(layout.vehicles)}
    drivers, spells, place = [], list[tuple[int, ...]](), layout.place_named
    for driver, price in zip(layout.drivers, layout.agreement_prices, strict=True):
        aboard = trams.get(driver.on_vehicle, NOBODY)
        drivers.append((aboard, driver.available_at, len(spells), len(driver.spells), driver.call_out_cost, price))
        spells += [(each.start, each.end, place[each.start_place], place[each.end_place]) for each in driver.spells]
    return np.array(drivers, arrays.DRIVER_RECORD), np.array(spells, arrays.SPELL_RECORD)


def _qualified(layout: Layout) -> Flags:
    qualified = np.ones((len(layout.drivers), len(layout.vehicles)), np.bool_)
    for row, driver in zip(qualified, layout.drivers, strict=True):
        if driver.vehicle_types is not None:
            row[:] = [is_qualified(driver, None, vehicle.vehicle_type) for vehicle in layout.vehicles]
    return qualified
