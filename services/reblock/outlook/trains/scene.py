"""One service day of trains, as of one instant."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from reblock.model.recovery import Recovery
from reblock.model.rolling_stock import Circulation, Point, Stage, Stock, TrainChanges, TrainDay, Transition
from reblock.model.timetable import Trip, TripKey
from reblock.outlook.situation import FOREVER, Situation
from reblock.record.estimates import planned_end


@dataclass(frozen=True, slots=True)
class Outage:
    """A period in which a unit starts no trip."""

    start: int
    end: int
    is_estimate: bool = False
    """Nobody has said when it ends. The outlook counts on `end`, and no order may."""


@dataclass(frozen=True, eq=False)
class Scene:
    situation: Situation
    day: TrainDay
    is_reverting: bool = False
    """A disruption has ended or changed, so trains go back to their planned units where they can."""
    as_planned_from: int = FOREVER
    """For trying out whether all that leaves from then on can simply run as planned."""

    @property
    def stock(self) -> Stock:
        return self.day.stock

    @property
    def now(self) -> int:
        return self.situation.now

    @cached_property
    def horizon(self) -> int:
        """What leaves before this is frozen."""
        return self.now + self.situation.network.settings.trains.frozen_seconds

    @cached_property
    def in_force(self) -> Circulation:
        """The outlook's, which the next plan starts from. The orders agree with it on all that is frozen."""
        return self.circulation(self.situation.outlook)

    @cached_property
    def ordered(self) -> Circulation:
        return self.circulation(self.situation.orders)

    def changes(self, recovery: Recovery) -> TrainChanges:
        return recovery.trains.get(self.day.service_date, TrainChanges())

    def circulation(self, recovery: Recovery) -> Circulation:
        return self.changes(recovery).applied_to(self.day.planned)

    @cached_property
    def trips(self) -> dict[TripKey, Trip]:
        """The timetable's, and every extra one that has been asked for."""
        schedule = self.situation.schedule
        timetabled = schedule.timetable.day(self.day.service_date).trips
        extra = (trip for trip in schedule.extra_trips.values() if trip.service_date == self.day.service_date)
        trips = {key: timetabled[key] for key in self.day.planned.stages}
        return trips | {trip.key: trip for trip in extra if self.situation.has_units(trip.route.mode)}

    def due_out(self, point: Point) -> int:
        trip = self.trips[point[0]]
        return trip.departure + trip.departure_offsets[point[1]]

    def due_in(self, point: Point) -> int:
        trip = self.trips[point[0]]
        return trip.departure + trip.arrival_offsets[point[1]]

    def delay(self, stage: Stage) -> int:
        return stage.departure - self.due_out(stage.start)

    def lateness(self, stage: Stage) -> int:
        """On arrival, in whole minutes."""
        return (stage.arrival - self.due_in(stage.end)) // 60 * 60

    def is_turning(self, transition: Transition) -> bool:
        """Whether one train ends and another begins, so that nobody stays aboard."""
        if len(transition.arriving) + len(transition.departing) > 2:
            return False
        first, second = (self.trips[points[0][0]] for points in (transition.arriving, transition.departing))
        if first is second or second.follows == first.key:
            return False
        return transition.reverses or first.block_key != second.block_key

    @cached_property
    def outages(self) -> dict[str, list[Outage]]:
        """By unit, in order. One that is announced ahead holds from the horizon, as the solver can't wait for it."""
        outages: dict[str, list[Outage]] = {}
        for each in self.situation.disruptions:
            subject = each.subject
            is_today = subject.service_date > self.day.service_date or subject.reaches(self.day.service_date)
            if subject.unit_ids and is_today and not subject.provisional:
                end = each.ends or planned_end(each, self.now, self.situation.network.settings) or FOREVER
                outage = Outage(min(subject.starts, self.horizon), end, each.ends is None)
                for unit in subject.unit_ids if end > subject.starts else ():
                    outages.setdefault(unit, []).append(outage)
        return outages

    def fit_from(self, unit: str, instant: int) -> int:
        """The first moment from then on at which the unit may leave; `FOREVER` if there is none."""
        for outage in self.outages.get(unit, ()):
            if outage.start <= instant < outage.end:
                instant = outage.end
        return instant

    def is_sure_to_be_fit(self, unit: str, instant: int) -> bool:
        """Whether an order may count on the unit then. One that is only expected back is not."""
        outages = self.outages.get(unit, ())
        return not any(each.start <= instant and (each.is_estimate or instant < each.end) for each in outages)


def scenes(situation: Situation) -> Iterator[Scene]:
    if (rolling_stock := situation.network.rolling_stock) is not None:
        days = (rolling_stock.day(each.service_date) for each in situation.days)
        yield from (Scene(situation, day) for day in days if day is not None)
