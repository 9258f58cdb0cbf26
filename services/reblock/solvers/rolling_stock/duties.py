"""From a circulation of unit types to a duty for every unit, and back."""

from collections import Counter, defaultdict
from math import inf

from reblock.solvers.fields import LARGEST
from reblock.solvers.rolling_stock.pricing import price, shunting_of
from reblock.solvers.rolling_stock.solution import Circulation, Duty, Leg, Outcome, RollingStockSolution, Turning
from reblock.solvers.rolling_stock.table import NONE, Link, Table
from reblock.solvers.run import SearchRun
from reblock.solvers.solution import record_of


def name_outcome(table: Table, outcome: Outcome, method: str, run: SearchRun) -> RollingStockSolution:
    """Gives each place in each train a unit: the planned one, wherever that is at hand."""
    trips, circulation = table.problem.trips, outcome.circulation
    costs, roster = price(table, circulation), _Roster(table, circulation)
    if not run.improvements or costs.total < run.improvements[-1][1] - 1e-4:
        run.found(costs.total)
    duties = roster.duties()
    return RollingStockSolution(
        objective=costs.total,
        lower_bound=min(outcome.lower_bound, costs.total),
        costs=costs,
        duties=duties,
        turnings=tuple(
            Turning(arriving=trips[arriving].id, departing=trips[departing].id)
            for arriving, (departing, _) in sorted(circulation.turnings.items())
        ),
        cancelled=tuple(trip.id for trip, train in zip(trips, roster.trains, strict=True) if not train),
        statistics=dict(outcome.statistics),
        **record_of(run, method),
    )


def read_circulation(table: Table, solution: RollingStockSolution) -> Circulation:
    """The unit types of a valid solution."""
    whole: list[list[tuple[int, int]]] = [[] for _ in table.planned]
    stayed: list[list[tuple[int, int]]] = [[] for _ in table.planned]
    placed: Counter[tuple[int, int]] = Counter()
    for duty in solution.duties:
        index = table.unit_index[duty.unit]
        unit, kind = table.problem.units[index], table.unit_type[index]
        if unit.station is None and duty.start is not None:
            placed[table.station_index[duty.start], kind] += 1
        for leg in duty.legs:
            for trains in (whole,) if leg.from_yard else (whole, stayed):
                trains[table.trip_index[leg.trip]].append((leg.position, kind))

    def composition(train: list[tuple[int, int]]) -> int:
        return table.catalogue.number[tuple(kind for _, kind in sorted(train))]

    pairs = [(table.trip_index[each.arriving], table.trip_index[each.departing]) for each in solution.turnings]
    turnings = {arriving: (departing, composition(stayed[departing])) for arriving, departing in pairs}
    compositions = [table.planned[trip] if table.frozen[trip] else composition(each) for trip, each in enumerate(whole)]
    return Circulation(compositions, turnings, placed)


