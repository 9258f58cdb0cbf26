"""A bus driver's orders between trips: to take a vehicle somewhere, to travel, and to take one over or leave it."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from reblock.model.runs import Deadhead
from reblock.model.timetable import BlockKey
from reblock.orders.notices.days import Day
from reblock.orders.notices.errand import Errand
from reblock.orders.notices.text import Wording
from reblock.orders.notices.work_items import place_name
from reblock.outlook.changes import TripAssignment
from reblock.outlook.drivers.tasks import Task, is_implied
from reblock.outlook.situation import whole_minutes

_NEXT_DOOR_SECONDS = 120


@dataclass
class DriverErrands:
    planned: Day
    old: Day
    new: Day
    words: Wording

    def __post_init__(self) -> None:
        self._situation, self._texts = self.new.situation, self.words.texts

    def errands(self) -> Iterator[Errand]:
        new = self.new
        yield from (self._deadhead(each, withdrawn=False) for each in new.ordered_deadheads if each.is_a_move)
        if new.is_stood_down and not new.ahead:
            return
        standing, trips = {_way_of(each) for each in new.deadheads}, new.next_trip
        pull_outs = (each for each in self.old.listed_deadheads if not each.is_homeward and each.trip_key in trips)
        withdrawn = {_way_of(each): each for each in (*self.old.ordered_deadheads, *pull_outs) if each.is_a_move}
        yield from (self._deadhead(each, withdrawn=True) for key, each in withdrawn.items() if key not in standing)
        for kind in (self._ways_to_own_trips, self._travel, self._hand_overs, self._late_relief):
            yield from kind()

    def _deadhead(self, deadhead: Deadhead, withdrawn: bool) -> Errand:
        vehicle = self._situation.vehicles[deadhead.block_key]
        kind = deadhead.kind(self.new.drivers.garages if self.new.drivers else ())
        name = (
            "run_empty"
            if kind == "deadhead" or not self._texts.suits(f"{kind}_vehicle", "run_empty")
            else f"{kind}_vehicle"
        )
        text = getattr(self._texts, "do_not_run_empty" if withdrawn else name).format(
            vehicle=vehicle.name,
            origin=place_name(deadhead.from_stop_id, self._situation),
            destination=place_name(deadhead.to_stop_id, self._situation),
            leaves=self._time(deadhead.starts),
            arrives=self._time(deadhead.ends),
        )
        name = f"empty:{vehicle.block_id}:{deadhead.trip_key or ''}:{deadhead.to_stop_id}"
        beside = [] if withdrawn or deadhead.trip_key is None else [deadhead.trip_key]
        return Errand(name, deadhead.starts, deadhead.ends, text, withdrawn, beside)

    def _ways_to_own_trips(self) -> Iterator[Errand]:
        """Everybody knows the deadheads of their own run. A rescue says for itself where to go."""
        new, known = self.new, {each.link for each in self.planned.deadheads}
        for task, following in pairwise(new.tasks):
            if isinstance(task.work, Deadhead) and isinstance(leg := following.work, TripAssignment):
                is_news = task.work.link not in known and leg in new.ahead and not leg.job.rescue
                if is_news and is_implied(task.work, new.work):
                    text = self._way(following, task.starts, "go_empty")
                    beside = [each for each in task.work.link[::-1] if each]
                    yield Errand(
                        f"go:{leg.job.trip_key}:{leg.job.first_call}", task.starts, task.ends, text, beside=beside
                    )

    def _travel(self) -> Iterator[Errand]:
        place = self.new.place
        known = {(place(each.origin), each.to and each.to.name) for each in self.planned.journeys}
        for each in self.new.journeys:
            is_next_door = self.new.way(each.origin, each.destination) <= _NEXT_DOOR_SECONDS
            if (
                each.ends <= self._situation.now
                or is_next_door
                or (place(each.origin), each.to and each.to.name) in known
            ):
                continue
            if each.to is None:
                if self._texts.suits("travel_to_sign_off", "sign_off") and not self.new.is_stood_down:
                    leaves = max(each.starts, whole_minutes(self._situation.now))
                    names = {"stop": place_name(each.destination, self._situation), "time": self._time(leaves)}
                    text = self._texts.travel_to_sign_off.format(**names)
                    yield Errand(f"return:{each.destination}", each.starts, each.ends, text, beside=self._last_trips())
                continue
            trip = each.to.trip_key
            text, begins = self._way(each.to, each.starts, "travel"), min(each.starts, each.to.starts - 1)
            yield Errand(f"go:{trip}:{each.destination}", begins, each.ends, text, beside=[trip] if trip else [])

    def _hand_overs(self) -> Iterator[Errand]:
        """In mid-trip that is a change to the trip."""
        known = {each.task.name for each in self.planned.reliefs if not each.takes_over}
        for task, takes_over, _ in self.new.reliefs:
            is_whole = isinstance(task.work, Deadhead) or task.work.job.last_call is None
            if is_whole and not takes_over and task.name not in known and task.ends > self._situation.now:
                trip = task.trip_key
                names = self._names(task, task.destination) | {"arrives": self._time(task.ends)}
                text = self._texts.leave_vehicle.format(**names)
                if self._texts.suits("leave_vehicle", "hand_over"):
                    yield Errand(f"hand_over:{trip}", task.ends, task.ends, text, beside=[trip] if trip else [])

    def _late_relief(self) -> Iterator[Errand]:
        if (late := self.new.late_relief) is not None and late.expected > self._situation.now:
            text = self._texts.late_relief.format(
                vehicle=self._situation.vehicles[late.block_key].name,
                stop=place_name(late.stop_id, self._situation),
                due=self._time(late.due),
                time=self._time(late.expected),
            )
            yield Errand(f"relief:{late.stop_id}:{late.due}", late.due - 1, late.expected, text)

    def _way(self, to: Task, sets_out: int, template: str) -> str:
        if isinstance(to.work, TripAssignment):
            item = self.new.item(to.work)
            name = (
                f"{template}_estimate" if item.is_estimate and sets_out >= to.starts - to.work.job.delay else template
            )
            name = "empty_to_trip" if template == "go_empty" and not self._texts.suits(name, "empty_to_trip") else name
            return self.words.about(item, getattr(self._texts, name), starts=self._time(sets_out))
        return self._texts.travel_to_vehicle.format(**self._names(to, to.origin), time=self._time(to.starts))

    def _names(self, task: Task, stop_id: str) -> dict[str, str]:
        return {"vehicle": self._situation.vehicles[task.block_key].name, "stop": place_name(stop_id, self._situation)}

    def _last_trips(self) -> list[str]:
        return [each.job.trip_key for day in (self.new, self.planned) for each in day.work[-1:]]

    def _time(self, instant: int) -> str:
        return self.words.time(self._situation.network.local(instant))


def _way_of(deadhead: Deadhead) -> tuple[BlockKey, str, str]:
    """What the driver is told of it. The trips that it lies between may change without that."""
    return deadhead.block_key, deadhead.from_stop_id, deadhead.to_stop_id
