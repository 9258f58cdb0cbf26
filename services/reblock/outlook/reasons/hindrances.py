"""What disruptions, locks and positions hinder: which trips and resources, and for how long."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum

from reblock.model.reasons import Aspect, Cause
from reblock.model.timetable import TripKey
from reblock.outlook import effects
from reblock.outlook.closures import crossings
from reblock.outlook.effects.naming import trip_name
from reblock.outlook.effects.vehicles import affected
from reblock.outlook.reasons.trip_changes import Resource, TripChange
from reblock.outlook.situation import FOREVER, LEAST_DELAY_SECONDS, Situation, VehicleDay
from reblock.record.endings import ReportedDisruption

# Something that positions showed is spoken of in the present for this long.
_FRESH_SECONDS = 600
_NOTABLE_LATENESS_SECONDS = 120


class Strength(IntEnum):
    """The strongest comes first. The last two are never a trip's cause if a reported one is."""

    OUT_OF_SERVICE = 0
    DELAYED = 1
    SEEN = 2
    """Positions show it."""
    POSSIBLE = 3
    """It may explain a change that nothing else does."""


@dataclass(frozen=True, slots=True)
class Hindrance:
    """A period in which a resource can't do what is planned for it."""

    cause: Cause
    strength: Strength
    starts: int
    ends: int


def blockages_met(change: TripChange, situation: Situation) -> list[ReportedDisruption]:
    """Those that close the trip's way at some moment between its timetabled time and its planned one."""
    late = max(change.ends - change.trip.arrival, *change.delays, 0)
    crossed = crossings(change.trip, situation.closures)
    met = (each.closure for each in crossed if each.closure.holds_during(each.enters, each.leaves + late))
    return [closure.disruption for closure in dict.fromkeys(met)]


