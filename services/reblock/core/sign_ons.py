"""Takes in which vehicle has which block, and which driver which run."""

from dataclasses import replace

from reblock.core.replan_requests import ReplanRequest
from reblock.core.report_dates import DAY_SECONDS
from reblock.core.state import NetworkState
from reblock.feeds.network import Network
from reblock.messages.commands import Assignment
from reblock.messages.instants import posix
from reblock.model.errors import InputError
from reblock.model.runs import DriverRun, RunKey
from reblock.model.timetable import Block, date_of_key, dated_key
from reblock.outlook.lookup import find_block
from reblock.outlook.situation import SPARE_PREFIX
from reblock.record.endings import reported_disruptions
from reblock.record.facts import Cover
from reblock.record.tracking import sign_off, sign_on

_LOOK_AHEAD_SECONDS = 3 * 3600
# No position or sign-on overrules a later one, so a mistyped date would lose the vehicle until that day.
_MOST_SECONDS_AHEAD = 18 * 3600


def assign(state: NetworkState, assignment: Assignment, network: Network) -> None:
    """All of it, or none if it is refused."""
    at = posix(assignment.occurred_at) if assignment.occurred_at else state.facts.now
    if not -DAY_SECONDS <= at - state.facts.now <= _MOST_SECONDS_AHEAD:
        raise InputError(
            f"occurred_at: it must lie between a day before and {_MOST_SECONDS_AHEAD // 3600} hours after "
            f"{network.local(state.facts.now).isoformat()}"
        )
    is_off = assignment.type == "sign_off"
    run_key = None if is_off or assignment.run_id is None else _find_run(assignment, network, at)
    if assignment.vehicle_id is not None and (is_off or assignment.block_id is not None):
        _assign_vehicle(state, assignment.vehicle_id, assignment, network, at)
    if assignment.driver_id is not None and (is_off or run_key is not None):
        if run_key is not None:
            _cover(state, assignment.driver_id, run_key, network, at)
        _assign_driver(state, assignment.driver_id, run_key)


def _cover(state: NetworkState, driver_id: str, run_key: RunKey, network: Network, at: int) -> None:
    """Whoever signs on to an absent driver's run works it. One who has announced an absence will still leave."""
    facts, run = state.facts, network.runs.day(date_of_key(run_key)).runs[run_key] if network.runs else None
    before = facts.drivers.get(run_key, run and run.driver_id)
    is_another = before not in (None, driver_id)
    names = tuple(
        each.name
        for each in reported_disruptions(facts.incidents)
        if each.report.type == "driver_absent" and each.subject.run_key == run_key and each.is_open(facts.now)
        if is_another or each.subject.starts <= at
    )
    known = facts.covers.get(run_key, Cover((), 0))
    if not set(names) <= set(known.absences):
        # Unless they are known to be somebody else, the hours that the run has had so far are theirs.
        facts.covers[run_key] = Cover((*known.absences, *names), at if is_another else known.since)
        state.changes += 1
        state.want(ReplanRequest("vehicle_change", reverting=True))


def _assign_driver(state: NetworkState, driver_id: str, run_key: RunKey | None) -> None:
    """A driver has one run at a time."""
    before = state.facts.drivers
    after = {key: driver for key, driver in before.items() if driver != driver_id}
    state.facts.drivers = after = after if run_key is None else after | {run_key: driver_id}
    changed_runs = (dated_key(run.start_date, run.run_id) for run in (state.plan.runs if state.plan else ()))
    if any(before.get(key) != after.get(key) for key in changed_runs):
        state.want(ReplanRequest("vehicle_change"))


def _find_run(assignment: Assignment, network: Network, at: int) -> RunKey:
    """Without runs loaded nothing plans with it, so any id is taken."""
    assert assignment.run_id is not None
    service_date = assignment.start_date or network.service_date(at)
    if network.runs is None:
        return dated_key(service_date, assignment.run_id)
    near = {day.service_date for day in network.timetable.days_at(at)}
    near.add(network.local(at + _LOOK_AHEAD_SECONDS).date())
    dates = [assignment.start_date] if assignment.start_date else sorted(near)
    runs = [run for day in dates if (run := network.runs.day(day).runs.get(dated_key(day, assignment.run_id)))]
    if not runs:
        raise InputError(f"there is no run {assignment.run_id!r} on {service_date}")

    def distance(run: DriverRun) -> int:
        return max(run.spells[0].starts - at, at - run.spells[-1].ends, 0)

    return min(runs, key=distance).key


def _assign_vehicle(state: NetworkState, vehicle_id: str, assignment: Assignment, network: Network, at: int) -> None:
    facts = state.facts
    concerned = {facts.fleet.block_of(vehicle_id)}
    if assignment.type == "sign_off":
        sign_off(facts.fleet, vehicle_id, at)
    else:
        assert assignment.block_id is not None
        block = find_block(assignment.block_id, assignment.start_date, network, at)
        if _is_spare_covering(vehicle_id, block, state):
            return
        sign_on(facts.fleet, vehicle_id, block.key, at)
        concerned.add(block.key)
        for name, incident in list(facts.incidents.items()):
            subject = incident.subject
            if subject.block_key == block.key and subject.vehicle_id is None and subject.starts < at:
                # It was some other vehicle's trouble, which the block's id now stands in for.
                facts.incidents[name] = replace(incident, subject=replace(subject, vehicle_id=block.block_id))
    if concerned & facts.outlook.duties.keys() or _has_open_disruption(vehicle_id, state):
        state.want(ReplanRequest("vehicle_change", reverting=bool(concerned.intersection(state.out_of_service))))


def _has_open_disruption(vehicle_id: str, state: NetworkState) -> bool:
    standing = reported_disruptions(state.facts.incidents)
    return any(each.subject.vehicle_id == vehicle_id and each.is_open(state.facts.now) for each in standing)


def _is_spare_covering(vehicle_id: str, block: Block, state: NetworkState) -> bool:
    """Its driver signs on to the block whose trips it was given. Plans go on knowing it as the spare."""
    own = state.facts.fleet.block_of(vehicle_id) or ""
    covered = {job.trip_key for job in state.facts.orders.duties.get(own, ())}
    return own.endswith(f"/{SPARE_PREFIX}{vehicle_id}") and any(trip.key in covered for trip in block.trips)
