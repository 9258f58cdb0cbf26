"""A tram whose day is ending may stay out for a trip that has none. These are the empty runs that it needs."""

from collections.abc import Iterator, Sequence

from reblock.model.duties import Job
from reblock.model.timetable import Trip
from reblock.outlook.situation import Situation
from reblock.outlook.trams.pieces import Cutter, Piece
from reblock.outlook.trams.progress import Tram
from reblock.outlook.trams.ways import Ways

_TRAMS_FOR_A_TRIP = 2
# Ordinary lateness must not be enough to bring it home later than the rules allow.
_MARGIN_SECONDS = 300


def empty_runs_for(
    trip: Trip, trams: Sequence[Tram], cutter: Cutter, ways: Ways, situation: Situation
) -> Iterator[Piece]:
    """To the trip's first stop and home from its last, for the trams that would get it off soonest."""
    settings, job = situation.network.settings, Job(trip.key)
    first, offers = cutter.of_job(trip, job, whole=True)[0], []
    for tram in trams:
        if tram.day.block is None or tram.locked or not tram.pieces or tram.pieces[-1].trip is None:
            continue
        last, due_back = tram.pieces[-1], tram.day.block.trips[-1].arrival
        free_at, latest = last.arrivals[-1] + last.planned_delay, due_back + settings.labour.max_late_to_depot_seconds
        if trip.departure < due_back - settings.rules.max_delay_seconds or trip.arrival > latest:
            continue
        there = ways.to_job(last.stops[-1], job, first, free_at)
        late = max((there[-1].arrivals[-1] if there else free_at) - trip.departure, 0)
        home = ways.home(tram.day, job)
        in_time = (home[-1].arrivals[-1] if home else trip.arrival) + late + _MARGIN_SECONDS <= latest
        if in_time and late <= settings.rules.max_delay_seconds and all(piece.on_track for piece in there):
            offers.append((late, len(there), tram.day.key, there + home))
    for *_, key, pieces in sorted(offers, key=lambda offer: offer[:3])[:_TRAMS_FOR_A_TRIP]:
        for piece in pieces:
            piece.only_vehicle = key
            yield piece
