"""Who may take which task."""

from collections.abc import Callable, Hashable

import numpy as np

from reblock.solvers.crew.layout import Layout, is_qualified
from reblock.solvers.crew.problem import Driver, Vehicle
from reblock.solvers.crew.search.network import NOBODY, ArcGraph, Flags
from reblock.solvers.crew.search.reading import numbered


class Permissions:
    """Owners with the same qualifications are of one kind, and share the work of pricing."""

    def __init__(self, layout: Layout, network: ArcGraph) -> None:
        self._layout, tasks, count = layout, network.tasks, len(layout.vehicles)
        self.kinds: list[int] = []
        self.open_to: list[Flags] = []
        """By kind: at least the tasks that it may take over."""
        self._known: dict[Hashable, int] = {}
        self.may = np.zeros((count + len(layout.drivers), len(tasks)), np.bool_)
        """By owner and task."""
        for owner, vehicle in enumerate(layout.vehicles):
            sort = ("tram", vehicle.vehicle_type, vehicle.locked, vehicle.barred_tasks)
            self._add(owner, sort, lambda v=vehicle: self._for_tram(v))
        planned = np.flatnonzero(tasks["tram"] != NOBODY)
        self.may[tasks["tram"][planned], planned] = True
        for owner, vehicle in enumerate(layout.vehicles):
            if vehicle.ordered_tasks is not None:
                # It may keep a planned task that it has no orders for, so the estimates must count on that task.
                self.open_to[self.kinds[owner]] |= self.may[owner]
        for owner, (driver, trams) in enumerate(zip(layout.drivers, network.qualified, strict=True), count):
            kind = ("driver", driver.routes, driver.vehicle_types)
            self._add(owner, kind, lambda d=driver, t=trams: self._for_driver(d, t))
        trams_named = numbered(vehicle.id for vehicle in layout.vehicles)
        self.only_tram = np.full(len(tasks), NOBODY)
        for number, task in enumerate(layout.tasks):
            if task.only_vehicle is not None and not task.fixed:
                self.only_tram[number] = trams_named.get(task.only_vehicle, len(self.may))

    def _add(self, owner: int, kind: Hashable, tasks: Callable[..., Flags]) -> None:
        if kind not in self._known:
            self._known[kind] = len(self.open_to)
            self.open_to.append(tasks())
        self.kinds.append(self._known[kind])
        self.may[owner] = self.open_to[self.kinds[-1]]

    def _for_tram(self, vehicle: Vehicle) -> Flags:
        tasks, kind = self._layout.tasks, vehicle.vehicle_type
        suits = np.array([task.vehicle_types is None or kind in task.vehicle_types for task in tasks], np.bool_)
        suits &= np.array([task.id not in vehicle.barred_tasks for task in tasks], np.bool_)
        return suits & np.array([task.trip is None for task in tasks], np.bool_) if vehicle.locked else suits

    def _for_driver(self, driver: Driver, trams: Flags) -> Flags:
        tasks = self._layout.tasks
        if driver.routes is None and driver.vehicle_types is None:
            return np.ones(len(tasks), np.bool_)
        if self._layout.problem.vehicles is None:
            return np.array([is_qualified(driver, task.route, task.driver_type) for task in tasks], np.bool_)
        knows_route = np.array([is_qualified(driver, task.route, None) for task in tasks], np.bool_)
        return np.logical_and(knows_route, self.may[: len(trams)][trams].any(axis=0))
