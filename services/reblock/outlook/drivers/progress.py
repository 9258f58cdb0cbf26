"""Each driver as a problem needs them: where they are, and what they have worked so far."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from operator import itemgetter
from typing import NamedTuple

from reblock.model.duties import Job
from reblock.model.runs import Deadhead, DriverRun, join_stints
from reblock.model.timetable import BlockKey, ServiceDay, TripKey
from reblock.model.track import Place
from reblock.outlook.changes import TripAssignment
from reblock.outlook.drivers.work import Stints, end_of, stint_of, within
from reblock.outlook.situation import Situation
from reblock.record.driving import driven_times
from reblock.record.facts import Facts
from reblock.solvers.crew.problem import Driver, Spell, WorkPeriod

POSITION_ERROR_SECONDS = 90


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
    moves: list["Move"] = field(default_factory=list)
    """Those of the spell that they are in."""
    starts: int | None = None
    """When they come on duty, if they are late or stand in for another."""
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


class Move(NamedTuple):
    """A driver's time at the controls, as it really was."""

    origin: str
    departure: int
    destination: str
    arrival: int
    block_key: BlockKey
    deadhead: Deadhead | None = None
    job: Job | None = None
    is_seen: bool = False
    """Positions show when it began."""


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
        return self.journeys.seconds(origin, destination)

    def recall(
        self,
        run: DriverRun,
        stints: Stints,
        past: Callable[[TripKey], Sequence[TripAssignment]],
        first_with_work: int | None,
        deadheads: Sequence[Deadhead] = (),
    ) -> DriverDay:
        """`past` is what the vehicles have done, and `deadheads` are those made.

        `first_with_work` is the first spell that has work ahead.
        """
        schedule, now = self.situation.schedule, self.situation.now
        done = [
            [part for stint in join_stints(spell) for part in within(stint, past(stint.trip_key), schedule)]
            for spell in stints
        ]
        since = cover.since if (cover := self.situation.covers.get(run.key)) else 0
        moves = [
            [move for move in self._moves(run, parts, deadheads, index) if move.departure >= since]
            for index, parts in enumerate(done)
        ]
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
            driver.moves, driver.starts = moves[number], since if spell.starts < since < spell.ends else None
            for move in moves[number]:
                self._allow_for_errors(driver, move)
                self.go(driver, self.place(move.origin), move.departure, move.block_key)
                driver.work(move.arrival, move.departure, driving=True)
                driver.place, driver.free_since = self.place(move.destination), move.arrival
                driver.last_block = move.block_key
            if number < current and driver.free_since is not None:
                signed_off = driver.free_since + self.journey(driver.place, self.place(spell.end_stop_id))
                driver.work(signed_off)
                overtime += max(signed_off - spell.ends, 0)
        driver.available_at = max(driver.available_at, driver.free_since or 0)
        return driver

    def _moves(
        self, run: DriverRun, parts: Sequence[TripAssignment], deadheads: Sequence[Deadhead], spell: int
    ) -> Iterator[Move]:
        """The spell's work that can't be changed. A late trip puts off the deadhead after it."""
        own = [each for each in deadheads if run.spell_at(each.starts) == spell]
        timed: list[tuple[int, Move | Deadhead]] = [(each.starts, each) for each in own]
        timed += [(self._due(each.job), self._driven(run, each)) for each in parts]
        moves = [each for _, each in sorted(timed, key=itemgetter(0))]
        last: Move | None = None
        for each, following in zip_longest(moves, moves[1:]):
            if isinstance(each, Deadhead):
                move = self._run_empty(each, last, following if isinstance(following, Move) else None)
            else:
                move = self._once_ready(each, last) if last else each
            yield (last := move)

    def _ready_for(self, origin: str, due: int, delay: int, last: Move) -> int:
        """Until positions show otherwise, a driver is taken to have had all of a break that was planned or ordered.

        `due` is the ordered time of the work that follows, which is `delay` behind the timetable.
        """
        way = self.journey(self.place(last.destination), self.place(origin))
        was_due = self.situation.schedule.arrival(last.job) if last.job else last.deadhead.ends if last.deadhead else 0
        pause = due - was_due - way + max((last.job.delay if last.job else 0) - delay, 0)
        rest = self.situation.network.settings.labour.break_seconds
        return last.arrival + (way + rest if pause >= rest else 0)

    def _once_ready(self, move: Move, last: Move) -> Move:
        assert move.job is not None
        vehicle, now = self.situation.vehicles[move.block_key], self.situation.now
        is_to_come = move.arrival > now and (not vehicle.under_way or (vehicle.last_call or 0) <= move.job.first_call)
        if move.is_seen and not is_to_come:
            return move
        ready = self._ready_for(move.origin, self._due(move.job), move.job.delay, last)
        if ready <= move.departure or not self.situation.runs_freely(self.track.mode):
            return move
        return move._replace(departure=ready, arrival=max(move.arrival + (ready - move.departure) * is_to_come, ready))

    def _due(self, job: Job) -> int:
        return self.situation.schedule.departure(job)

    def _driven(self, run: DriverRun, part: TripAssignment) -> Move:
        """Where the vehicle has yet to come to an end of it, that is as late as the vehicle is expected to be."""
        situation, job = self.situation, part.job
        schedule, vehicle = situation.schedule, situation.vehicles[part.block_key]
        departure, arrival, is_seen = driven_times(
            run.key, part.block_key, job, schedule, self._facts, situation.network
        )
        if vehicle.job_ends is not None and (last := vehicle.begun[-1]).trip_key == job.trip_key:
            late, reached = max(vehicle.job_ends - schedule.arrival(last), 0), vehicle.last_call or 0
            departure = schedule.departure(job) + late if job.first_call > max(reached, last.first_call) else departure
            arrival = max(schedule.arrival(job) + late, departure) if end_of(job, schedule) > reached else arrival
        return Move(
            schedule.origin(job), departure, schedule.destination(job), arrival, part.block_key, None, job, is_seen
        )

    def _run_empty(self, deadhead: Deadhead, last: Move | None, following: Move | None) -> Move:
        """Nobody saw when it was made, so it is taken to have left the driver's pause in one piece."""
        network, seconds = self.situation.network, deadhead.ends - deadhead.starts
        ends = deadhead.from_stop_id, deadhead.to_stop_id
        quickest = min(seconds, network.empty_running.seconds(*ends, self.situation.days, self.track.mode))
        departure = max(deadhead.starts, self._ready_for(ends[0], deadhead.starts, 0, last) if last else 0)
        arrival = departure + seconds if deadhead.is_homeward else max(deadhead.ends, departure + quickest)
        if following is not None and following.job is not None and following.departure <= self.situation.now:
            if deadhead.ends >= self._due(following.job) - following.job.delay and last:
                departure, arrival = max(following.departure - seconds, departure), following.departure
            arrival = min(arrival, following.departure)
            # One that left on time has had no more of a break than that left room for.
            departure = (
                max(min(departure, arrival - quickest), last.arrival if last else 0) if following.is_seen else departure
            )
        return Move(ends[0], min(departure, arrival), ends[1], arrival, deadhead.block_key, deadhead)

    def _allow_for_errors(self, driver: DriverDay, move: Move) -> None:
        """Positions show a pause only to a minute or so. One that is that near to being a break counts as one."""
        if driver.free_since is None or self._facts.fleet.newest_at is None:
            return
        rules = self.situation.network.settings.labour
        pause = move.departure - self.journey(driver.place, self.place(move.origin)) - driver.free_since
        lengths = (rules.break_seconds, *(part for parts in rules.driving_breaks for part in parts))
        if lacking := max((each - pause for each in lengths if 0 < each - pause <= POSITION_ERROR_SECONDS), default=0):
            driver.free_since -= lacking
            start, _, driving = driver.worked.pop()
            driver.worked.append((start, max(start, driver.free_since), driving))

    def go(self, driver: DriverDay, place: Place, there_at: int, block: BlockKey | None = None) -> None:
        """Counts any break before they set out for a place: with their vehicle, if it is that block's."""
        situation, rules = self.situation, self.situation.network.settings.labour
        way = self.journey(driver.place, place)
        if way and block in situation.vehicles and block is not None and block == driver.last_block:
            ends = driver.place.stop_ids[0], place.stop_ids[0]
            way = min(way, situation.empty_seconds(situation.vehicles[block], *ends))
        sets_out = there_at - way
        if driver.free_since is None:
            signs_on = driver.starts or driver.run.spells[driver.spells.start].starts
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

    def allow_for_absence(self, driver: DriverDay, told_at: int) -> None:
        """For one that has begun: their day is over, or goes on when they are back."""
        absence, run = self.situation.absences.get(driver.run.key), driver.run
        if absence is None or absence.start > told_at:
            return
        while driver.spells and run.spells[driver.spells.start].ends <= absence.end:
            driver.spells, driver.free_since, driver.working_since, driver.breaks_taken = (
                driver.spells[1:],
                None,
                None,
                0,
            )
            driver.moves = []
        if driver.spells and driver.free_since is None:
            spell = run.spells[driver.spells.start]
            driver.place, driver.starts = self.place(spell.start_stop_id), max(spell.starts, absence.end)
        driver.available_at = max(driver.available_at, absence.end if driver.spells else 0)

    def leave(self, driver: DriverDay, work_ends: int, stop_id: str) -> None:
        """Ends an absent driver's day with the work that they still do."""
        begun = sum(driver.run.spells[index].starts < work_ends for index in driver.spells)
        driver.spells = driver.spells[: max(begun, 1)]
        # An absence that begins after the spell doesn't make it longer.
        leaves = min(self.situation.absences[driver.run.key].start, driver.run.spells[driver.spells[-1]].ends)
        driver.leaves = max(work_ends, leaves), self.place(stop_id)

    def as_driver(self, driver: DriverDay, call_out_cost: float = 0, disturbance_cost: float = 0) -> Driver:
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
        if (since := (driver.called_at if run.stand_by else None) or driver.starts) is not None:
            began = since - origin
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
            disturbance_cost=disturbance_cost,
            rules=rules,
        )
