"""How the network stands, for a console or any other reader that keeps nothing of its own."""

from collections.abc import Iterator

from reblock.core.acknowledgements import as_of
from reblock.core.state import NetworkState
from reblock.core.versions import why_stale
from reblock.feeds.network import Network
from reblock.messages.instants import posix
from reblock.messages.status import HeldLock, NetworkStatus, OpenDisruption, SignedOnDriver
from reblock.model.schedule import Schedule
from reblock.model.timetable import BlockKey, TripKey, date_of_key
from reblock.outlook.situation import SPARE_PREFIX
from reblock.record.endings import ReportedDisruption, reported_disruptions
from reblock.record.estimates import expected_end, has_run_out
from reblock.record.schedules import schedule_of
from reblock.record.tracking.fleet_health import block_id_of


def status(state: NetworkState, network: Network) -> NetworkStatus:
    facts, deciding, offer = state.facts, network.settings.deciding, state.offer
    schedule = schedule_of(facts, network)
    can_choose = (
        offer and deciding.mode != "shadow" and not any(why_stale(each, state) for each in offer.plans.values())
    )
    return NetworkStatus(
        network=network.name,
        as_of=network.local(facts.now),
        service_date=network.service_date(facts.now),
        mode=deciding.mode,
        approve_from_trips=deciding.approve_from_trips if deciding.mode == "approve_large" else None,
        plan_version=state.version,
        pending_proposal_id=state.pending.id if state.pending else None,
        alternatives_id=offer.command_id if offer and can_choose else None,
        disruptions=tuple(_disruptions(state, schedule, network)),
        locks=(
            *(_lock(block, None, state, schedule, network) for block in facts.locked_blocks),
            *(_lock(block, trip, state, schedule, network) for trip, block in facts.locked_trips.items()),
        ),
        duties_at_risk=tuple(each for each in state.duties_at_risk if posix(each.at) >= facts.now),
        notices=tuple(as_of(sent, facts.now) for sent in state.notices.values()),
        drivers=tuple(
            SignedOnDriver(driver_id=driver, run_id=key.partition("/")[2], start_date=date_of_key(key))
            for key, driver in facts.drivers.items()
        ),
    )


def _disruptions(state: NetworkState, schedule: Schedule, network: Network) -> Iterator[OpenDisruption]:
    replans = (state.replan, state.solving.replan if state.solving else None, state.unanswered)
    owed = {cause.id for replan in replans if replan for cause in replan.causes if cause.kind == "disruption"}
    answered = set(state.published_disruptions) - owed
    reports: dict[str, list[ReportedDisruption]] = {}
    for each in reported_disruptions(state.facts.incidents):
        reports.setdefault(each.first_name, []).append(each)
    for each, *others in reports.values():
        subject = each.subject
        if each.is_open(state.facts.now):
            # One with an end of its own may outlast the day of the trip that it was reported on.
            trip_key = subject.trip_key if subject.service_date >= state.first_date else None
            expected = expected_end(each, state.facts.now, network.settings)
            yield OpenDisruption(
                report=each.report,
                ignored_fields=each.report.ignored_fields,
                also_reported_as=tuple(other.report.id for other in others),
                state="answered" if each.report.id in answered else "unanswered",
                block_id=block_id_of(subject.block_key, schedule) if subject.block_key else None,
                vehicle_id=subject.vehicle_id,
                trip_id=schedule.trip(trip_key).trip_id if trip_key else None,
                stop_id=subject.stop_id,
                ends_at=None if each.ends is None else network.local(each.ends),
                expected_end=None if expected is None else network.local(expected),
                estimate_ran_out=has_run_out(each, state.facts.now, network.settings),
            )
    for waiting in state.waiting.values():
        yield OpenDisruption(
            report=waiting.report,
            ignored_fields=waiting.report.ignored_fields,
            state="waiting",
            waiting_because=waiting.reason,
            unmatched=waiting.unmatched,
        )


def _lock(
    block_key: BlockKey, trip_key: TripKey | None, state: NetworkState, schedule: Schedule, network: Network
) -> HeldLock:
    block_id, trip = block_id_of(block_key, schedule), schedule.trip(trip_key) if trip_key else None
    vehicle_id = state.facts.fleet.vehicle_of(block_key) or network.resources.assignments.get(block_key)
    return HeldLock(
        start_date=date_of_key(trip_key or block_key),
        block_id=block_id,
        vehicle_id=vehicle_id or (block_id if schedule.block(block_key) else block_id.removeprefix(SPARE_PREFIX)),
        trip_id=trip.trip_id if trip else None,
        start_time=trip.start_time if trip else None,
        actor=state.locked_by.get(f"{trip_key}/trip" if trip_key else f"{block_key}/block"),
    )
