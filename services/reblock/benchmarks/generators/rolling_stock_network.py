"""Generated railways with the sizes of Hoogervorst et al. (2021), Table 2: a day's timetable, and a fleet for it."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count, pairwise, product
from math import exp, isqrt
from random import Random

from reblock.benchmarks.generators.rolling_stock_editing import without_trips
from reblock.solvers.rolling_stock.compositions import Catalogue
from reblock.solvers.rolling_stock.problem import RollingStockProblem, Station, Transition, Trip, Unit, UnitType

HOUR = 3600
HEADWAY = 1800
MIN_TURN = 300
_FIRST_DEPARTURE, _DEPARTURES = 19_800, 37
_PEAK_DEPARTURES = (2, 3, 4, 5, 6, 20, 21, 22, 23, 24, 25)
_CARRIAGE_METERS = 27

Place = tuple[int, int]


@dataclass(frozen=True, slots=True)
class Family:
    """Its trips and units are what it adds to a size in Table 2. The rest is made up."""

    name: str
    carriages: tuple[int, int]
    seats_per_carriage: int
    trips: int
    units: int


@dataclass(frozen=True, slots=True)
class Size:
    families: tuple[Family, ...]
    compositions_per_trip: float
    intercity: bool

    @property
    def name(self) -> str:
        return "-".join(family.name for family in self.families)


_INTERCITY = (
    Family("ICM", (3, 4), 72, 1549, 124),
    Family("VIRM", (4, 6), 98, 2215, 147),
    Family("DDZ", (4, 6), 96, 477, 35),
)
_SPRINTER = (
    Family("SLT", (4, 6), 54, 1831, 113),
    Family("SGM", (2, 3), 70, 1166, 69),
    Family("FLIRT", (3, 4), 53, 785, 47),
)
SIZES = (
    *(Size(_INTERCITY[:number], mean, True) for number, mean in enumerate((14.01, 13.15, 15.23), 1)),
    *(Size(_SPRINTER[:number], mean, False) for number, mean in enumerate((7.28, 10.29, 11.51), 1)),
)


@dataclass(frozen=True, slots=True)
class _Line:
    family: Family
    places: tuple[Place, ...]
    departures: Sequence[int]
    """The half hours in which a train leaves each end."""
    branch: Place | None = None
    """Where the rear of the train goes from the last station but one."""
    families: tuple[str, ...] = ()
    max_units: int = 0
    max_carriages: int = 0

    @property
    def trips(self) -> int:
        return 2 * len(self.departures) * (len(self.places) - (self.branch is None))


def railway(size: Size) -> RollingStockProblem:
    """Half-hourly lines on a grid, and some that run in the peaks only. No unit has a station or a plan yet."""
    return _Builder(size).build()


class _Builder:
    def __init__(self, size: Size) -> None:
        self.size, self.random = size, Random(size.name)
        self.types = [
            UnitType(
                id=f"{family.name}{carriages}",
                family=family.name,
                carriages=carriages,
                length_meters=carriages * _CARRIAGE_METERS,
                seats=carriages * family.seats_per_carriage,
            )
            for family in size.families
            for carriages in family.carriages
        ]
        trips = sum(family.trips for family in size.families)
        self.grid = list(product(side := range(isqrt(trips // 150) + 1), side))
        self.terminals = self.random.sample(self.grid, len(self.grid) * 2 // 5)
        self.minutes: dict[frozenset[Place], int] = {}
        self.trips: list[Trip] = []
        self.transitions: list[Transition] = []

    def build(self) -> RollingStockProblem:
        lines = self._limited([line for family in self.size.families for line in self._lines(family)])
        units, spare_trips = [], []
        for family in self.size.families:
            own = [line for line in lines if line.family is family]
            trains = sum(self._trains(line) for line in own)
            for number, line in enumerate(own, 1):
                self._timetable(number, line, family.units / trains)
            if family.trips % 2:
                spare_trips.append(max(self.trips[-sum(line.trips for line in own) :], key=lambda t: t.arrival).id)
            for number in range(family.units):
                units.append(
                    Unit(id=f"{family.name}-{number + 1}", type=f"{family.name}{family.carriages[number % 2]}")
                )
        ending = Counter(place for line in lines for place in (line.places[0], line.places[-1]))
        calling = Counter(place for line in lines for place in (*line.places, line.branch) if place)
        yards = [place for place, _ in ending.most_common(len(ending) * 3 // 5)]
        problem = RollingStockProblem(
            unit_types=self.types,
            units=units,
            stations=[self._station(place, place in yards) for place in calling],
            trips=sorted(self.trips, key=lambda trip: trip.departure),
            transitions=self.transitions,
        )
        return without_trips(problem, spare_trips)

    def _station(self, place: Place, has_yard: bool) -> Station:
        couple, uncouple = self.random.choice([("front", "rear"), ("rear", "rear"), ("rear", "front")])
        sides = {"couple": couple, "uncouple": uncouple} if has_yard else {}
        return Station(id=_name(place), platform_meters=430, reuse_seconds=HEADWAY, min_turn_seconds=MIN_TURN, **sides)

    def _lines(self, family: Family) -> Iterator[_Line]:
        """As many as make the family's trips, or one more."""
        left = family.trips + family.trips % 2
        for number in count():
            hops = self.random.randint(3, 5) if left > 370 else min(max(left // 74, 1), 4)
            hops = min(hops, left // 2)
            line = _Line(family, self._route(hops), _PEAK_DEPARTURES if number % 4 == 2 else range(_DEPARTURES))
            if number == 0 and self.size.intercity and family.trips > 1000:
                nearby = [(_steps(place, line.places[-2]), place) for place in self.grid if place not in line.places]
                line = replace(line, branch=min(nearby)[1])
            if line.trips > left:
                line = replace(line, departures=line.departures[: left // (line.trips // len(line.departures))])
            yield line
            if not (left := left - line.trips):
                return

    def _route(self, hops: int) -> tuple[Place, ...]:
        """A shortest way between two terminals, or failing that from one."""
        pairs = [
            [pair for pair in product(self.terminals, ends) if _steps(*pair) == hops]
            for ends in (self.terminals, self.grid)
        ]
        start, end = self.random.choice(pairs[0] or pairs[1])
        places = [start]
        while places[-1] != end:
            here = places[-1]
            nearer = [each for each in self.grid if _steps(each, here) == 1 and _steps(each, end) < _steps(here, end)]
            places.append(self.random.choice(nearer))
        return tuple(places)

    def _limited(self, lines: list[_Line]) -> list[_Line]:
        """Draws each line's platform length and further family until the compositions per trip are the paper's."""
        catalogue, names = Catalogue(self.types), [family.name for family in self.size.families]
        options = []
        for line in lines:
            own = line.family.name
            families = [(own,), *((own, other) for other in names if other != own and not line.branch)]
            limits = product(families, (3, 4) if self.size.intercity else (2, 3), (10, 11, 12, 13, 15))
            options.append([replace(line, families=f, max_units=u, max_carriages=c) for f, u, c in limits])
        compositions = {
            line: len(catalogue.within(line.families, line.max_units, line.max_carriages * _CARRIAGE_METERS))
            * line.trips
            for each in options
            for line in each
        }
        wanted = self.size.compositions_per_trip * sum(line.trips for line in lines)
        chosen = [self.random.choice(each) for each in options]
        for _ in range(500):
            trial, index = chosen.copy(), self.random.randrange(len(lines))
            trial[index] = self.random.choice(options[index])
            chosen = min(chosen, trial, key=lambda choice: abs(sum(map(compositions.__getitem__, choice)) - wanted))
        return chosen

    def _seconds(self, hop: tuple[Place, Place]) -> int:
        return 60 * self.minutes.setdefault(frozenset(hop), self.random.randint(20, 38))

    def _trains(self, line: _Line) -> float:
        """About how many the line needs at its busiest."""
        cycle = sum(self._seconds(hop) + 120 for hop in pairwise(line.places)) + HEADWAY / 2
        return 2 * min(cycle / HEADWAY, len(line.departures) / 2) + 2 * bool(line.branch)

    def _timetable(self, number: int, line: _Line, units_per_train: float) -> None:
        peak = self.random.uniform(0.9, 1.4) * units_per_train * sum(line.family.carriages) / 2
        peak = min(peak, line.max_carriages) * line.family.seats_per_carriage
        firsts: defaultdict[str, list[Trip]] = defaultdict(list)
        lasts: defaultdict[str, list[Trip]] = defaultdict(list)
        for way, places in (("out", line.places), ("back", line.places[::-1])):
            offset, loads = 60 * self.random.randrange(30), [self.random.uniform(0.65, 1) * peak for _ in places[1:]]
            for half_hour in line.departures:
                name, start = (
                    f"{line.family.name}{number}-{way}-{half_hour}",
                    _FIRST_DEPARTURE + offset + half_hour * HEADWAY,
                )
                legs = self._service(name, line, places, start, loads)
                for ends, trips, end in ((firsts, legs[0], "origin"), (lasts, legs[-1], "destination")):
                    for trip in trips:
                        ends[getattr(trip, end)].append(trip)
        for station, arriving in lasts.items():
            self.transitions += turnings(arriving, firsts[station], HEADWAY + MIN_TURN)

    def _service(
        self, name: str, line: _Line, places: Sequence[Place], at: int, loads: list[float]
    ) -> list[list[Trip]]:
        legs = []
        for number, hop in enumerate(pairwise(places)):
            ways = [hop]
            if line.branch and line.places[-1] in hop:
                ways.append((hop[0], line.branch) if hop[1] == line.places[-1] else (line.branch, hop[1]))
            forks = len(ways) > 1
            seconds = self._seconds(hop)
            rush = sum(exp(-(((at + seconds / 2) / HOUR - hour) ** 2) / 3) for hour in (8, 17.25))
            busy = rush + (1 - rush) * (0.4 if 6.5 * HOUR < at < 20.5 * HOUR else 0.15)
            legs.append(
                [
                    Trip(
                        id=f"{name}-{number + 1}{'ab'[part] * forks}",
                        origin=_name(origin),
                        destination=_name(destination),
                        departure=at,
                        arrival=at + seconds,
                        distance_meters=seconds * (26 if self.size.intercity else 18),
                        demand=round(loads[number] * busy * self.random.uniform(0.85, 1.15) / len(ways)),
                        families=line.families,
                        max_units=2 if forks else line.max_units,
                        max_length_meters=line.max_carriages * _CARRIAGE_METERS,
                    )
                    for part, (origin, destination) in enumerate(ways)
                ]
            )
            self.trips += legs[-1]
            at += seconds + 120
        for before, after in pairwise(legs):
            arriving, departing = [trip.id for trip in before], [trip.id for trip in after]
            shunts = None if self.size.intercity and len(legs) > 4 and len(before) == len(after) else "none"
            self.transitions.append(Transition(arriving=arriving, departing=departing, couple=shunts, uncouple=shunts))
        return legs


def turnings(arriving: Sequence[Trip], departing: Sequence[Trip], longest_wait: int) -> Iterator[Transition]:
    """Gives each arrival, in order, the first free departure that it can make. Both lists are in order of time."""
    free = list(departing)
    for trip in arriving:
        if onward := next((each for each in free if MIN_TURN <= each.departure - trip.arrival <= longest_wait), None):
            free.remove(onward)
            yield Transition(arriving=(trip.id,), departing=(onward.id,), reverses=True, turning=True)


def _steps(first: Place, second: Place) -> int:
    return abs(first[0] - second[0]) + abs(first[1] - second[1])


def _name(place: Place) -> str:
    return f"{chr(ord('A') + place[0])}{place[1] + 1}"
