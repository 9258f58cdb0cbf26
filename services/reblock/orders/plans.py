"""Writes a checked plan as its message: the trips that differ from the timetable, and the warnings."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from reblock.messages.plans import Leg, ListedTrip, PassingRescue, PlannedRun, PlannedTrip, Proposal
from reblock.messages.train_plans import PlannedComposition, UnitDuty
from reblock.model.duties import Job
from reblock.model.recovery import Recovery
from reblock.model.timetable import Trip, TripKey
from reblock.orders.planned_reasons import ReasonFields
from reblock.orders.planned_runs import Listing
from reblock.orders.planned_trains import compositions, trips_short_of_units, unit_duties
from reblock.outlook.buses.on_demand import on_demand_warnings
from reblock.outlook.candidates import Candidate
from reblock.outlook.changes import TripAssignment, changed_trips
from reblock.outlook.draft import Draft
from reblock.outlook.drivers.open_work import open_work
from reblock.outlook.drivers.work import handed_over, runs_in_progress
from reblock.outlook.generated_data import generated_data_warnings
from reblock.outlook.links import broken_link_warnings
from reblock.outlook.service_rules import service_warnings
from reblock.outlook.situation import Situation


class Lists(NamedTuple):
    """The fields of a plan that say who runs what."""

    trips: tuple[PlannedTrip, ...]
    open_trips: tuple[ListedTrip, ...]
    runs: tuple[PlannedRun, ...]
    compositions: tuple[PlannedComposition, ...]
    unit_duties: tuple[UnitDuty, ...]


def listed(recovery: Recovery, situation: Situation) -> Lists:
    changes = _changes(recovery, situation)
    drivers, reasons = Listing(recovery, situation), ReasonFields(recovery, situation)
    for key in handed_over(recovery, runs_in_progress(situation)).keys() - changes.keys() - {*recovery.open_trips}:
        changes[key] = [TripAssignment(situation.schedule.trip(key).block_key, Job(key))]
    in_order = sorted(changes, key=lambda key: (situation.schedule.trip(key).departure, key))
    open_trips = map(
        situation.schedule.trip, dict.fromkeys([*recovery.open_trips, *trips_short_of_units(recovery, situation)])
    )
    return Lists(
        tuple(_planned_trip(key, changes, drivers, reasons, recovery, situation) for key in in_order),
        tuple(_listed_trip(trip, situation) for trip in sorted(open_trips, key=lambda each: each.departure)),
        tuple(drivers.runs()),
        tuple(compositions(recovery, situation)),
        tuple(unit_duties(recovery, situation)),
    )


def propose(candidate: Candidate, draft: Draft) -> Proposal:
    """The whole day, as if all of it were ordered."""
    situation, recovery = draft.situation, candidate.recovery
    changes, lists = _changes(recovery, situation), listed(recovery, situation)
    trains = lists.compositions
    repaired = {
        part.mode for part in draft.parts if part.problem is not None or (trains and situation.has_units(part.mode))
    }
    repaired.update(situation.schedule.trip(key).route.mode for key in changes)
    return Proposal(
        objective=candidate.costs.total,
        costs=candidate.costs,
        **lists._asdict(),
        open_work=tuple(open_work(recovery, situation)),
        breaches=tuple(breach for repair in candidate.repairs for breach in repair.breaches),
        warnings=(
            *(warning for repair in candidate.repairs for warning in repair.warnings),
            *_warnings(changes, recovery, situation),
            *service_warnings(changes, situation),
            *broken_link_warnings(changes, situation),
            *on_demand_warnings(situation),
            *generated_data_warnings(repaired, situation),
        ),
    )


def _changes(recovery: Recovery, situation: Situation) -> dict[TripKey, list[TripAssignment]]:
    not_cancelled = {*recovery.run_overnight, *recovery.open_trips}
    return {
        key: runs
        for key, runs in changed_trips(replace(situation.schedule, duties=recovery.duties)).items()
        if (runs or key not in not_cancelled) and not _only_its_way_differs(key, runs, situation)
    }


def _only_its_way_differs(key: TripKey, runs: Sequence[TripAssignment], situation: Situation) -> bool:
    """An empty run to its start is its driver's business, and no change to the trip."""
    own = TripAssignment(situation.schedule.trip(key).block_key, Job(key))
    return [TripAssignment(run.block_key, replace(run.job, way=())) for run in runs] == [own]


def _listed_trip(trip: Trip, situation: Situation) -> ListedTrip:
    network, home = situation.network, situation.vehicles.get(trip.block_key)
    return ListedTrip(
        trip_id=trip.trip_id,
        start_date=None if trip.service_date == network.service_date(situation.now) else trip.service_date,
        start_time=trip.start_time,
        route_id=trip.route.id,
        route_name=trip.route.name,
        origin_name=network.timetable.stops[trip.origin].name,
        destination_name=network.timetable.stops[trip.destination].name,
        timetabled_departure=network.local(trip.departure),
        timetabled_arrival=network.local(trip.arrival),
        timetabled_block_id=home and home.block_id,
    )