class _Roster:
    """Goes through the trips by departure."""

    def __init__(self, table: Table, circulation: Circulation) -> None:
        self.table, self.circulation, self.shunting = table, circulation, shunting_of(table, circulation)
        problem = table.problem
        self.planned = [[table.unit_index[unit] for unit in trip.planned_units] for trip in problem.trips]
        self.trains: list[list[int]] = [[] for _ in problem.trips]
        self.staying: dict[int, list[int]] = {}
        """What is left of each trip's train once it has been uncoupled."""
        self.turned_from = {departing: arriving for arriving, (departing, _) in circulation.turnings.items()}
        self.starts = [unit.station for unit in problem.units]
        self.yards: defaultdict[tuple[int, int], dict[int, int]] = defaultdict(dict)
        for parked in table.parked:
            self.yards[parked.station, parked.type][parked.unit] = parked.ready
        for (station, kind), count in sorted(circulation.placed.items()):
            free = [i for i, unit in enumerate(problem.units) if not (self.starts[i] or unit.withdrawn)]
            for unit in [each for each in free if table.unit_type[each] == kind][:count]:
                self.starts[unit] = problem.stations[station].id
                self.yards[station, kind][unit] = -LARGEST
        self.due: defaultdict[tuple[int, int], list[int]] = defaultdict(list)
        """When the plan in force has each unit depart from each station."""
        for trip in table.by_departure:
            for unit in self.planned[trip]:
                self.due[unit, int(table.origin[trip])].append(problem.trips[trip].departure)

    def duties(self) -> tuple[Duty, ...]:
        table, problem = self.table, self.table.problem
        came_from = {trip: each.arriving for each in problem.transitions for trip in each.departing}
        legs: list[list[Leg]] = [[] for _ in problem.units]
        for trip in table.by_departure:
            name = problem.trips[trip].id
            if table.link_before[trip] == NONE:
                train, before = self.planned[trip], came_from.get(name, ())
                stayed = [unit for unit in train if legs[unit] and legs[unit][-1].trip in before]
            else:
                link = table.links[table.link_before[trip]]
                stayed = self._handed_on(trip, link)
                train = self._couple(trip, link, stayed)
            self.trains[trip] = train
            for position, unit in enumerate(train, 1):
                legs[unit].append(Leg(trip=name, position=position, from_yard=unit not in stayed))
            if table.link_after[trip] != NONE:
                self._uncouple(trip, table.links[table.link_after[trip]])
        return tuple(
            Duty(unit=unit.id, start=start, legs=tuple(its_legs))
            for unit, start, its_legs in zip(problem.units, self.starts, legs, strict=True)
        )

    def _handed_on(self, trip: int, link: Link) -> list[int]:
        arriving = (self.turned_from[trip],) if trip in self.turned_from else link.arriving
        whole = [unit for each in arriving for unit in self.staying[each]][:: -1 if link.reverses else 1]
        if len(link.departing) == 1:
            return whole
        cut = len(self.table.trains[self.circulation.compositions[link.departing[0]]])
        return whole[:cut] if trip == link.departing[0] else whole[cut:]

    def _couple(self, trip: int, link: Link, stayed: list[int]) -> list[int]:
        table = self.table
        wanted = table.trains[self.circulation.compositions[trip]]
        extra = len(wanted) - len(stayed)
        if not extra:
            return stayed
        kinds = tuple(table.unit_type[unit] for unit in stayed)
        at_front = link.couple != "rear" and wanted[extra:] == kinds
        at_rear = link.couple != "front" and wanted[: len(stayed)] == kinds
        if at_front and (not at_rear or self.planned[trip][extra:] == stayed):
            return [self._from_yard(trip, place, wanted[place]) for place in range(extra)] + stayed
        return stayed + [self._from_yard(trip, place, wanted[place]) for place in range(len(stayed), len(wanted))]

    def _from_yard(self, trip: int, place: int, kind: int) -> int:
        """The unit planned for this place or train, else the one that the plan needs here last."""
        station, now, planned = int(self.table.origin[trip]), int(self.table.departure[trip]), self.planned[trip]
        yard = self.yards[station, kind]

        def preference(unit: int) -> tuple[bool, bool, float]:
            needed = next((time for time in self.due[unit, station] if time >= now), inf)
            return planned[place : place + 1] == [unit], unit in planned, needed

        unit = max((unit for unit, ready in yard.items() if ready <= now), key=preference)
        del yard[unit]
        return unit

    def _uncouple(self, trip: int, link: Link) -> None:
        table, circulation = self.table, self.circulation
        train = table.aboard(trip) if table.frozen[trip] else self.trains[trip]
        count = len(table.trains[self.shunting.uncoupled[trip]])
        kept = train if not count else []
        if 0 < count < len(train):
            onward = link.departing[0]
            onward, standing = circulation.turnings.get(trip, (onward, circulation.compositions[onward]))
            kinds = list(table.trains[standing][:: -1 if link.reverses else 1])
            ways = [train[:-count]] * (link.uncouple != "front") + [train[count:]] * (link.uncouple != "rear")
            kept = max(
                (way for way in ways if [table.unit_type[unit] for unit in way] == kinds),
                key=lambda way: sum(unit in self.planned[onward] for unit in way),
            )
        self.staying[trip] = kept
        for unit in train:
            if unit not in kept:
                self.yards[link.station, table.unit_type[unit]][unit] = int(table.ready[trip])
