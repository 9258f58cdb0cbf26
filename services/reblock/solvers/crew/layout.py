"""How trams and drivers get from one task to the next."""

from reblock.solvers.crew import labour
from reblock.solvers.crew.labour import NEVER, DutyState, Terms
from reblock.solvers.crew.problem import CrewProblem, Driver, Task, Vehicle

Berth = tuple[str | None, str]
"""The stop that a tram came from, if known, and the stop where it stands."""
Gate = tuple[str, str | None]
"""The stop that a task leaves from, and its next stop if it is on the track."""

STRAIGHT_ON, NO_WAY = -1, -2


def berth_after(task: Task) -> Berth:
    return task.stops[-2] if task.on_track else None, task.stops[-1]


def gate_of(task: Task) -> Gate:
    return task.stops[0], task.stops[1] if task.on_track else None


def is_qualified(driver: Driver, route: str | None, vehicle_type: str | None) -> bool:
    return (driver.routes is None or route is None or route in driver.routes) and (
        driver.vehicle_types is None or vehicle_type is None or vehicle_type in driver.vehicle_types
    )


class Layout:
    """Places go by their position in the problem."""

    def __init__(self, problem: CrewProblem) -> None:
        self.problem, self.tasks, self.places = problem, problem.tasks, problem.places
        self.vehicles, self.drivers = problem.vehicles or (), problem.drivers or ()
        self.place_named = {place.id: number for number, place in enumerate(problem.places)}
        self.place_of = {stop: number for number, place in enumerate(problem.places) for stop in place.stops}
        self._platforms: dict[str | None, tuple[str, ...]] = {
            stop: place.stops for place in problem.places for stop in place.stops
        }
        self.relief = [place.relief for place in problem.places]
        self.turns = {(turn.from_stop, turn.to_stop): turn.seconds for turn in problem.turns}
        self.transfers = {
            (self.place_named[each.from_place], self.place_named[each.to_place]): each.seconds
            for each in problem.transfers
        }
        self.terms = [labour.terms_of(driver, problem.rules) for driver in self.drivers]
        self._first_shifts = [
            labour.first_shift(terms, driver, self.place_named[driver.place])
            for terms, driver in zip(self.terms, self.drivers, strict=True)
        ]
        self.agreement_prices = [labour.agreement_price(driver, problem.rules) for driver in self.drivers]
        self.origins = [self.place_of[task.stops[0]] for task in problem.tasks]
        self.destinations = [self.place_of[task.stops[-1]] for task in problem.tasks]

    def turn(self, berth: Berth, gate: Gate) -> int:
        """Its seconds, `STRAIGHT_ON` or `NO_WAY`."""
        (came_from, stop), (start, going_to) = berth, gate
        if start == stop:
            behind = self._platforms.get(came_from, (came_from,))
            if going_to is None or going_to not in behind or stop in behind:
                return STRAIGHT_ON
        return self.turns.get((stop, start), NO_WAY)

    def idle_limit(self, place: int) -> int:
        rules = self.problem.rules
        if self.places[place].depot:
            return -NEVER
        return rules.max_tram_idle_at_relief_seconds if self.relief[place] else rules.max_tram_idle_seconds

    def may_leave(self, vehicle: Vehicle, place: int) -> bool:
        """Whether the tram is off the line if it ends its day there."""
        here = self.places[place]
        return here.relief or here.siding or here.depot or here.id == vehicle.ends_at

    def travel(self, terms: Terms, origin: int, destination: int) -> int:
        return 0 if origin == destination else self.transfers.get((origin, destination), terms.travel)

    def first_shift(self, driver: int) -> DutyState:
        return self._first_shifts[driver]

    def advance(self, driver: int, shift: DutyState, spell: int) -> tuple[DutyState, int]:
        """The shift at the start of a later spell, or after the last, and the minutes of breach on the way."""
        terms, spells, breach = self.terms[driver], self.drivers[driver].spells, 0
        for number in range(shift.spell, spell):
            if shift.free_since != NEVER:
                home = self.place_named[spells[number].end_place]
                travel = -1 if home == shift.place else self.travel(terms, shift.place, home)
                shift, minutes = labour.sign_off(terms, shift, self.relief[shift.place], travel, spells[number].end)
                breach += minutes
            if number + 1 < len(spells):
                after, available_at = spells[number + 1], self.drivers[driver].available_at
                place = self.place_named[after.start_place]
                shift = labour.sign_on(terms, shift, spells[number].end, after.start, available_at, place)
        return shift, breach
