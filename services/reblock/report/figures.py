"""Adds up the record's trips: what was run, what was lost to each cause, and how much of it was seen."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise

from reblock.messages.record import TripEntry
from reblock.messages.report import Line, Loss, Service
from reblock.model.settings.report import ReportSettings
from reblock.report.punctuality import punctuality


def service(trips: Sequence[TripEntry]) -> Service:
    timetabled = [trip for trip in trips if not trip.is_extra]
    outcomes, evidence = Counter(trip.outcome for trip in timetabled), Counter(trip.evidence for trip in timetabled)
    return Service(
        timetabled_trips=len(timetabled),
        trips_run=outcomes["run"],
        trips_partly_run=outcomes["partly_run"],
        trips_lost=outcomes["lost"],
        extra_trips=sum(trip.is_extra and trip.outcome != "lost" for trip in trips),
        trips_seen=evidence["seen"],
        trips_assumed=evidence["assumed"],
        trips_corrected=evidence["corrected"],
        timetabled_km=sum(trip.timetabled_meters for trip in timetabled) / 1000,
        operated_km=sum(trip.operated_meters for trip in timetabled) / 1000,
        lost_km=sum(trip.lost_meters for trip in timetabled) / 1000,
        assumed_km=sum(map(_assumed_meters, timetabled)) / 1000,
    )


def _assumed_meters(trip: TripEntry) -> int:
    """A trip that was seen may still have stretches on which its vehicle was silent."""
    hops = (hop for leg in trip.legs if leg.evidence != "corrected" for hop in pairwise(trip.visits_of(leg)))
    return sum(end.meters - start.meters for start, end in hops if not (start.departed_at or end.arrived_at))


def not_run_in_full(trips: Iterable[TripEntry]) -> list[TripEntry]:
    """An extra trip was never owed, so it is no loss."""
    return [trip for trip in trips if trip.outcome != "run" and not trip.is_extra]


def losses(trips: Iterable[TripEntry]) -> list[Loss]:
    """Gives one for each cause, with the greatest distance first."""
    affected, found = not_run_in_full(trips), []
    for cause in dict.fromkeys(trip.cause_category for trip in affected):
        total = service([trip for trip in affected if trip.cause_category == cause])
        found.append(Loss(cause_category=cause, **dict(total)))
    return sorted(found, key=lambda loss: -loss.lost_km)


def by_line(trips: Iterable[TripEntry]) -> list[list[TripEntry]]:
    """Groups the trips by line, in the order of a printed timetable: line 2 comes before line 10."""
    grouped = defaultdict[str, list[TripEntry]](list)
    for trip in trips:
        grouped[trip.route_id].append(trip)
    return sorted(grouped.values(), key=lambda own: re.sub(r"\d+", lambda n: n[0].zfill(12), own[0].route_name))


def line(trips: Sequence[TripEntry], settings: ReportSettings) -> Line:
    """`trips` are all of one line."""
    return Line(
        route_id=trips[0].route_id,
        route_name=trips[0].route_name,
        service=service(trips),
        punctuality=punctuality(trips, settings),
    )
