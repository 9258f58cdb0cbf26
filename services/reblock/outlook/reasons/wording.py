"""Puts a change and its cause into a sentence for a controller."""

from collections.abc import Set
from functools import cached_property
from itertools import pairwise

from reblock.model.reasons import Aspect, Cause
from reblock.outlook.effects.naming import trip_name
from reblock.outlook.reasons.chains import Causes
from reblock.outlook.reasons.hindrances import blockages_met
from reblock.outlook.reasons.trip_changes import Resource, TripChange, TripChanges
from reblock.outlook.situation import Situation
from reblock.record.endings import ReportedDisruption


class Wording:
    """The words before and after the cause, which say how it leads to the change."""

    def __init__(self, before: TripChanges, changes: TripChanges, causes: Causes, situation: Situation) -> None:
        self._before, self._changes, self._causes, self._situation = before, changes, causes, situation

    def around(self, change: TripChange, aspect: Aspect, cause: Cause | None) -> tuple[str, str]:
        if cause is None:
            return self._without_cause(change, aspect), ""
        if aspect is Aspect.DETOUR:
            return "", ", so it takes a detour"
        if change.trip.key in self._situation.called_off and aspect is Aspect.ASSIGNMENT:
            return "", ""
        keeps_its_vehicle = change.runs and all(run.block_key == change.trip.block_key for run in change.runs)
        if aspect is Aspect.ASSIGNMENT and change.new_driver and keeps_its_vehicle and not change.gap:
            return f"run {change.new_driver.run_id} drives it, since ", ""
        own = {each.report.type for each in self._disruptions_of(change) if each.name == cause.disruption_name}
        if not own and (errand := self._errand(change, aspect, cause)):
            return f"{errand}, because ", "" if change.runs else self._nobody_else(change, own)
        if not own and cause.disruption_name is not None:
            return f"{self._knock_on(change, aspect)}, because ", ""
        if not change.runs and "blockage" not in own:
            return "", self._nobody_else(change, own)
        what = None if self._situation.runs_freely(change.trip.route.mode) else self._on_track(change, aspect)
        return "", f", so {what}" if what else ""

    def _knock_on(self, change: TripChange, aspect: Aspect) -> str:
        """For a disruption elsewhere, which reaches the trip through no errand that can be named."""
        if self._situation.has_units(change.trip.route.mode):
            return "it waits for its train" if aspect is Aspect.TIMING else "its units are elsewhere"
        if aspect is Aspect.TIMING:
            return "it leaves late"
        return "it changes as a knock-on effect" if change.runs else "it is lost as a knock-on effect"

    def _errand(self, change: TripChange, aspect: Aspect, cause: Cause) -> str | None:
        """The nearest other work that this cause gives to a vehicle, a driver or a unit that the trip needs."""
        trip, situation = change.trip, self._situation
        errands = [
            (abs(other.trip.departure - trip.departure), resource.kind != "vehicle", resource, other.trip.key)
            for resource in (change.lost if aspect is Aspect.ASSIGNMENT else change.actual)
            for other in self._changes.by_resource.get(resource, ())
            if other is not change and resource not in other.planned
            if aspect is Aspect.ASSIGNMENT or other.trip.departure <= trip.departure
            if cause in self._causes.get((other.trip.key, Aspect.ASSIGNMENT), ())
        ]
        if not errands:
            return None
        *_, resource, key = min(errands)
        other, first = self._changes.by_trip[key], "first " if aspect is Aspect.TIMING else ""
        if any(run.job.rescue and run.block_key == resource.key for run in other.runs):
            return f"{self._name(resource)} {first}rescues the passengers of line {other.trip.route.name}"
        return f"{self._name(resource)} {first}covers {trip_name(other.trip, situation)}"

    def _disruptions_of(self, change: TripChange) -> list[ReportedDisruption]:
        """Those of the trip itself, of its track, and of the vehicles, drivers and units that it has or had."""
        situation, before = self._situation, self._before.by_trip.get(change.trip.key, change)
        keys = [change.trip.key, *(each.key for each in change.planned | change.actual | before.actual)]
        on_its_track = [] if situation.runs_freely(change.trip.route.mode) else blockages_met(change, situation)
        return [*on_its_track, *(disruption for key in keys for disruption in self._by_subject.get(key, ()))]

    @cached_property
    def _by_subject(self) -> dict[str | None, list[ReportedDisruption]]:
        found: dict[str | None, list[ReportedDisruption]] = {}
        for each in self._situation.disruptions:
            for key in (each.subject.trip_key, each.subject.block_key, each.subject.run_key, *each.subject.unit_ids):
                found.setdefault(key, []).append(each)
        return found

    def _nobody_else(self, change: TripChange, own: Set[str]) -> str:
        """`own` has the type of the cause, if that is one of the trip's own disruptions."""
        if "driver_absent" in own:
            return ", and no other driver may take it"
        has_units = self._situation.has_units(change.trip.route.mode)
        if not has_units and "extra_trip" not in own and change.trip.departure < self._situation.now:
            # It may have been lost to a late report, or to a proposal that nobody approved.
            return ", and no other vehicle took it over"
        lacking = "units can be there" if has_units else "vehicle can be spared"
        return f", but no {lacking}" if "extra_trip" in own else f", and no other {lacking}"

    def _on_track(self, change: TripChange, aspect: Aspect) -> str | None:
        stops = [self._situation.network.timetable.stops[each].name for each in change.trip.pattern.stop_ids]
        if aspect is Aspect.TIMING:
            holds = (after.job for run, after in pairwise(change.runs) if after.job.delay > run.job.delay)
            return next((f"it is held at {stops[job.first_call]}" for job in holds), "it runs late")
        if not change.runs:
            return "it is not run"
        if change.gap is not None:
            start, end = change.gap
            return (
                f"it ends at {stops[start]}"
                if end + 1 == len(stops)
                else f"it is not run from {stops[start]} to {stops[end]}"
            )
        others = sorted(each for each in change.actual - change.planned if each.kind == "vehicle" and change.planned)
        return f"{self._name(others[0])} takes it over" if others else None

    def _without_cause(self, change: TripChange, aspect: Aspect) -> str:
        """Where nothing has been reported or seen, the timetable or the runs ask for more than the rules allow."""
        has_driver = any(each.kind == "run" for each in change.planned)
        if aspect is Aspect.DETOUR:
            return "it takes a detour"
        if aspect is Aspect.TIMING:
            return (
                "it waits for a driver who is late or due a break"
                if has_driver
                else "its vehicle can't be there on time"
            )
        if has_driver:
            return "its driver can't take it within the labour rules" + ("" if change.runs else ", and no other can")
        return "it can't be run as planned"

    def _name(self, resource: Resource) -> str:
        vehicle = self._situation.vehicles.get(resource.key) if resource.kind == "vehicle" else None
        plain_id = resource.key if resource.kind == "unit" else resource.key.partition("/")[2]
        return f"{resource.kind} {vehicle.name if vehicle else plain_id}"
