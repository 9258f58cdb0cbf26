"""What was read from a feed, for one service date."""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import date, datetime

from reblock.feeds.doubts import blocks_beyond_range, impossible_connections
from reblock.feeds.empty_running import EmptyRunning
from reblock.feeds.gtfs import GtfsTimetable
from reblock.feeds.gtfs.blocks import peak
from reblock.feeds.repairs import Repair
from reblock.feeds.rolling_stock.summary import CirculationSummary
from reblock.feeds.runs.summary import RunsSummary
from reblock.feeds.track.summary import TrackSummary
from reblock.model.depots import Resources
from reblock.model.documents import Document, Model
from reblock.model.settings.labour import LabourSettings
from reblock.model.settings.timetable import TimetableSettings
from reblock.model.timetable import Block, Mode, ServiceDay


class ModeSummary(Model):
    mode: Mode
    routes: int
    trips: int
    vehicle_blocks: int
    """Blocks after splitting and inferring: each is one vehicle's day."""
    peak_vehicles: int
    """The most blocks that are between their first departure and last arrival at once."""


class FleetSummary(Model):
    files: tuple[str, ...]
    depots: int
    vehicle_types: int
    vehicles: int
    spares: int
    assigned_blocks: int
    """Blocks of this date that have a vehicle planned."""
    empty_running_times: int


class FeedSummary(Document):
    """What was read from a feed, for one service date."""

    service_date: date
    trips: int
    """With `frequencies.txt` expanded."""
    blocks: int
    """The feed's own distinct `block_id`s that run on the date."""
    warnings: tuple[str, ...]
    repairs: tuple[Repair, ...]
    """The warnings about the timetable, as data."""
    feed_version: str
    timezone: str
    first_date: date
    last_date: date
    first_departure: datetime
    last_arrival: datetime
    routes: int
    stops: int
    """Those served on the date."""
    frequency_trips: int
    split_blocks: int
    inferred_blocks: int
    peak_vehicles: int
    modes: tuple[ModeSummary, ...]
    inferred: tuple[str, ...]
    """What is a guess, and how to replace it."""
    fleet: FleetSummary | None = None
    track: tuple[TrackSummary, ...] = ()
    """Of trams, and of any other mode that has runs or an entry in the track file."""
    runs: tuple[RunsSummary, ...] = ()
    labour: LabourSettings | None = None
    """The rules that the runs are held to."""
    rolling_stock: CirculationSummary | None = None


def summarize(
    timetable: GtfsTimetable, resources: Resources, settings: TimetableSettings, service_date: date
) -> FeedSummary:
    """Raises `InputError` if nothing runs on the date."""
    timetable.require_service(service_date)
    day, layout = timetable.day(service_date), timetable.layout(service_date)
    trips, blocks = list(day.trips.values()), list(day.blocks.values())
    patterns = dict.fromkeys(trip.pattern for trip in trips)
    for pattern in patterns:
        timetable.course(pattern)  # Brings the faults of shapes to light.
    repairs = (*timetable.repairs, *layout.repairs, *EmptyRunning(timetable, resources, settings).overruled(day))
    doubts = (*impossible_connections(timetable, day), *blocks_beyond_range(timetable, resources, settings, day))
    return FeedSummary(
        service_date=service_date,
        trips=len(trips),
        blocks=layout.published_blocks,
        warnings=(*map(str, repairs), *resources.warnings, *map(str, doubts)),
        repairs=repairs,
        feed_version=timetable.version,
        timezone=timetable.timezone.key,
        first_date=timetable.dates_covered[0],
        last_date=timetable.dates_covered[1],
        first_departure=datetime.fromtimestamp(trips[0].departure, timetable.timezone),
        last_arrival=datetime.fromtimestamp(max(trip.arrival for trip in trips), timetable.timezone),
        routes=len({trip.route.id for trip in trips}),
        stops=len({stop_id for pattern in patterns for stop_id in pattern.stop_ids}),
        frequency_trips=sum(trip.start_time is not None for trip in trips),
        split_blocks=layout.split_blocks,
        inferred_blocks=sum(block.inferred for block in blocks),
        peak_vehicles=_peak_vehicles(blocks),
        modes=tuple(
            _summarize_mode(mode, own) for mode in Mode if (own := [block for block in blocks if block.mode is mode])
        ),
        inferred=tuple(_guesses(day, resources, settings)),
        fleet=_summarize_fleet(resources, day) if resources.files else None,
    )


def _summarize_mode(mode: Mode, blocks: Sequence[Block]) -> ModeSummary:
    routes = Counter(trip.route.id for block in blocks for trip in block.trips)
    return ModeSummary(
        mode=mode,
        routes=len(routes),
        trips=routes.total(),
        vehicle_blocks=len(blocks),
        peak_vehicles=_peak_vehicles(blocks),
    )


def _peak_vehicles(blocks: Sequence[Block]) -> int:
    return peak((block.trips[0].departure, block.trips[-1].arrival) for block in blocks)


def _summarize_fleet(resources: Resources, day: ServiceDay) -> FleetSummary:
    return FleetSummary(
        files=resources.files,
        depots=len(resources.depots),
        vehicle_types=len(resources.vehicle_types),
        vehicles=len(resources.vehicles),
        spares=sum(vehicle.spare for vehicle in resources.vehicles.values()),
        assigned_blocks=sum(key in resources.assignments for key in day.blocks),
        empty_running_times=len(resources.empty_seconds),
    )


def _guesses(day: ServiceDay, resources: Resources, settings: TimetableSettings) -> Iterable[str]:
    if any(block.inferred for block in day.blocks.values()):
        yield "Blocks for trips that have none, with the fewest vehicles. A block_id in trips.txt replaces them."
    speeds = [f"{settings.empty_speed_kmh:g} km/h"]
    speeds += [f"{mode} {speed:g} km/h" for mode, speed in settings.empty_speed_kmh_by_mode.items()]
    yield (
        f"Empty running times: {settings.detour_factor:g} times the straight line at {', '.join(speeds)}, or less "
        "where a block shows it. Those in empty_running.csv replace them."
    )
    if straight := sum(trip.pattern.shape_id is None for trip in day.trips.values()):
        yield f"Straight lines from stop to stop, for trips that have no shape: {straight:,}."
    if not resources.vehicles:
        yield "No list of vehicles, so no spares. Give one as vehicles.csv among the fleet files."
