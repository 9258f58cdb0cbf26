"""What is planned for each block: its vehicle type and depot, and its vehicle."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date

from reblock.feeds.folder import TableFolder
from reblock.feeds.gtfs.trips import UndatedTrip
from reblock.feeds.resources.feed_blocks import FeedBlocks
from reblock.feeds.tables import Row
from reblock.feeds.tables.checks import Entries, reference
from reblock.model.depots import BlockHome, Resources
from reblock.model.timetable import BlockKey, dated_key

_Planned = Entries[tuple[date | None, str], str]
"""The vehicle, by date and `block_id`. No date means every day."""


class Assignments(Mapping[BlockKey, str]):
    """The vehicle planned for a block. Those with no date hold on every date: they are found, but not listed.

    A row with a date sets aside, for that date, any undated row of the same block or the same vehicle.
    """

    def __init__(self, planned: Mapping[tuple[date | None, str], str]) -> None:
        self._daily = {block_id: vehicle for (day, block_id), vehicle in planned.items() if day is None}
        self._dated = {dated_key(day, block_id): vehicle for (day, block_id), vehicle in planned.items() if day}
        self._moved = {dated_key(day, vehicle) for (day, _), vehicle in planned.items() if day}

    def __getitem__(self, key: BlockKey) -> str:
        if key in self._dated:
            return self._dated[key]
        day, _, block_id = key.partition("/")
        if block_id not in self._daily or f"{day}/{self._daily[block_id]}" in self._moved:
            raise KeyError(key)
        return self._daily[block_id]

    def __iter__(self) -> Iterator[BlockKey]:
        return iter(self._dated)

    def __len__(self) -> int:
        return len(self._dated)

    def __bool__(self) -> bool:
        return bool(self._dated or self._daily)


def read_block_homes(folder: TableFolder, blocks: FeedBlocks, resources: Resources) -> dict[str, BlockHome]:
    homes: Entries[str, BlockHome] = Entries()
    for row in folder.rows("blocks.csv", ["block_id"], ["type_id", "depot_id"]):
        block_id = _known_block(row, blocks)
        home = BlockHome(
            reference(row, "type_id", resources.vehicle_types, "vehicle_types.csv"),
            reference(row, "depot_id", resources.depots, "depots.csv"),
        )
        if home.type_id:
            _require_fit(row, home.type_id, blocks.trips(block_id), resources)
        homes.add(row, block_id, home, f"block {block_id}")
    return homes.values


def read_assignments(
    folder: TableFolder, blocks: FeedBlocks, resources: Resources, supplement_blocks: Collection[str]
) -> Assignments:
    """`supplement_blocks` are those that TODS names, which need not be in the public feed."""
    planned: _Planned = Entries()
    for name, required, optional in (
        ("assignments.csv", ["block_id", "vehicle_id"], ["date"]),
        ("vehicle_assignments.txt", ["block_id", "vehicle_id", "date"], []),
    ):
        for row in folder.rows(name, required, optional):
            if row["block_id"] in supplement_blocks and row["block_id"] not in blocks:
                folder.repairs.add(name, "rows for a block that only TODS has, ignored", f"line {row.line}")
                continue
            block_id, day = _known_block(row, blocks), row.date("date")
            if day is None and "date" in required:
                raise row.fault("date is blank")
            trips = blocks.on(day).get(block_id, ()) if day else blocks.trips(block_id)
            _require_vehicle(row, trips, resources)
            if trips:
                planned.add(row, (day, block_id), row["vehicle_id"], f"the vehicle of block {block_id}")
            else:
                folder.repairs.add(name, "rows for a date on which the block doesn't run, ignored", f"line {row.line}")
    _require_no_clash(planned, blocks)
    return Assignments(planned.values)


def _known_block(row: Row, blocks: FeedBlocks) -> str:
    if row["block_id"] not in blocks:
        raise row.fault(f"block_id {row['block_id']!r} is not in the feed")
    return row["block_id"]


def _require_vehicle(row: Row, trips: Sequence[UndatedTrip], resources: Resources) -> None:
    """With no list of vehicles, any id will do."""
    if resources.vehicles:
        reference(row, "vehicle_id", resources.vehicles, "the list of vehicles")
    if vehicle := resources.vehicles.get(row["vehicle_id"]):
        if vehicle.spare:
            raise row.fault(f"vehicle {vehicle.id} is a spare, so it can't be planned for block {row['block_id']}")
        if vehicle.type_id:
            _require_fit(row, vehicle.type_id, trips, resources)


def _require_fit(row: Row, type_id: str, trips: Sequence[UndatedTrip], resources: Resources) -> None:
    mode = resources.vehicle_types[type_id].mode
    for trip in trips:
        allowed = resources.trip_types.get(trip.trip_id) or resources.route_types.get(trip.route.id)
        if mode not in (None, trip.route.mode):
            cause = f"its mode is {mode}, and the trip's is {trip.route.mode}"
        elif allowed and type_id not in allowed:
            cause = f"allowed_types.csv allows only {', '.join(sorted(allowed))}"
        else:
            continue
        raise row.fault(
            f"type {type_id} can't run trip {trip.trip_id} (route {trip.route.id}) of block {row['block_id']}: {cause}"
        )


def _require_no_clash(planned: _Planned, blocks: FeedBlocks) -> None:
    work: dict[tuple[date | None, str], list[str]] = defaultdict(list)
    for (day, block_id), vehicle_id in planned.values.items():
        work[day, vehicle_id].append(block_id)
    for (day, vehicle_id), block_ids in work.items():
        dates = () if len(block_ids) == 1 else [day] if day else blocks.distinct_dates
        for service_date in dates:
            if clash := blocks.clash(block_ids, service_date):
                raise planned.rows[day, max(clash, key=block_ids.index)].fault(
                    f"vehicle {vehicle_id} has blocks {' and '.join(clash)}, which run at once on {service_date}"
                )
