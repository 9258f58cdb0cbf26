"""Weighs what was seen of one trip against what is assumed of it, hop by hop. A hop is the way to the next call."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby, takewhile
from typing import NamedTuple

from reblock.messages.disruptions import CauseCategory
from reblock.model.duties import Job
from reblock.model.runs import RunKey
from reblock.model.timetable import BlockKey, Trip
from reblock.record.assumptions import Assumptions, OrderedJob, cause_category
from reblock.record.passing_times import Passing, PassingTimes
from reblock.record.tracking.fleet import Trace, VehicleState
from reblock.record.tracking.next_job import next_job
from reblock.record.tracking.work import Work, work_of

# Equipment often changes over a little way from a terminal, so this much at either end is never taken for lost.
_TERMINAL_METERS = 800
# A vehicle that was not given a trip must be seen on this much of it, or on half, to count as having run it.
_SURE_METERS = 2000
# A trip whose vehicle has yet to run it is recorded as it stands after this long, and again if it is run after all.
_PATIENCE_SECONDS = 3600


@dataclass(frozen=True, slots=True, eq=False)
class _Runner:
    """A vehicle that ran a part of the trip, or is taken to have."""

    vehicle_id: str | None
    block_key: BlockKey | None
    times: PassingTimes | None


class Leg(NamedTuple):
    first_call: int
    last_call: int
    vehicle_id: str | None
    block_key: BlockKey | None
    run_key: RunKey | None
    unit_ids: tuple[str, ...]
    is_seen: bool
    passings: tuple[Passing, ...]
    """One for each of its calls."""


class TripAccount:
    """What was run of one trip. Positions count first, and the orders fill in what they leave open."""

    def __init__(self, trip: Trip, assumptions: Assumptions, missed_by: Collection[BlockKey] = ()) -> None:
        """`missed_by` are the blocks whose vehicles are already known not to have run it."""
        self.trip, self.assumption = trip, assumptions.about(trip)
        self.missed_by = list(missed_by)
        self.is_over = True
        self.is_seen_to_its_end = True
        self._assumptions, self._now = assumptions, assumptions.facts.now
        self.call_meters: list[float] = assumptions.network.timetable.course(trip.pattern).call_meters.tolist()
        self._runners: list[_Runner | None] = [None] * (len(self.call_meters) - 1)
        self._delays = [0] * len(self._runners)
        traces = sorted(assumptions.facts.fleet.traces.get(trip.key, ()), key=lambda trace: -trace.hops)
        seen = list(self._seen_stretches(traces))
        for runner, times, hops in seen:
            for hop in range(max(hops.start, times.trace.first_call), min(hops.stop, times.trace.last_call)):
                self._runners[hop] = self._runners[hop] or runner
        # Where one vehicle has replaced another, the stretch between their traces is the newcomer's.
        for runner, times, hops in sorted(seen, key=lambda each: -each[1].trace.first_call):
            self._extend(runner, times, hops)
        for runner, times, _ in seen:
            for hop in (hop for hop in times.hops_run_empty() if self._runners[hop] is runner):
                self._runners[hop] = None
        for ordered in self.assumption.jobs:
            self._assume(ordered, any(runner.block_key == ordered.block_key for runner, _, _ in seen))

    @property
    def is_run_in_full(self) -> bool:
        return None not in self._runners

    @cached_property
    def why_lost(self) -> tuple[Sequence[str], CauseCategory]:
        """The disruptions that a loss is put down to, and its cause. A blockage counts only where nothing else does."""
        assumption = self.assumption
        if not (assumption.disruption_ids or self.is_run_in_full) and (
            blockages := self._assumptions.blockages_in_the_way(self.trip)
        ):
            return [each.report.id for each in blockages], cause_category(blockages[0].report)
        return assumption.disruption_ids, assumption.cause or "other_operator"

    def legs(self) -> list[Leg]:
        """A new leg begins wherever the vehicle, the driver or the train's units change."""
        hops, assumption = len(self._runners), self.assumption
        runs: list[RunKey | None] = [None] * hops
        units: list[tuple[str, ...]] = [()] * hops
        for run_key, stint in assumption.drivers:
            runs[stint.first_call : stint.last_call] = [run_key] * (stint.last_call - stint.first_call)
        for stage in assumption.stages:
            units[stage.first_call : stage.last_call] = [stage.units] * (stage.last_call - stage.first_call)
        legs, first = [], 0
        for (runner, run, train), group in groupby(zip(self._runners, runs, units, strict=True)):
            last = first + len(list(group))
            if runner is not None:
                passings = tuple(self._passings(runner, first, last))
                is_seen = runner.times is not None
                legs.append(Leg(first, last, runner.vehicle_id, runner.block_key, run, train, is_seen, passings))
            first = last
        return legs

    def _seen_stretches(self, traces: list[Trace]) -> Iterator[tuple[_Runner, PassingTimes, range]]:
        """Each vehicle that was seen, with the hops that it may have run. Those that had an order come first."""
        unordered = []
        # A vehicle that has never moved on the trip has only been standing on its line.
        for trace in (each for each in traces if each.points[0][0] < each.points[-1][0] or len(each.points) == 1):
            times = PassingTimes(trace, self.trip, self.call_meters)
            runner = _Runner(trace.vehicle_id, trace.block_key, times)
            own = [job for block_key, job in self.assumption.jobs if block_key == trace.block_key]
            if own and self._went_straight_on(own[-1], times):
                own[-1] = replace(own[-1], last_call=None)
            yield from ((runner, times, self._hops(leg)) for job in own for leg in job.legs)
            covered = self.call_meters[trace.last_call] - self.call_meters[trace.first_call]
            if not own and covered >= min(_SURE_METERS, (self.call_meters[-1] - self.call_meters[0]) / 2):
                unordered.append((runner, times, range(len(self._runners))))
        yield from unordered

    def _went_straight_on(self, job: Job, times: PassingTimes) -> bool:
        """A report has cut the job short, yet its vehicle was seen far beyond that, and had not stopped for long."""
        cut, last, trip = job.last_call, times.trace.last_call, self.trip
        if cut is None or job.leg or last <= cut or self.call_meters[last] - self.call_meters[cut] <= _TERMINAL_METERS:
            return False
        lost = times.at(last).arrival - times.at(cut).arrival - trip.arrival_offsets[last] + trip.arrival_offsets[cut]
        return lost < self._assumptions.network.settings.tracking.standing_after_seconds

    def _hops(self, job: Job) -> range:
        return range(job.first_call, len(self._runners) if job.last_call is None else job.last_call)

    def _extend(self, runner: _Runner, times: PassingTimes, hops: range) -> None:
        """A vehicle has run the rest of its stretch too, unless there was no time for that."""
        meters, trace = self.call_meters, times.trace
        first, last = min(trace.first_call, hops.stop), max(trace.last_call, hops.start)
        if first > hops.start and (
            meters[first] - meters[hops.start] <= _TERMINAL_METERS or times.could_have_come_from(hops.start)
        ):
            self._claim_while_free(runner, reversed(range(hops.start, first)))
        if last >= hops.stop or self._runners[last] is not None:
            return
        has_died = times.seconds_standing >= self._assumptions.network.settings.tracking.standing_after_seconds
        went_on = not has_died and times.could_have_reached(hops.stop, self._now)
        if went_on or meters[hops.stop] - meters[last] <= _TERMINAL_METERS:
            self._claim_while_free(runner, range(last, hops.stop))
        if not self._ends_at_breakdown(hops):
            self._wait(times.expected_at(hops.stop) > self._now)
            if trace.left_at is None:
                self.is_seen_to_its_end = False
                self._wait(self._is_fresh(trace.seen_at))

    def _claim_while_free(self, runner: _Runner, hops: Iterable[int]) -> None:
        for hop in takewhile(lambda hop: self._runners[hop] is None, hops):
            self._runners[hop] = runner

    def _ends_at_breakdown(self, hops: range) -> bool:
        return any(job.last_call == hops.stop and not job.leg for _, job in self.assumption.jobs)

    def _assume(self, ordered: OrderedJob, was_seen: bool) -> None:
        """A job of which nothing was seen was run as ordered, unless its vehicle was being followed all the while."""
        (block_key, job), schedule = ordered, self._assumptions.schedule
        departure, arrival = schedule.departure(job), schedule.arrival(job)
        vehicle_id = self._assumptions.vehicle_of(block_key, (departure + arrival) // 2)
        state = None if was_seen else self._assumptions.facts.fleet.vehicle_states.get(vehicle_id or "")
        work = work_of(schedule, block_key)
        index = work.index(job.trip_key)
        late = _carried_lateness(state, work, index) if state and index is not None else 0
        for leg in job.legs:
            hops = self._hops(leg)
            self._delays[hops.start : hops.stop] = [leg.delay + late] * len(hops)
        open_hops = [hop for leg in job.legs for hop in self._hops(leg) if self._runners[hop] is None]
        if was_seen or not open_hops:
            return
        self.is_over &= arrival <= self._now
        if state and index is not None and self._is_fresh(state.seen_at):
            self._wait(next_job(work, state.served, state.progress, state.seen_at) <= index)
        if state and block_key not in self.missed_by and self._was_followed(state, departure, arrival):
            self.missed_by.append(block_key)
        if block_key not in self.missed_by:
            # The legs of a trip that a plan holds on its way are one vehicle's unbroken journey.
            previous = self._runners[open_hops[0] - 1] if open_hops[0] else None
            goes_on = previous is not None and previous.block_key == block_key and not job.rescue
            runner = previous if goes_on else _Runner(vehicle_id, block_key, None)
            for hop in open_hops:
                self._runners[hop] = runner
            self.is_seen_to_its_end = False

    def _was_followed(self, state: VehicleState, start: int, end: int) -> bool:
        """A very short trip can be over before tracking is sure that it has begun."""
        if state.followed_since is None or state.location is None:
            return False
        is_long = end - start >= 2 * self._assumptions.network.settings.tracking.silent_after_seconds
        return is_long and state.followed_since <= start and end <= state.location.at

    def _is_fresh(self, seen_at: int) -> bool:
        return self._now - seen_at <= self._assumptions.network.settings.tracking.stale_after_seconds

    def _wait(self, is_still_coming: bool) -> None:
        self.is_over &= not is_still_coming or self._now > self.trip.arrival + _PATIENCE_SECONDS

    def _passings(self, runner: _Runner, first: int, last: int) -> Iterator[Passing]:
        trip, times, clock = self.trip, runner.times, 0
        for call in range(first, last + 1):
            arrival = trip.departure + trip.arrival_offsets[call] + self._delays[max(call - 1, first)]
            departure = trip.departure + trip.departure_offsets[call] + self._delays[min(call, last - 1)]
            is_seen = False
            if times is not None:
                arrival, departure, is_seen = times.setting_out(call, departure) if call == first else times.at(call)
            arrival = max(arrival, clock)
            clock = max(departure, arrival)
            yield Passing(arrival, clock, is_seen)


def _carried_lateness(state: VehicleState, work: Work, index: int) -> int:
    """How late a vehicle that fell silent on an earlier job begins this one. Layovers make up for some of it."""
    progress = state.progress
    earlier = work.index(progress.trip_key) if progress else None
    if progress is None or earlier is None or earlier >= index:
        return 0
    late = progress.delay - work.lateness_allowed(earlier)
    for following in range(earlier + 1, index + 1):
        late = max(work.arrival(following - 1) + late - work.departure(following), 0)
    return late
