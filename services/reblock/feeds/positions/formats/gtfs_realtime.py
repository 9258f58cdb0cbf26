"""Reads the vehicle positions of a GTFS-Realtime `FeedMessage`."""

import re
from collections import Counter
from datetime import date
from functools import lru_cache
from typing import Any

from google.protobuf.message import DecodeError
from google.transit import gtfs_realtime_pb2 as realtime

from reblock.feeds.positions.enums import OCCUPANCY_BY_NUMBER, RELATION_BY_NUMBER, STOP_STATUS_BY_NUMBER
from reblock.feeds.positions.faults.packed import unpacked
from reblock.feeds.positions.faults.timestamps import posix_seconds
from reblock.feeds.positions.faults.wrong_content import wrong_content
from reblock.feeds.positions.format import Format
from reblock.feeds.positions.intake import Intake, filled
from reblock.model.errors import InputError
from reblock.model.positions import Position, PositionBatch, TripRelation
from reblock.model.shares import OCCUPANCY

_EXPECTED = "a GTFS-Realtime FeedMessage as protobuf"
# A FeedMessage opens with its header, and that with a version such as "2.0".
_START = re.compile(rb"\n.{1,2}\n[\x01-\x08]", re.DOTALL)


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

    vehicles = [entity for entity in message.entity if entity.HasField("vehicle") and not entity.is_deleted]
    if not vehicles and (others := sum(not entity.is_deleted for entity in message.entity)):
        kind = "trip updates" if message.entity[0].HasField("trip_update") else "alerts or other entities"
        raise InputError(f"expected vehicle positions, but this GTFS-Realtime message holds only {others:,} {kind}")
    intake = Intake(lambda number: f"vehicle {number}: ")
    sent_at = posix_seconds(message.header.timestamp, intake.repairs)
    for number, entity in enumerate(vehicles, 1):
        _take(entity, number, sent_at, intake)
    whole = message.header.incrementality == realtime.FeedHeader.FULL_DATASET
    return intake.as_message(sent_at if whole else None)


def _take(entity: Any, number: int, sent_at: int | None, intake: Intake) -> None:
    report = entity.vehicle
    vehicle_id = _text(report.vehicle.id)
    label = None if vehicle_id else _text(report.vehicle.label)
    entity_id = None if vehicle_id else _text(entity.id)
    name = vehicle_id or label or entity_id
    timestamp = intake.admit(number, name, report.timestamp, sent_at)
    if name is None or timestamp is None:
        return
    latitude = longitude = None
    if report.HasField("position"):
        fix = report.position
        latitude, longitude = fix.latitude, fix.longitude if fix.IsInitialized() else None
    trip = report.trip
    trip_id, dated, relation = _text(trip.trip_id), trip, RELATION_BY_NUMBER.get(trip.schedule_relationship)
    if trip.HasField("modified_trip") and (affected := _text(trip.modified_trip.affected_trip_id)):
        trip_id, relation = affected, relation or TripRelation.MODIFIED
        dated = trip if trip.start_time else trip.modified_trip
    position = Position(
        name,
        timestamp,
        latitude,
        longitude,
        trip_id,
        None,
        _text(trip.route_id),
        trip.direction_id if trip.HasField("direction_id") else None,
        _date(dated.start_date),
        _text(dated.start_time),
        _text(report.stop_id),
        report.current_stop_sequence if report.HasField("current_stop_sequence") else None,
        STOP_STATUS_BY_NUMBER.get(report.current_status) if report.HasField("current_status") else None,
        None,
        _occupancy(report, intake.repairs),
        relation,
    )
    intake.keep(position, by_label=label is not None, entity_id=entity_id)


def _occupancy(report: Any, repairs: Counter[str]) -> float | None:
    if report.HasField("occupancy_percentage"):
        return OCCUPANCY.share(report.occupancy_percentage, repairs, percent=True)
    return OCCUPANCY_BY_NUMBER.get(report.occupancy_status) if report.HasField("occupancy_status") else None


def _text(value: str | bytes) -> str | None:
    """Protobuf hands back bytes for a string that is not UTF-8."""
    if not value:
        return None
    return filled(value.decode("cp1252", errors="replace") if isinstance(value, bytes) else value)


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