class Hindrances:
    def __init__(self, situation: Situation) -> None:
        self._situation = situation
        self._causes: dict[str, Cause] = {}
        self._of_trip: dict[TripKey, list[ReportedDisruption]] = defaultdict(list)
        self.of_resource: dict[Resource, list[Hindrance]] = defaultdict(list)
        for disruption in situation.disruptions:
            self._add(disruption)
        for key, absence in situation.absences.items():
            if key != absence.disruption.subject.run_key:
                self._hinder(Resource("run", key), absence.disruption, absence.start, FOREVER)
        for vehicle in situation.vehicles.values():
            for hindrance in self._observations(vehicle):
                self.of_resource[Resource("vehicle", vehicle.key)].append(hindrance)
        for trip_key, block_key in situation.locked_trips.items():
            if block_key in situation.vehicles and block_key == (trip := situation.schedule.trip(trip_key)).block_key:
                cause = Cause(
                    f"a controller kept {trip_name(trip, situation)} with its own vehicle", locked_trip=trip_key
                )
                kept = Hindrance(cause, Strength.POSSIBLE, trip.departure, trip.arrival)
                self.of_resource[Resource("vehicle", block_key)].append(kept)

    def hitting(self, change: TripChange, aspect: Aspect, before: TripChange | None) -> list[Cause]:
        """The causes that bear on the trip with no other change in between, the most direct first."""
        trip, situation = change.trip, self._situation
        if aspect is Aspect.DETOUR:
            return self._blockages(change)
        if aspect is Aspect.TIMING:
            resources, until, causes = sorted(change.actual), change.last_start + 1, []
        elif trip.key in situation.called_off and not change.runs:
            return [self._cause(each) for each in self._of_trip[trip.key] if each.report.type == "trip_cancelled"]
        else:
            # What has become of the last cover says more than why the trip needed one.
            last_cover = before.actual - change.actual if before else frozenset()
            resources, until = [*sorted(last_cover), *sorted(change.lost)], trip.arrival
            causes = [*map(self._cause, self._of_trip.get(trip.key, ())), *self._by_choice(change)]
        found = [
            each
            for resource in resources
            for each in self.of_resource.get(resource, ())
            if each.strength < Strength.SEEN and each.starts < until and trip.departure < each.ends
            # A vehicle that is only expected back is not late for that reason all day.
            if aspect is Aspect.ASSIGNMENT or each.ends < FOREVER
        ]
        causes += [each.cause for each in found if each.strength is Strength.OUT_OF_SERVICE]
        causes += [] if situation.runs_freely(trip.route.mode) else self._blockages(change)
        return list(dict.fromkeys([*causes, *(each.cause for each in found)]))

    def lock_in_the_way(self, change: TripChange) -> Iterator[Cause]:
        """With drivers or on track, a trip can be lost because only the vehicle that it is locked to may run it."""
        situation, trip = self._situation, change.trip
        vehicle = situation.vehicles.get(situation.locked_trips.get(trip.key, ""))
        if vehicle is not None and vehicle.key != trip.block_key and not change.runs:
            yield Cause(
                f"a controller locked {trip_name(trip, situation)} to vehicle {vehicle.name}, which could not run it"
            )

    def _add(self, disruption: ReportedDisruption) -> None:
        report, subject, situation = disruption.report, disruption.subject, self._situation
        if subject.trip_key is None:
            self._hinder_resources(disruption, subject.starts)
        elif report.type == "delay":
            if report.delay_seconds >= LEAST_DELAY_SECONDS:
                departure = situation.schedule.trip(subject.trip_key).departure
                self._hinder_resources(disruption, min(subject.starts, departure))
        elif report.type == "trip_cancelled":
            if subject.trip_key in situation.called_off:
                # It comes before any other, since the trip is lost whatever becomes of its vehicle.
                self._of_trip[subject.trip_key].insert(0, disruption)
        else:
            self._of_trip[subject.trip_key].append(disruption)
            self._hinder_resources(disruption, subject.starts)

    def _hinder_resources(self, disruption: ReportedDisruption, starts: int) -> None:
        subject, situation, ends = disruption.subject, self._situation, disruption.ends or FOREVER
        for unit in subject.unit_ids:
            self._hinder(Resource("unit", unit), disruption, starts, ends)
        if subject.run_key is not None:
            self._hinder(Resource("run", subject.run_key), disruption, starts, ends)
        if subject.block_key in situation.vehicles and not subject.unit_ids:
            # A block is clear of its vehicle's troubles once another has signed on to it.
            periods = {subject.block_key: min(ends, situation.vehicles[subject.block_key].signed_on_at)}
            for key, until in (periods | {each.key: ends for each in affected(subject, situation)}).items():
                self._hinder(Resource("vehicle", key), disruption, starts, until)

    def _hinder(self, resource: Resource, disruption: ReportedDisruption, starts: int, ends: int) -> None:
        strength = Strength.DELAYED if disruption.report.type == "delay" else Strength.OUT_OF_SERVICE
        self.of_resource[resource].append(Hindrance(self._cause(disruption), strength, starts, max(starts, ends)))

    def _cause(self, disruption: ReportedDisruption) -> Cause:
        if disruption.name not in self._causes:
            clause = effects.describe(disruption, self._situation, is_over=True)
            self._causes[disruption.name] = Cause(clause, disruption.report.id, disruption.name)
        return self._causes[disruption.name]

    def _blockages(self, change: TripChange) -> list[Cause]:
        return [self._cause(each) for each in blockages_met(change, self._situation)]

    def _by_choice(self, change: TripChange) -> Iterator[Cause]:
        """A lock explains a trip only while it is kept."""
        situation, trip = self._situation, change.trip
        for key in dict.fromkeys(run.block_key for run in change.runs if run.block_key != trip.block_key):
            if (vehicle := situation.vehicles.get(key)) is None:
                continue
            if situation.locked_trips.get(trip.key) == key:
                yield Cause(
                    f"a controller gave {trip_name(trip, situation)} to vehicle {vehicle.name}", locked_trip=trip.key
                )
            elif vehicle.off_plan and vehicle.begun and vehicle.begun[-1].trip_key == trip.key:
                yield self._off_plan(vehicle)

    def _observations(self, vehicle: VehicleDay) -> Iterator[Hindrance]:
        situation, now = self._situation, self._situation.now
        if vehicle.off_plan:
            yield Hindrance(self._off_plan(vehicle), Strength.SEEN, now, vehicle.free_at)
        elif vehicle.delay > 0:
            # Most vehicles are a little late, and one that is only as late as planned has the plan's reason.
            planned = max([0, *(job.delay for job in vehicle.begun[-1:])])
            is_notable = vehicle.observed and vehicle.delay - planned >= _NOTABLE_LATENESS_SECONDS
            strength = Strength.SEEN if is_notable else Strength.POSSIBLE
            cause = self._seen(vehicle, "is running", "was running", f"{round(vehicle.delay / 60) or 1} min late")
            yield Hindrance(cause, strength, now, vehicle.free_at)
        if vehicle.state_of_charge is not None and vehicle.vehicle_type and vehicle.vehicle_type.range_meters:
            cause = self._seen(vehicle, "has", "had", f"{vehicle.state_of_charge:.0%} of its charge left")
            yield Hindrance(cause, Strength.POSSIBLE, now, FOREVER)
        if vehicle.block is None and vehicle.out_of_service:
            for other in (each for each in situation.blocks_of(vehicle.name) if each.block is not None):
                cause = Cause(f"vehicle {vehicle.name} signed on to block {other.block_id}")
                yield Hindrance(cause, Strength.OUT_OF_SERVICE, other.signed_on_at, FOREVER)

    def _off_plan(self, vehicle: VehicleDay) -> Cause:
        return self._seen(vehicle, "is", "was", "off its plan")

    def _seen(self, vehicle: VehicleDay, present: str, past: str, what: str) -> Cause:
        situation = self._situation
        who = f"{'train' if situation.has_units(vehicle.mode) else 'vehicle'} {vehicle.name}"
        return Cause(
            f"{who} {past} {what} at {situation.network.local(situation.now):%H:%M}",
            at_present=f"{who} {present} {what}",
            present_until=situation.now + _FRESH_SECONDS,
        )
