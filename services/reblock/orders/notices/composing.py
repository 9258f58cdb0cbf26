"""Makes the notice to one vehicle or driver, from their day as timetabled, as ordered so far and as ordered now."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from typing import NamedTuple

from reblock.messages.instants import posix
from reblock.messages.notices import Change, CrewNotice, Order, WorkItem
from reblock.model.timetable import date_of_key, dated_key
from reblock.orders.notices.between_trips import BetweenTrips
from reblock.orders.notices.days import Day, start_of
from reblock.orders.notices.errand import Errand
from reblock.orders.notices.estimates import departure_of
from reblock.orders.notices.grouping import Grouping
from reblock.orders.notices.leg_changes import LegChange, leg_changes
from reblock.orders.notices.parts import Part, joined, of_errand, of_group
from reblock.orders.notices.text import Wording, not_before, within_limit
from reblock.orders.notices.work_items import breaks_ahead, empty_run, relief, travel
from reblock.outlook.situation import FOREVER, Situation, VehicleDay

_STAND_DOWN = "stand_down"


def was_stood_down(vehicle: VehicleDay, situation: Situation) -> bool:
    """Whether its newest notice says that it is out of service."""
    told = situation.notified.get(dated_key(date_of_key(vehicle.key), f"block/{vehicle.block_id}"), {})
    return any(each.endswith(f":{_STAND_DOWN}") for each in told)


class Addressee(NamedTuple):
    start_date: date
    vehicle: VehicleDay | None
    """For a driver, the one that they are on or take next."""
    run_id: str | None = None
    driver_id: str | None = None
    is_newcomer: bool = False
    """The earlier notices for this block went to another vehicle."""


@dataclass
class Notice:
    to: Addressee
    planned: Day
    old: Day
    new: Day
    news: Sequence[LegChange]
    """What differs between the old day and the new."""

    def __post_init__(self) -> None:
        to, self._situation = self.to, self.new.situation
        self._block_id = to.vehicle.block_id if to.vehicle else ""
        self._name = f"{to.start_date:%Y%m%d}:" + (self._block_id if to.run_id is None else f"run:{to.run_id}")
        key = dated_key(to.start_date, f"block/{self._block_id}" if to.run_id is None else f"run/{to.run_id}")
        self._told: Mapping[str, str] = self._situation.notified.get(key, {})
        self._texts = self._situation.network.settings.texts
        self._words = Wording(self._texts, to.vehicle.name if to.vehicle else "")

    @cached_property
    def standing(self) -> list[LegChange]:
        found = self._against_the_timetable(self.new)
        keys = {each.change.key for each in found}
        # By the timetable these are past, but a vehicle that is late or held has still to act on them.
        overdue = [each for each in self.news if each.change.key not in keys and self._takes_work_away(each)]
        return sorted([*overdue, *found], key=lambda each: posix(each.change.takes_effect_at))

    def _takes_work_away(self, each: LegChange) -> bool:
        """Of the timetabled work, so that it is an order, and does not take one back."""
        if each.change.is_at_end:
            return (each.trip_key, self.new.calls(each.leg).stop) in self.planned.hops
        is_own = start_of(each.leg) in self.planned.hops and each.trip_key not in self.new.next_trip
        return each.action == "drop" and is_own

    def message(self, version: int) -> CrewNotice:
        to, new, network = self.to, self.new, self._situation.network
        between = BetweenTrips(self.planned, self.old, new, self._words)
        afterwards = between.after_the_last_trip()
        parts = sorted(self._parts([*between.errands(), *filter(None, [afterwards])]), key=lambda e: (e.begins, e.rank))
        grouped = list(self._orders(parts, version))
        orders = sorted((order for order, _ in grouped), key=lambda each: posix(each.begins_at))
        changes = sorted((each for _, own in grouped for each in own), key=lambda each: posix(each.departs_at))
        work = tuple(map(new.item, new.ahead))
        as_timetabled = not (self.standing or new.is_stood_down or new.ordered_deadheads or new.late_relief)
        is_on_duty = new.roster is not None and not (new.is_stood_down and not work)
        sign_off_at = network.local(new.sign_off) if is_on_duty else None
        situation, garages = self._situation, new.drivers.garages if new.drivers else ()
        reliefs = (relief(each, situation) for each in new.reliefs)
        return CrewNotice(
            notice_id=f"{network.name}:{version}:{self._name}",
            network=network.name,
            plan_version=version,
            start_date=to.start_date,
            block_id=self._block_id,
            vehicle_id=self._words.vehicle,
            run_id=to.run_id,
            driver_id=to.driver_id,
            issued_at=network.local(self._situation.now),
            text=self._text(parts, changes, work, as_timetabled, afterwards is not None, sign_off_at),
            orders=tuple(orders),
            changes=tuple(changes),
            under_way=new.item(new.under_way) if new.under_way else None,
            work=work,
            breaks=tuple(breaks_ahead(new.rests if is_on_duty else (), self._situation)) if new.roster else None,
            empty_runs=tuple(empty_run(e, garages, situation) for e in new.tasks if e.work in new.listed_deadheads)
            or None,
            travel=tuple(travel(each, situation) for each in new.journeys if is_on_duty and each.ends > situation.now)
            or None,
            reliefs=tuple(each for each in reliefs if posix(each.at) > situation.now) or None,
            sign_off_at=sign_off_at,
            back_to_timetable=as_timetabled,
        )

    def _against_the_timetable(self, day: Day) -> list[LegChange]:
        found = leg_changes(self.planned, day)
        return [each for each in found if each.action != "retime" or self._words.is_late(each.change)]

    def _withdrawals(self) -> Iterator[LegChange]:
        """The news that no standing order gives. An estimate was no order, and needs no withdrawing."""
        keys, legs = {each.change.key for each in self.standing}, {each.leg for each in self.standing}
        for each in self.news:
            is_new_time = each.action in ("retime", "hold")
            ends_a_wait = departure_of(each.change) in self.old.waits and each.leg not in legs
            if each.change.key not in keys and (ends_a_wait or not is_new_time):
                yield each

    def _parts(self, errands: Iterable[Errand]) -> Iterator[Part]:
        told, withdrawals = self._told, list(self._withdrawals())
        standing = Grouping(self.standing, self.planned, self.planned, self.new, self._words, told)
        if self.new.is_stood_down and not self.new.ahead:
            sentences = self._standing_down(standing)
            yield Part(sentences, self._situation.now, 0, self.standing, withdrawals, name=_STAND_DOWN)
        else:
            for group in standing.groups():
                # An order that says where a trip is joined or left takes the place of what was said of that before.
                trips = {e.trip_key for e in group.changes if e.action not in ("retime", "drop", "pick_up")}
                replaced = [e for e in withdrawals if e.trip_key in trips and self._is_about_its_ends(e)]
                withdrawals = [each for each in withdrawals if each not in replaced]
                yield of_group(group, self.new, [*group.changes, *group.implied], replaced)
            for group in Grouping(withdrawals, self.planned, self.old, self.new, self._words).groups():
                yield of_group(group, self.new, (), [*group.changes, *group.implied])
        yield from map(of_errand, errands)

    def _is_about_its_ends(self, each: LegChange) -> bool:
        """A tram's empty run to a trip counts as a detour, but its driver knows it as the way to join that trip."""
        if each.action != "end_detour":
            return each.action in ("drop", "carry_on")
        joins = (
            last for hop, last in self.old.leg_before.items() if hop[0] == each.trip_key and self.old.detours_to(hop)
        )
        return all(last.job.trip_key != each.trip_key for last in joins)

    def _is_over(self, part: Part) -> bool:
        """It only repeats that a trip which the vehicle has left behind is not to be run."""
        repeats = all(e.action == "drop" and e.change.key in self._told for e in part.standing)
        return (
            not part.name
            and repeats
            and max((posix(e.change.departs_at) for e in part.standing), default=FOREVER) < self.new.reached
        )

    def _standing_down(self, standing: Grouping) -> list[str]:
        new, texts = self.new, self._texts
        ending = [standing.single(each) for each in standing.changes if each.action == "end_early"]
        finishing = [self._words.about(new.item(new.under_way), texts.drive_on)] if new.under_way else []
        if new.roster is not None:
            return [*finishing, *ending, texts.relieved.format()]
        may_return = new.awaits_orders(self.planned) and texts.suits("out_of_service_for_now", "out_of_service")
        return [*finishing, *ending, (texts.out_of_service_for_now if may_return else texts.out_of_service).format()]

    def _orders(self, parts: Sequence[Part], version: int) -> Iterator[tuple[Order, list[Change]]]:
        taken, local = {self._id(_STAND_DOWN)}, self._situation.network.local
        # Standing orders have the first claim to their ids.
        for head, own in sorted(joined(parts).items(), key=lambda each: each[0].is_withdrawal):
            earlier = (each for part in (head, *own) for each in self._earlier_ids(part) if each not in taken)
            order_id = self._id(head.name) if head.name else next(earlier, self._id(f"{version}.{len(taken)}"))
            taken.add(order_id)
            changes = self._marked((each for part in own for each in part.standing), order_id, withdrawn=False)
            changes += self._marked((each for part in own for each in part.withdrawn), order_id, withdrawn=True)
            text = " ".join(each for part in own for each in part.sentences)
            is_unknown = head.is_withdrawal or self.to.is_newcomer or self._told.get(order_id) != text
            order = Order(
                order_id=order_id,
                text=text,
                is_new=any(each.is_new for each in changes) if changes else is_unknown,
                withdrawn=head.is_withdrawal,
                begins_at=local(own[0].begins),
                ends_at=local(max(part.ends for part in own)),
            )
            yield order, changes

    def _id(self, name: str) -> str:
        return f"{self._name}:{name}"

    def _earlier_ids(self, part: Part) -> Iterator[str]:
        """An order keeps the id that one of its changes had. A withdrawal has that of an order about its trips."""
        yield from (self._told[each.change.key] for each in part.standing if each.change.key in self._told)
        if part.is_withdrawal:
            trips = tuple(each.change.trip_name for each in part.withdrawn)
            yield from (each for key, each in self._told.items() if key.startswith(trips))

    @cached_property
    def _known(self) -> set[tuple[object, ...]]:
        """What the addressee has been told. New estimates enter the orders without a notice, and so may be unknown."""
        before = () if self.to.is_newcomer else (each.change for each in self._against_the_timetable(self.old))
        return {_gist(each) for each in before if each.action != "retime" or each.key in self._told}

    def _marked(self, changes: Iterable[LegChange], order_id: str, withdrawn: bool) -> list[Change]:
        """A change that has moved to another order is new too, as when a series is divided."""

        def marked(change: Change) -> Change:
            is_known = _gist(change) in self._known and self._told.get(change.key, order_id) == order_id
            marks = {"order_id": order_id, "withdrawn": withdrawn, "is_new": withdrawn or not is_known}
            return change.model_copy(update=marks)

        return [marked(each.change) for each in changes]

    def _text(
        self,
        parts: Sequence[Part],
        changes: Sequence[Change],
        work: Sequence[WorkItem],
        as_timetabled: bool,
        stands_by: bool,
        sign_off_at: datetime | None,
    ) -> str:
        to, texts, sentences = self.to, self._texts, [each for part in parts for each in part.sentences]
        opening = texts.to_vehicle if to.run_id is None else texts.to_run
        opening = opening.format(vehicle=self._words.vehicle, run=to.run_id)
        closing = [texts.sign_off.format(time=self._words.time(sign_off_at))] if sign_off_at else []
        # What comes after the changes is no order, so it is the first thing to be left out.
        place, afterwards = self._afterwards(parts, changes, work, as_timetabled, stands_by)
        wanted = [*sentences[:place], *filter(None, [afterwards]), *sentences[place:]]
        needed = [each for part in parts if not self._is_over(part) for each in part.sentences]
        return within_limit(opening, wanted, needed, closing, texts)

    def _afterwards(
        self,
        parts: Sequence[Part],
        changes: Sequence[Change],
        work: Sequence[WorkItem],
        as_timetabled: bool,
        stands_by: bool,
    ) -> tuple[int, str | None]:
        """The sentence on how the day goes on, and how many sentences come before it."""
        to, new, texts, at_the_end = self.to, self.new, self._texts, sum(len(each.sentences) for each in parts)
        # A train's block says nothing of what its crew does next.
        is_train = to.run_id is None and to.vehicle is not None and self._situation.has_units(to.vehicle.mode)
        if as_timetabled and (work or is_train):
            return at_the_end, texts.as_timetabled.format()
        firm = [each for each in changes if not each.is_mere_lateness]
        following = next((item for item in work if all(_is_after(item, each) for each in firm)), None)
        resumes = bool(firm) and firm[-1].withdrawn and firm[-1].action == "run"
        awaits_orders = following is None and (stands_by or new.awaits_orders(self.planned))
        if is_train or new.is_stood_down or resumes or awaits_orders:
            return 0, None
        if following is None:
            return at_the_end, (texts.no_next_trip if work or new.under_way else texts.no_trips).format()
        if not firm or self._words.is_late(following):
            return 0, None
        place = sum(len(each.sentences) for each in parts if each.begins <= posix(following.departs_at))
        return place, self._words.about(following, texts.next_trip)


def _gist(change: Change) -> tuple[object, ...]:
    """What the driver has to act on. An estimate that moves is news only where the change is the new time itself."""
    if change.is_at_end or change.action == "drop":
        return change.key, change.vehicle_id
    when = change.departs_at if change.action == "retime" else not_before(change)
    return change.key, change.vehicle_id, posix(when)


def _is_after(item: WorkItem, change: Change) -> bool:
    """A trip may leave in the same minute as one that is dropped, or as the end of a detour."""
    if (item.trip_id, item.start_time) == (change.trip_id, change.start_time):
        return item.from_stop_sequence > change.from_stop_sequence and change.action != "drop"
    is_taken_back = change.withdrawn and change.action in ("drop", "drop_rescue")
    return is_taken_back or posix(item.departs_at) >= posix(change.departs_at)