def _planned_trip(
    key: TripKey,
    changes: dict[TripKey, list[TripAssignment]],
    drivers: Listing,
    reasons: ReasonFields,
    recovery: Recovery,
    situation: Situation,
) -> PlannedTrip:
    trip, runs = situation.schedule.trip(key), changes[key]
    fields: dict[str, object] = {
        **dict(_listed_trip(trip, situation)),
        "status": "cancelled",
        **reasons.of(key),
    }
    served = [TripAssignment(run.block_key, leg) for run in runs for leg in run.job.legs]
    legs = [_leg(run, run_id, trip, situation) for run, run_id in drivers.with_drivers(key, served)]
    if runs and (len(legs) > 1 or runs[0].job.last_call is not None or runs[0].job.leg):
        passing = tuple(_passing_rescues(key, changes, recovery, situation))
        fields |= {"status": "split", "legs": legs, "passing_rescues": passing or None}
    elif runs:
        fields |= legs[0].model_dump(include={"block_id", "vehicle_id", "run_id", "delay_seconds"})
        fields["status"] = "added" if key in situation.schedule.extra_trips else "changed"
    return PlannedTrip.model_validate(fields)


def _leg(run: TripAssignment, run_id: str | None, trip: Trip, situation: Situation) -> Leg:
    vehicle, sequences = situation.vehicles[run.block_key], trip.pattern.stop_sequences
    stops = situation.network.timetable.stops
    # The block may have a new vehicle by now, but the leg was run by the one that broke down.
    stranded = (each for each in situation.strandings if (each.trip_key, each.call) == (trip.key, run.job.last_call))
    return Leg(
        from_stop_sequence=sequences[run.job.first_call],
        to_stop_sequence=sequences[-1 if run.job.last_call is None else run.job.last_call],
        from_stop_name=stops[situation.schedule.origin(run.job)].name,
        to_stop_name=stops[situation.schedule.destination(run.job)].name,
        block_id=vehicle.block_id,
        vehicle_id=next((each.vehicle_id for each in stranded), None) or vehicle.name,
        run_id=run_id,
        delay_seconds=run.job.delay,
        departs_at=situation.network.local(situation.schedule.departure(run.job)),
        arrives_at=situation.network.local(situation.schedule.arrival(run.job)),
        detour_stop_ids=run.job.way[1:-1] if run.job.detoured or (run.job.way and run.job.first_call) else None,
    )


def _passing_rescues(
    key: TripKey, changes: dict[TripKey, list[TripAssignment]], recovery: Recovery, situation: Situation
) -> Iterator[PassingRescue]:
    for pickup in recovery.pickups.get(key, ()):
        trip = situation.schedule.trip(pickup.trip_key)
        runs = changes.get(pickup.trip_key)
        if (vehicle := situation.vehicles.get(runs[0].block_key if runs else trip.block_key)) is not None:
            yield PassingRescue(
                trip_id=trip.trip_id,
                block_id=vehicle.block_id,
                vehicle_id=vehicle.name,
                at=situation.network.local(pickup.at),
                passengers=pickup.passengers,
            )


def _warnings(changes: dict[TripKey, list[TripAssignment]], recovery: Recovery, situation: Situation) -> Iterator[str]:
    schedule = situation.schedule
    for stranding in situation.strandings:
        key = stranding.trip_key
        backups = [run.job for run in changes.get(key, ()) if run.job.rescue and run.job.first_call == stranding.call]
        lifts = [*map(situation.boarding_time, backups), *(pickup.at for pickup in recovery.pickups.get(key, ()))]
        backed_up, trip = bool(backups), schedule.trip(key)
        stop = situation.network.timetable.stops[trip.pattern.stop_ids[stranding.call]]
        carried = sum(pickup.passengers for pickup in recovery.pickups.get(key, ()))
        on_track = situation.keeps_to_track(trip.route.mode)
        backed_up |= key in recovery.pickups and on_track
        waited = max(lifts, default=0) - stranding.since
        if not backed_up and (stranding.passengers is None or carried < stranding.passengers):
            yield f"No vehicle can reach the passengers of trip {trip.trip_id} at {stop.name} in time."
        elif waited > situation.network.settings.rules.rescue_within_seconds and not on_track:
            yield f"The passengers of trip {trip.trip_id} at {stop.name} have to wait {-(-waited // 60)} minutes."
    for key in situation.extra_trips:
        if key not in changes and key not in situation.called_off and schedule.trip(key).arrival > situation.now:
            yield f"No vehicle can be spared for extra trip {schedule.trip(key).trip_id}."
    yield from (each.warning for each in situation.closures if each.warning and each.end > situation.now)
