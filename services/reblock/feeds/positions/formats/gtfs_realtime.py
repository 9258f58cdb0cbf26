"""Reads the vehicle positions of a GTFS-Realtime `FeedMessage`."""

import re
from collections import Counter
from datetime import date
from functools import lru_cache
from typing import Any

from google.protobuf.message import DecodeError
from google.transit import gtfs_realtime_pb2 as realtime

from reblock.domain.errors import InputError
from reblock.domain.positions import Position, PositionBatch, StopStatus
from reblock.feeds.positions.faults.coordinates import good_coordinates
from reblock.feeds.positions.faults.packed import unpacked
from reblock.feeds.positions.faults.shares import OCCUPANCY_BY_NUMBER, occupancy_share
from reblock.feeds.positions.faults.timestamps import NO_TIME, posix_seconds
from reblock.feeds.positions.faults.wrong_content import wrong_content
from reblock.feeds.positions.format import Format

STOP_STATUSES = {
    "INCOMING_AT": StopStatus.INCOMING,
    "STOPPED_AT": StopStatus.STOPPED,
    "IN_TRANSIT_TO": StopStatus.IN_TRANSIT,
}
STOP_STATUS_BY_NUMBER = dict(enumerate(STOP_STATUSES.values()))
NO_VEHICLE = "dropped: no vehicle id"

_EXPECTED = "a GTFS-Realtime FeedMessage as protobuf"
_LONGEST_ID = 512
# A FeedMessage opens with its header, and that with a version such as "2.0".
_START = re.compile(rb"\n.{1,2}\n[\x01-\x08]", re.DOTALL)
# ADDED, DUPLICATED and NEW: their start time is not that of any timetabled trip.
_NOT_TIMETABLED = frozenset({1, 6, 8})


def decode_gtfs_realtime(data: bytes) -> PositionBatch:
    """Reads one message, packed with gzip or not. Raises `InputError`, saying what arrived, if it is anything else."""
    data = unpacked(data)
    message = realtime.FeedMessage()
    try:
        message.ParseFromString(data)
    except (DecodeError, UnicodeDecodeError):
        raise wrong_content(_EXPECTED, data) from None
    # Much that is not protobuf parses as a message of unknown fields.
    if not message.HasField("header") or not message.header.IsInitialized():
        raise wrong_content(_EXPECTED, data)

    repairs: Counter[str] = Counter()
    sent_at = posix_seconds(message.header.timestamp, repairs)
    vehicles = [entity for entity in message.entity if entity.HasField("vehicle") and not entity.is_deleted]
    whole = message.header.incrementality == realtime.FeedHeader.FULL_DATASET
    if not vehicles and (others := sum(not entity.is_deleted for entity in message.entity)):
        kind = "trip updates" if message.entity[0].HasField("trip_update") else "alerts or other entities"
        raise InputError(f"expected vehicle positions, but this GTFS-Realtime message holds only {others:,} {kind}")
    positions = tuple(position for entity in vehicles if (position := _position(entity, sent_at, repairs)))
    return PositionBatch(positions, tuple(repairs.items()), sent_at if whole else None)


def _position(entity: Any, sent_at: int | None, repairs: Counter[str]) -> Position | None:
    report = entity.vehicle
    vehicle_id = _text(report.vehicle.id) or _text(report.vehicle.label) or _text(entity.id)
    if vehicle_id is None:
        repairs[NO_VEHICLE] += 1
        return None
    timestamp = posix_seconds(report.timestamp, repairs)
    if timestamp is None:
        repairs["timestamp taken from the header" if sent_at else NO_TIME] += 1
        if (timestamp := sent_at) is None:
            return None
    latitude = longitude = None
    if report.HasField("position"):
        fix = report.position
        latitude, longitude = good_coordinates(fix.latitude, fix.longitude if fix.IsInitialized() else None, repairs)
    trip = report.trip
    return Position(
        vehicle_id,
        timestamp,
        latitude,
        longitude,
        trip_id=_text(trip.trip_id),
        route_id=_text(trip.route_id),
        direction_id=trip.direction_id if trip.HasField("direction_id") else None,
        start_date=_date(trip.start_date),
        start_time=None if trip.schedule_relationship in _NOT_TIMETABLED else _text(trip.start_time),
        stop_id=_text(report.stop_id),
        stop_sequence=report.current_stop_sequence if report.HasField("current_stop_sequence") else None,
        stop_status=STOP_STATUS_BY_NUMBER.get(report.current_status) if report.HasField("current_status") else None,
        occupancy=_occupancy(report, repairs),
    )


def _occupancy(report: Any, repairs: Counter[str]) -> float | None:
    if report.HasField("occupancy_percentage"):
        return occupancy_share(report.occupancy_percentage, repairs, percent=True)
    return OCCUPANCY_BY_NUMBER.get(report.occupancy_status) if report.HasField("occupancy_status") else None


def _text(value: str | bytes) -> str | None:
    """Protobuf hands back bytes for a string that is not UTF-8."""
    text = value.decode("cp1252", errors="replace") if isinstance(value, bytes) else value
    return text.strip()[:_LONGEST_ID] or None


@lru_cache(maxsize=16)
def _date(value: str | bytes) -> date | None:
    try:
        return date.fromisoformat(_text(value) or "")
    except ValueError:
        return None


FORMAT = Format(
    name="gtfs-rt",
    title="GTFS-Realtime",
    recognises=lambda content: _START.match(content) is not None,
    decode=decode_gtfs_realtime,
    topic="positions.gtfs-rt",
    suffixes=frozenset({".pb", ".pbf", ".proto", ".bin"}),
)
