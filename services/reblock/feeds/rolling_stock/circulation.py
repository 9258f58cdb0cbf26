"""One date's rows as a circulation. Its transitions follow from where each unit goes next."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise

from scipy.cluster.hierarchy import DisjointSet

from reblock.feeds.rolling_stock.ground import reverses
from reblock.feeds.rolling_stock.rules import Contradiction, Rules, written
from reblock.feeds.rolling_stock.sheets import Composition, Entry
from reblock.model.errors import InputError
from reblock.model.rolling_stock import Circulation, Point, Stage, Stock, Transition
from reblock.model.timetable import Timetable, Trip, TripKey

_Step = tuple[str, Stage, Stage]
"""A unit, with two of its stages in a row."""


class CirculationBuilder:
    def __init__(
        self, trips: Mapping[Trip, Mapping[int, Entry[Composition]]], stock: Stock, timetable: Timetable
    ) -> None:
        self._stock, self._timetable = stock, timetable
        self._trips: dict[TripKey, Trip] = {trip.key: trip for trip in trips}
        self._entries: dict[Point, Entry[Composition]] = {}
        self._stages: dict[TripKey, tuple[Stage, ...]] = {}
        self._rules = Rules(stock, self._trips.__getitem__, timetable.timezone)
        for trip, entries in trips.items():
            if 0 not in entries:
                raise entries[min(entries)].row.fault(f"trip {trip.trip_id} has no units from its first stop")
            self._entries.update(((trip.key, call), entry) for call, entry in entries.items())
            calls = pairwise([*sorted(entries), len(trip.pattern.stop_ids) - 1])
            self._stages[trip.key] = tuple(stock.stage(trip, *each, entries[each[0]].value.units) for each in calls)

    def build(self) -> Circulation:
        """Raises `InputError` at the first contradiction."""
        loose = Circulation(self._stages, ())
        self._refuse(self._rules.of_trains(loose))
        self._refuse(self._rules.of_places(loose, {unit: stages[0].origin for unit, stages in loose.duties.items()}))
        circulation = Circulation(self._stages, tuple(map(self._transition, self._connected(loose))))
        self._refuse(self._rules.of_shunting(circulation))
        return circulation

    def _connected(self, loose: Circulation) -> Iterator[list[_Step]]:
        """A unit that goes on too soon to have been in the yard, or to a linked trip, stays in its train."""
        steps = [
            (unit, earlier, later)
            for unit, stages in loose.duties.items()
            for earlier, later in pairwise(stages)
            if earlier.end == later.start
            or self._trips[later.trip_key].follows == earlier.trip_key
            or later.departure - earlier.arrival < self._stock.station(later.origin).reuse_seconds
        ]
        groups = DisjointSet()
        for _, earlier, later in steps:
            for member in (("end", earlier.end), ("start", later.start)):
                groups.add(member)
            groups.merge(("end", earlier.end), ("start", later.start))
        by_group: dict[object, list[_Step]] = {}
        for step in steps:
            by_group.setdefault(groups["end", step[1].end], []).append(step)
        yield from by_group.values()

    def _transition(self, steps: Sequence[_Step]) -> Transition:
        arriving = list(dict.fromkeys(earlier for _, earlier, _ in steps))
        departing = list(dict.fromkeys(later for _, _, later in steps))
        came, goes = ([unit for stage in stages for unit in stage.units] for stages in (arriving, departing))
        if len(arriving) + len(departing) > 2:
            self._insist_on_plain_division(steps, arriving, departing)
        elif set(came) - set(goes) and set(goes) - set(came):
            cause = f"{written(came)} becomes {written(goes)}, but a train can't both lose and gain units at one stop"
            raise self._fault(Contradiction(departing[0], cause, arriving[0]))
        given = (self._entries[stage.start].value.reverses for stage in departing)
        flips = next((each for each in given if each is not None), None)
        if flips is None:
            first, second = self._trips[arriving[0].trip_key], self._trips[departing[0].trip_key]
            flips = reverses(self._timetable, (first, arriving[0].last_call), (second, departing[0].first_call))
        # The parts of a train that splits or combines are listed in the order that they have in the whole.
        arriving.sort(key=lambda stage: goes.index(stage.units[0]) if len(steps) == len(came) else 0, reverse=flips)
        departing.sort(key=lambda stage: came.index(stage.units[0]) if len(steps) == len(goes) else 0, reverse=flips)
        return Transition(tuple(each.end for each in arriving), tuple(each.start for each in departing), flips)

    def _insist_on_plain_division(
        self, steps: Sequence[_Step], arriving: Sequence[Stage], departing: Sequence[Stage]
    ) -> None:
        """One train becomes two, or two become one, with no unit to or from the yard. Anything else needs the yard."""
        whole = all(sum(len(stage.units) for stage in stages) == len(steps) for stages in (arriving, departing))
        in_time = max(each.arrival for each in arriving) <= min(each.departure for each in departing)
        if len(arriving) + len(departing) > 3 or not whole or not in_time:
            # The unit that changes trains is the likeliest to be one that goes another way than most.
            pairs = [step[1:] for step in steps]
            odd = min(steps, key=lambda step: (pairs.count(step[1:]), step[1].arrival - step[2].departure))
            self._refuse(self._rules.of_reuse(*odd))
            raise self._fault(Contradiction(odd[2], "its train is divided in more than two", odd[1]))

    def _refuse(self, contradictions: Iterable[Contradiction]) -> None:
        for contradiction in contradictions:
            raise self._fault(contradiction)

    def _fault(self, contradiction: Contradiction) -> InputError:
        stage, earlier = contradiction.stage, contradiction.earlier
        trip = self._trips[stage.trip_key]
        other = f" (see line {self._entries[earlier.start].row.line})" if earlier else ""
        cause = f"trip {trip.trip_id} on {trip.service_date}: {contradiction.cause}{other}"
        return self._entries[stage.start].row.fault(cause)
