"""Follows every unit through a day. The files are held to these rules, and so is each plan."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, tzinfo
from itertools import chain, pairwise

from reblock.model.rolling_stock import Circulation, Side, Stage, Station, Stock, Train
from reblock.model.timetable import Trip, TripKey

_SIDES = {"none": "at neither end", "front": "only at the front", "rear": "only at the rear", "either": "at an end"}
_TOLERANCE_METERS = 1e-6


@dataclass(frozen=True, slots=True)
class Contradiction:
    stage: Stage
    cause: str
    earlier: Stage | None = None
    """The stage that it is at odds with."""


def written(train: Sequence[str]) -> str:
    return "+".join(train)


def misfit(train: Train, stage: Stage, trip: Trip, stock: Stock) -> str | None:
    """Why these units can't run the stage together."""
    types = [stock.units[unit].type for unit in train]
    families = sorted({kind.family for kind in types})
    if len(families) > 1:
        return f"{written(train)} couples the families {families[0]} and {families[1]}"
    if families and families[0] not in stock.families.get(trip.route.id, families):
        return f"the family {families[0]} doesn't run on line {trip.route.name}"
    if families and len(train) > stock.most_units[families[0]]:
        return f"{written(train)} has {len(train)} units, but max_units is {stock.most_units[families[0]]}"
    length = sum(kind.length_meters for kind in types)
    station = stock.shortest_platform(trip, stage.first_call, stage.last_call)
    if station is not None and station.platform_meters and length > station.platform_meters + _TOLERANCE_METERS:
        platform = f"the platform at {station.name} has {station.platform_meters:g} m"
        return f"{written(train)} is {length:g} m long, but {platform}"
    return None


def wrong_change(arriving: Sequence[Train], departing: Sequence[Train], reverses: bool, station: Station) -> str | None:
    """Why the station can't turn these trains into those. A whole train can be put away or fetched anywhere."""
    came, goes = tuple(chain(*arriving)), tuple(chain(*departing))
    staying = tuple(unit for unit in came if unit in goes)
    if not staying:
        return None
    leaving = staying[::-1] if reverses else staying
    if leaving != tuple(unit for unit in goes if unit in came):
        how = "reverses" if reverses else "doesn't reverse"
        return f"the train {how} at {station.name}, so its units leave in the order {written(leaving)}"
    divided = len(arriving) + len(departing) > 2
    for verb, train, kept, side in (
        ("uncouple", came, staying, station.uncouple),
        ("couple", goes, leaving, station.couple),
    ):
        if not _shunted_at(train, kept, "either" if divided else side):
            moved = written([unit for unit in train if unit not in kept])
            return f"{station.name} would {verb} {moved} in {written(train)}, but can {verb} {_SIDES[side]}"
    return None


def _shunted_at(train: Train, kept: Train, side: Side) -> bool:
    ahead = train.index(kept[0])
    behind = len(train) - ahead - len(kept)
    together = train[ahead : ahead + len(kept)] == kept
    return together and (not ahead or side in ("front", "either")) and (not behind or side in ("rear", "either"))


class Rules:
    def __init__(self, stock: Stock, trip: Callable[[TripKey], Trip], timezone: tzinfo) -> None:
        self._stock, self._trip, self._timezone = stock, trip, timezone

    def clock(self, instant: int) -> str:
        return f"{datetime.fromtimestamp(instant, self._timezone):%H:%M}"

    def contradictions(self, circulation: Circulation, morning: Mapping[str, str]) -> Iterator[Contradiction]:
        yield from self.of_trains(circulation)
        yield from self.of_places(circulation, morning)
        yield from self.of_shunting(circulation)

    def of_trains(self, circulation: Circulation) -> Iterator[Contradiction]:
        for stage in circulation:
            if cause := misfit(stage.units, stage, self._trip(stage.trip_key), self._stock):
                yield Contradiction(stage, cause)

    def of_places(self, circulation: Circulation, morning: Mapping[str, str]) -> Iterator[Contradiction]:
        """A unit that is in two trains at once comes first, since it explains the others."""
        steps = [(unit, *pair) for unit, stages in circulation.duties.items() for pair in pairwise(stages)]
        for unit, earlier, later in steps:
            if later.departure < earlier.arrival:
                other = f"trip {self._trip(earlier.trip_key).trip_id} until {self.clock(earlier.arrival)}"
                cause = f"unit {unit} is in two places: it leaves at {self.clock(later.departure)}, but is on {other}"
                yield Contradiction(later, cause, earlier)
        for unit, earlier, later in steps:
            if later.origin != earlier.destination:
                here, there = (self._stock.station(each).name for each in (later.origin, earlier.destination))
                other = f"trip {self._trip(earlier.trip_key).trip_id} has taken it to {there}"
                yield Contradiction(later, f"unit {unit} is in two places: it leaves {here}, but {other}", earlier)
        for unit, stages in circulation.duties.items():
            if morning.get(unit) != stages[0].origin:
                yield Contradiction(stages[0], f"unit {unit} doesn't start the day at {stages[0].origin}")

    def of_shunting(self, circulation: Circulation) -> Iterator[Contradiction]:
        for transition in circulation.transitions:
            arriving = [circulation.ending[end] for end in transition.arriving]
            departing = [circulation.starting[start] for start in transition.departing]
            trains = [each.aboard for each in arriving], [each.units for each in departing]
            if cause := wrong_change(*trains, transition.reverses, self._stock.station(departing[0].origin)):
                yield Contradiction(departing[0], cause, arriving[0])
        for unit, stages in circulation.duties.items():
            for earlier, later in pairwise(stages):
                onward = circulation.after.get(earlier.end)
                if onward is None or later.start not in onward.departing or unit in earlier.taken_out:
                    yield from self.of_reuse(unit, earlier, later)

    def of_reuse(self, unit: str, earlier: Stage, later: Stage) -> Iterator[Contradiction]:
        station = self._stock.station(later.origin)
        if later.departure < earlier.arrival + station.reuse_seconds:
            cause = (
                f"unit {unit} reaches {station.name} at {self.clock(earlier.arrival)} and leaves in another train at "
                f"{self.clock(later.departure)}, but the station needs {station.reuse_seconds} s to re-use a unit"
            )
            yield Contradiction(later, cause, earlier)
