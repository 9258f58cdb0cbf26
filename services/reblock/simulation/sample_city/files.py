"""Writes the city as GTFS, with its fleet files, its track file and its runs."""

import csv
import math
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from reblock.model.geometry import METERS_PER_DEGREE
from reblock.simulation.sample_city import trams
from reblock.simulation.sample_city.runs import write_runs
from reblock.simulation.sample_city.service import (
    FIRST_DATE,
    LAST_DATE,
    CityTrip,
    Way,
    bus_trips,
    lay_ways,
    plan_blocks,
)
from reblock.simulation.sample_city.streets import DEPOTS, Point, Streets

_LATITUDE, _LONGITUDE = 52.9, -0.2
_TRAM_ROUTE_TYPE, _BUS_ROUTE_TYPE = 0, 3
_ELECTRIC_RANGE_KM = 280
_LONGEST_ELECTRIC_BLOCK_KM = 200
"""Leaves charge for the runs from and to the depot, and for some extra work."""
_CALL_OUT_SECONDS = 600

_Blocks = dict[str, list[CityTrip]]


def write_sample_city(folder: Path) -> None:
    """Writes the feed into `folder`, and beside it `fleet/`, `runs/` and `track.toml`. They are the same every time."""
    streets = Streets()
    roads = lay_ways(streets)
    tramways = trams.lay_tramways(streets, trams.TRAM_LINES)
    bus_blocks, tram_blocks = plan_blocks(bus_trips(roads)), plan_blocks(trams.tram_trips(tramways))
    write_feed(folder, "Alderwick Transport", roads + tramways, bus_blocks | tram_blocks)
    _write_fleet(folder / "fleet", bus_blocks, tram_blocks)
    track = trams.track_text(streets, trams.TURNING_POINTS, trams.RELIEF_POINTS)
    (folder / "track.toml").write_text(track, encoding="utf-8")
    write_runs(folder)


def write_feed(folder: Path, agency: str, ways: list[Way], blocks: _Blocks) -> None:
    _write_network(folder, agency, ways)
    _write_service(folder, blocks)


def _write_network(folder: Path, agency: str, ways: list[Way]) -> None:
    stops = sorted({stop for way in ways for stop, _ in way.calls}, key=lambda stop: stop.id)
    agency_id = agency.split()[0].lower()
    _write(
        folder / "agency.txt",
        "agency_id,agency_name,agency_url,agency_timezone",
        [(agency_id, agency, "https://example.org", "Europe/London")],
    )
    _write(
        folder / "stops.txt",
        "stop_id,stop_name,stop_lat,stop_lon",
        ((stop.id, stop.name, *_degrees(stop.point)) for stop in stops),
    )
    _write(
        folder / "routes.txt",
        "route_id,agency_id,route_short_name,route_long_name,route_type",
        (
            (
                line.name,
                agency_id,
                line.name,
                f"{line.junctions[0]} - {line.junctions[-1]}",
                _TRAM_ROUTE_TYPE if line.tram else _BUS_ROUTE_TYPE,
            )
            for line in dict.fromkeys(way.line for way in ways)
        ),
    )
    _write(
        folder / "shapes.txt",
        "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence",
        ((way.id, *_degrees(point), number) for way in ways for number, point in enumerate(way.shape, start=1)),
    )


def _write_service(folder: Path, blocks: _Blocks) -> None:
    _write(
        folder / "calendar.txt",
        "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date",
        [("daily", *[1] * 7, FIRST_DATE, LAST_DATE)],
    )
    _write(
        folder / "trips.txt",
        "route_id,service_id,trip_id,trip_headsign,direction_id,block_id,shape_id",
        (
            (trip.way.line.name, "daily", trip.id, trip.way.destination.name, trip.way.direction, block_id, trip.way.id)
            for block_id, trips in blocks.items()
            for trip in trips
        ),
    )
    _write(
        folder / "stop_times.txt",
        "trip_id,arrival_time,departure_time,stop_id,stop_sequence",
        (row for trips in blocks.values() for trip in trips for row in _stop_times(trip)),
    )


def _stop_times(trip: CityTrip) -> Iterator[Sequence[object]]:
    for sequence, (stop, kilometers) in enumerate(trip.way.calls, start=1):
        by_distance = (trip.arrival - trip.departure) * kilometers / trip.way.kilometers
        seconds = round(60 * (trip.departure + (trip.way.minutes[sequence - 1] if trip.way.minutes else by_distance)))
        clock = f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
        yield trip.id, clock, clock, stop.id, sequence


def _write_fleet(folder: Path, bus_blocks: _Blocks, tram_blocks: _Blocks) -> None:
    homes = {block_id: _home(trips) for block_id, trips in sorted(bus_blocks.items())}
    vehicles = {block_id: str(2001 + number) for number, block_id in enumerate(homes)}
    vehicles |= {block_id: str(3001 + number) for number, block_id in enumerate(sorted(tram_blocks))}
    homes |= dict.fromkeys(sorted(tram_blocks), ("tram", ""))
    _write(
        folder / "depots.csv",
        "depot_id,name,latitude,longitude",
        ((depot_id, name, *_degrees(point)) for depot_id, (name, point) in DEPOTS.items()),
    )
    _write(
        folder / "vehicle_types.csv",
        "type_id,places,range_km,mode",
        [("diesel", 85, "", "bus"), ("electric", 75, _ELECTRIC_RANGE_KM, "bus"), ("tram", 180, "", "tram")],
    )
    _write(
        folder / "vehicles.csv",
        "vehicle_id,type_id,depot_id,spare,call_out_seconds",
        [(vehicles[block_id], *home, 0, "") for block_id, home in homes.items()]
        + [(2901 + number, "diesel", depot_id, 1, _CALL_OUT_SECONDS) for number, depot_id in enumerate(DEPOTS)],
    )
    _write(folder / "blocks.csv", "block_id,type_id,depot_id", ((name, *home) for name, home in homes.items()))
    _write(folder / "assignments.csv", "block_id,vehicle_id", vehicles.items())


def _home(trips: list[CityTrip]) -> tuple[str, str]:
    """A block's vehicle type and depot. Only the north depot has chargers."""
    ends = trips[0].way.origin.point, trips[-1].way.destination.point
    depot_id = min(DEPOTS, key=lambda name: sum(math.dist(DEPOTS[name][1], end) for end in ends))
    in_range = sum(trip.way.kilometers for trip in trips) <= _LONGEST_ELECTRIC_BLOCK_KM
    return "electric" if in_range and depot_id == "north-depot" else "diesel", depot_id


def _degrees(point: Point) -> tuple[str, str]:
    east, north = (kilometers * 1000 / METERS_PER_DEGREE for kilometers in point)
    return f"{_LATITUDE + north:.6f}", f"{_LONGITUDE + east / math.cos(math.radians(_LATITUDE)):.6f}"


def _write(path: Path, header: str, rows: Iterable[Sequence[object]]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header.split(","))
        writer.writerows(rows)
