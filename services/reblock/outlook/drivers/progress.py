"""Each driver as a problem needs them: where they are, and what they have worked so far."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from heapq import merge
from operator import itemgetter
from typing import NamedTuple

from reblock.model.recovery import Deadhead
from reblock.model.runs import DriverRun, join_stints
from reblock.model.timetable import BlockKey, ServiceDay, TripKey
from reblock.model.track import Place
from reblock.outlook.changes import TripAssignment
from reblock.outlook.drivers.work import Stints, stint_of, within
from reblock.outlook.situation import Situation
from reblock.record.driving import driven_times
from reblock.record.facts import Facts
from reblock.solvers.crew.problem import Driver, Spell, WorkPeriod


@dataclass(slots=True)
class DriverDay:
    """One run's driver. Times are POSIX seconds."""

    run: DriverRun
    done: Stints
    """By spell."""
    spells: range
    """Those that are not over."""
    place: Place
    available_at: int
    free_since: int | None = None
    working_since: int | None = None
    called_at: int | None = None
    """When they first set out, from which a stand-by driver's duty counts."""
    breaks_taken: int = 0
    overtime_worked: int = 0
    last_block: BlockKey | None = None
    last_ride: Deadhead | None = None
    """Set if that is what they did last."""
    ride_under_way: Deadhead | None = None
    """They have set out with their vehicle for its next trip, which a plan may yet give to another."""
    on_vehicle: BlockKey | None = None
    leaves: tuple[int, Place] | None = None
    """When and where an absence ends their day."""
    planned: list[str] = field(default_factory=list)
    worked: list[tuple[int, int, bool]] = field(default_factory=list)
    """From when until when, and whether at the controls. The time between two is a pause."""

    def work(self, until: int, since: int | None = None, *, driving: bool = False) -> None:
        """Without `since`, it follows straight on from their last work."""
        reached = self.worked[-1][1] if self.worked else None
        start = max((time for time in (since, reached) if time is not None), default=until)
        if until > start or (since is not None and start != reached):
            if self.worked and self.worked[-1][0] == start:
                self.worked.pop()
            self.worked.append((start, max(start, until), driving))


class _Move(NamedTuple):
    """A driver's time at the controls, as it really was."""

    origin: str
    departure: int
    destination: str
    arrival: int
    block_key: BlockKey
    deadhead: Deadhead | None = None


