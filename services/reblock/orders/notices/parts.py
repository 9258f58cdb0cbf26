"""What a notice says, piece by piece, and which pieces make one order."""

from collections.abc import Sequence
from dataclasses import dataclass

from reblock.messages.instants import posix
from reblock.model.timetable import TripKey
from reblock.orders.notices.days import Day, start_of
from reblock.orders.notices.errand import Errand
from reblock.orders.notices.grouping import Group
from reblock.orders.notices.leg_changes import LegChange

# What begins at the same moment is said in this order.
_END_TRIP, _ERRAND, _BOARD, _TRIP, _LATE, _STAND_BY = range(6)


@dataclass(frozen=True, slots=True, eq=False)
class Part:
    sentences: Sequence[str]
    begins: int
    rank: int
    standing: Sequence[LegChange] = ()
    withdrawn: Sequence[LegChange] = ()
    name: str | None = None
    """It fixes the order's id, where there may be no change to know the order by."""
    errand: Errand | None = None
    beside: Sequence[TripKey] = ()
    """It follows from the order about one of these trips, the first that has one."""
    holds_until: int = 0
    """A late vehicle comes to a dropped trip only when it has finished the one before, whatever the timetable says."""

    @property
    def is_withdrawal(self) -> bool:
        return self.errand.withdrawn if self.errand else not (self.standing or self.name)

    @property
    def ends(self) -> int:
        arrivals = (posix(each.change.arrives_at) for each in (*self.standing, *self.withdrawn))
        return max([self.errand.ends if self.errand else self.begins, self.holds_until, *arrivals])


def of_group(group: Group, day: Day, standing: Sequence[LegChange], withdrawn: Sequence[LegChange]) -> Part:
    """Lateness follows from the trip before it, and so does the trip that a rescue runs on into."""
    first = group.changes[0]
    last, beside, rank = day.leg_before.get(start_of(first.leg)), [], _TRIP
    if first.change.is_mere_lateness:
        beside, rank = [last.job.trip_key] if last else [], _LATE
    elif first.action == "run" and standing and last is not None and last.job.rescue:
        beside = [last.job.trip_key]
    elif first.change.is_at_end or first.action == "change_vehicle":
        rank = _END_TRIP if first.change.is_at_end else _BOARD
    begins = min(posix(each.change.takes_effect_at) for each in group.changes)
    holds_until = day.free_after(day.under_way) if first.action == "drop" and begins >= day.reached else 0
    return Part(group.sentences, begins, rank, standing, withdrawn, beside=beside, holds_until=holds_until)


def of_errand(errand: Errand) -> Part:
    rank = _STAND_BY if errand.name.startswith(("stand_by", "return")) else _ERRAND
    rank = _END_TRIP if errand.name.startswith("hand_over") else rank
    return Part([errand.text], errand.begins, rank, name=errand.name, errand=errand, beside=errand.beside)


def joined(parts: Sequence[Part]) -> dict[Part, list[Part]]:
    """The parts of each order, by its main one. They are given and returned in time order."""
    trips = ((e.trip_key, part) for part in parts for e in part.standing if e.action in ("run", "rescue", "drop"))
    about = dict(reversed(list(trips)))

    def main(part: Part) -> Part:
        cause = next((about[key] for key in part.beside if about.get(key, part) is not part), None)
        return part if cause is None else main(cause)

    orders: dict[Part, list[Part]] = {}
    for part in parts:
        orders.setdefault(main(part), []).append(part)
    return orders
