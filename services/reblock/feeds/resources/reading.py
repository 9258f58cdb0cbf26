"""Reads the fleet files in turn, each checked against the feed and those before it."""

from dataclasses import replace
from pathlib import Path

from reblock.feeds.folder import TableFolder
from reblock.feeds.gtfs import GtfsTimetable
from reblock.feeds.resources.blocks import read_assignments, read_block_homes
from reblock.feeds.resources.depots import read_depots
from reblock.feeds.resources.empty_times import read_empty_times
from reblock.feeds.resources.feed_blocks import FeedBlocks
from reblock.feeds.resources.tods import read_supplement
from reblock.feeds.resources.vehicles import read_allowed_types, read_vehicle_types, read_vehicles
from reblock.model.depots import BlockHome, Resources

_PLAIN_FILES = (
    "depots.csv",
    "vehicle_types.csv",
    "vehicles.csv",
    "blocks.csv",
    "assignments.csv",
    "allowed_types.csv",
    "empty_running.csv",
)
_TODS_FILES = (
    "vehicles.txt",
    "vehicle_assignments.txt",
    "stops_supplement.txt",
    "trips_supplement.txt",
    "stop_times_supplement.txt",
)


def read_resources(folder: Path | None, timetable: GtfsTimetable) -> Resources:
    """Reads a folder or a zip in which each file is optional. The plain files win over TODS.

    Raises `InputError` if it holds no known file, or for a row that contradicts another or names something unknown.
    """
    if folder is None:
        return Resources()
    files = TableFolder(folder, _PLAIN_FILES, _TODS_FILES)
    supplement = read_supplement(files, timetable, read_depots(files, timetable.stops))
    types = read_vehicle_types(files)
    route_types, trip_types = read_allowed_types(files, timetable, types)
    resources = Resources(
        depots=supplement.depots,
        vehicle_types=types,
        vehicles=read_vehicles(files, types, supplement.depots),
        route_types=route_types,
        trip_types=trip_types,
        empty_seconds=supplement.empty_seconds | read_empty_times(files, timetable.stops, supplement.depots),
        files=tuple(Path(file.label).name for file in files.files.values()),
    )
    blocks = FeedBlocks(timetable)
    homes = read_block_homes(files, blocks, resources)
    for block_id, depot_id in supplement.block_depots.items():
        home = homes.get(block_id, BlockHome())
        homes[block_id] = replace(home, depot_id=home.depot_id or depot_id)
    assignments = read_assignments(files, blocks, resources, supplement.block_ids)
    return replace(resources, blocks=homes, assignments=assignments, warnings=tuple(map(str, files.repairs.all())))