class Crew:
    """One mode's drivers on one service day."""

    def __init__(self, day: ServiceDay, runs: Sequence[DriverRun], situation: Situation, facts: Facts) -> None:
        network = situation.network
        assert runs and network.runs is not None
        self.day, self.runs, self.situation, self._facts = day, runs, situation, facts
        self.track = network.track(day.service_date, runs[0].mode)
        self.journeys = network.journeys(day.service_date, runs[0].mode)
        self._own_rules = network.runs.day(day.service_date).own_rules
        self._counts_hours = network.settings.labour.counts_hours

    def place(self, stop_id: str) -> Place:
        return self.track.place(stop_id)

    def journey(self, origin: Place, destination: Place) -> int:
        usual = self.situation.network.settings.labour.travel_seconds
        return 0 if origin.id == destination.id else self.journeys.get((origin.id, destination.id), usual)

    def recall(
        self,
        run: DriverRun,
        stints: Stints,
        past: Mapping[TripKey, Sequence[TripAssignment]],
        first_with_work: int | None,
    ) -> DriverDay:
        """`past` is what the vehicles have done. `first_with_work` is the first spell that has work ahead."""
        schedule, now = self.situation.schedule, self.situation.now
        done = [
            [part for stint in join_stints(spell) for part in within(stint, past.get(stint.trip_key, ()), schedule)]
            for spell in stints
        ]
        moves = [list(self._moves(run, index, parts)) for index, parts in enumerate(done)]
        open_ones = [index for index, spell in enumerate(run.spells) if spell.ends > now or index == first_with_work]
        current = max([*open_ones[:1], *(index for index, own in enumerate(moves) if own)], default=0)
        stints = tuple(join_stints(stint_of(part.job, schedule) for part in parts) for parts in done)
        spells = range(current, len(run.spells) if open_ones else current)
        worked: list[tuple[int, int, bool]] = []
        overtime = 0
        for number, spell in enumerate(run.spells[: current + 1]):
            own = spells if number == current else range(number, number + 1)
            place, starts = self.place(spell.start_stop_id), max(now, spell.starts)
            driver = DriverDay(run, stints, own, place, starts, overtime_worked=overtime, worked=worked)
            for move in moves[number]:
                self.go(driver, self.place(move.origin), move.departure, move.block_key)
                driver.work(move.arrival, move.departure, driving=True)
                driver.place, driver.free_since = self.place(move.destination), move.arrival
                driver.last_block, driver.last_ride = move.block_key, move.deadhead
            if number < current and driver.free_since is not None:
                signed_off = driver.free_since + self.journey(driver.place, self.place(spell.end_stop_id))
                driver.work(signed_off)
                overtime += max(signed_off - spell.ends, 0)
        driver.available_at = max(driver.available_at, driver.free_since or 0)
        return driver

    def _moves(self, run: DriverRun, spell: int, parts: Sequence[TripAssignment]) -> Iterator[_Move]:
        """The spell's work that can't be changed, with its rides. A late trip puts off the ride after it."""
        schedule = self.situation.schedule
        deadheads = (deadhead for deadhead in self.situation.deadheads.get(run.key, ()) if deadhead.is_made)
        own: list[tuple[int, TripAssignment | Deadhead]] = [
            (each.starts, each) for each in deadheads if run.spell_at(each.starts) == spell
        ]
        driven: list[tuple[int, TripAssignment | Deadhead]] = [(schedule.departure(part.job), part) for part in parts]
        arrival = 0
        for _, each in merge(driven, own, key=itemgetter(0)):
            if isinstance(each, Deadhead):
                departure = max(each.starts, arrival)
                arrival = departure + each.ends - each.starts
                yield _Move(each.from_stop_id, departure, each.to_stop_id, arrival, each.block_key, each)
            else:
                departure, arrival = driven_times(
                    run.key, each.block_key, each.job, schedule, self._facts, self.situation.network
                )
                yield _Move(
                    schedule.origin(each.job), departure, schedule.destination(each.job), arrival, each.block_key
                )

    def go(self, driver: DriverDay, place: Place, there_at: int, block: BlockKey | None = None) -> None:
        """Counts any break before they set out for a place: with their vehicle, if it is that block's."""
        situation, rules = self.situation, self.situation.network.settings.labour
        way = self.journey(driver.place, place)
        if way and block is not None and block == driver.last_block:
            ends = driver.place.stop_ids[0], place.stop_ids[0]
            way = min(way, situation.empty_seconds(situation.vehicles[block], *ends))
        sets_out = there_at - way
        if driver.free_since is None:
            signs_on = driver.run.spells[driver.spells.start].starts
            driver.working_since = (
                sets_out if sets_out - signs_on >= rules.break_seconds or driver.run.stand_by else None
            )
            driver.called_at = sets_out
            driver.work(signs_on, signs_on)
            driver.work(there_at, driver.working_since)
        elif driver.place.relief or place.relief:
            # Away from a relief point they set out at once, and rest when they are there.
            rests_until = sets_out if driver.place.relief else there_at
            driver.work(driver.free_since + (0 if driver.place.relief else way))
            driver.work(there_at, rests_until)
            if sets_out - driver.free_since >= rules.break_seconds:
                driver.working_since, driver.breaks_taken = rests_until, driver.breaks_taken + 1
        else:
            driver.work(there_at)
        driver.place = place

    def make_way(self, driver: DriverDay, ahead: Sequence[tuple[str, int]]) -> None:
        """Moves a driver who has set out, without a vehicle, to their goal. `ahead` is where and when work begins."""
        now, spell = self.situation.now, driver.run.spells[driver.spells.start]
        home = self.place(spell.end_stop_id)
        goal, due = (self.place(ahead[0][0]), ahead[0][1]) if ahead else (home, 0)
        if not driver.place.relief:
            # Their vehicle has broken down under them.
            since, starts = driver.free_since or now, [(self.place(stop_id), time) for stop_id, time in ahead]
            in_reach = (place for place, time in starts if since + self.journey(driver.place, place) <= time)
            goal = next((place for place in in_reach if place.relief), home)
            there_at = since + self.journey(driver.place, goal)
            driver.place, driver.free_since, driver.available_at = goal, there_at, max(there_at, now)
        elif goal.relief and (way := self.journey(driver.place, goal)):
            there_at = max(due, (spell.starts if driver.free_since is None else driver.free_since) + way)
            belongs = due < spell.ends or len(driver.spells) == 1
            if there_at - way < now and belongs and (ahead or driver.free_since is not None):
                self.go(driver, goal, there_at)
                driver.free_since, driver.available_at = there_at, max(there_at, now)

    def leave(self, driver: DriverDay, work_ends: int, stop_id: str) -> None:
        """Ends an absent driver's day with the work that they still do."""
        begun = sum(driver.run.spells[index].starts < work_ends for index in driver.spells)
        driver.spells = driver.spells[: max(begun, 1)]
        # An absence that begins after the spell doesn't make it longer.
        leaves = min(self.situation.absences[driver.run.key].start, driver.run.spells[driver.spells[-1]].ends)
        driver.leaves = max(work_ends, leaves), self.place(stop_id)

    def as_driver(self, driver: DriverDay, call_out_cost: float = 0) -> Driver:
        origin, run = self.day.origin, driver.run
        spells = [
            Spell(
                start=spell.starts - origin,
                start_place=self.place(spell.start_stop_id).id,
                end=spell.ends - origin,
                end_place=self.place(spell.end_stop_id).id,
            )
            for spell in run.spells[driver.spells.start : driver.spells.stop]
        ]
        if run.stand_by and driver.called_at is not None:
            began = driver.called_at - origin
            spells[0] = spells[0].model_copy(update={"start": min(max(spells[0].start, began), spells[0].end)})
        rules, routes = self._own_rules.get(run.key), None if run.routes is None else tuple(sorted(run.routes))
        if driver.leaves is not None:
            at, place = driver.leaves
            end = max(at - origin, spells[-1].start)
            if self.situation.absences[run.key].start <= self.situation.now:
                # What they must still drive is fixed, and with no route they can be given nothing else.
                routes, end = (), max(end, spells[-1].end)
            else:
                rules = (rules or self.situation.network.settings.labour).model_copy(update={"max_overtime_seconds": 0})
            spells[-1] = spells[-1].model_copy(update={"end": end, "end_place": place.id})
        is_as_rostered = self.situation.drivers.get(run.key, run.driver_id) == run.driver_id
        return Driver(
            id=run.key,
            spells=tuple(spells),
            available_at=driver.available_at - origin,
            place=driver.place.id,
            on_vehicle=driver.on_vehicle,
            free_since=None if driver.free_since is None else driver.free_since - origin,
            working_since=None if driver.working_since is None else driver.working_since - origin,
            breaks_taken=driver.breaks_taken,
            overtime_worked=driver.overtime_worked,
            worked=tuple(
                WorkPeriod(start=start - origin, end=end - origin, driving=driving)
                for start, end, driving in (driver.worked if self._counts_hours else ())
            ),
            next_duty_at=run.next_duty - origin if run.next_duty and is_as_rostered else None,
            planned_tasks=tuple(driver.planned),
            routes=routes,
            vehicle_types=None if run.vehicle_types is None else tuple(sorted(run.vehicle_types)),
            stand_by=run.stand_by,
            call_out_cost=call_out_cost if run.stand_by and not any(driver.done) and not driver.planned else 0,
            rules=rules,
        )
