"""Writes drivers' days as `run_events.txt` and its companions."""

from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from reblock.feeds.runs import vocabulary
from reblock.feeds.tables.writing import Cells
from reblock.messages.instants import gtfs_time
from reblock.model.runs import Deadhead, DeadheadKind, DriverRun, Spell, Stint
from reblock.model.timetable import Block, ServiceDay, dated_key

_SEQUENCE_STEP = 10


class Point(NamedTuple):
    stop_id: str
    time: int
    """In POSIX seconds."""
    mid_trip: bool = False


@dataclass(frozen=True, slots=True)
class Drive:
    """A trip or a part of one, an empty run, or travel."""

    trip_id: str | None
    block_id: str | None
    vehicle: str | None
    """Tells one vehicle from another, where the feed has no `block_id` for it. Travel has none."""
    start: Point
    end: Point
    kind: str = vocabulary.DRIVE


@dataclass(frozen=True, slots=True)
class WrittenSpell:
    """A spell as it is written."""

    sign_on: Point
    sign_off: Point
    drives: Sequence[Drive] = field(default=())


def planned_shift(spell: Spell, day: ServiceDay) -> WrittenSpell:
    drives = [planned_drive(stint, day) for stint in spell.stints]
    drives += [planned_empty_run(deadhead, day) for deadhead in spell.deadheads]
    drives.sort(key=lambda each: (each.start.time, each.end.time))
    return WrittenSpell(Point(spell.start_stop_id, spell.starts), Point(spell.end_stop_id, spell.ends), drives)


def planned_drive(stint: Stint, day: ServiceDay) -> Drive:
    trip = day.trips[stint.trip_key]
    (origin, destination), (departs, arrives) = stint.stops(trip), stint.times(trip)
    start = Point(origin, departs, stint.first_call > 0)
    end = Point(destination, arrives, stint.last_call < len(trip.pattern.stop_ids) - 1)
    block = day.blocks[trip.block_key]
    return Drive(trip.trip_id, published_id(block), block.block_id, start, end)


def planned_empty_run(deadhead: Deadhead, day: ServiceDay, garages: Container[str] = ()) -> Drive:
    block_id = day.blocks[deadhead.block_key].block_id
    start, end = Point(deadhead.from_stop_id, deadhead.starts), Point(deadhead.to_stop_id, deadhead.ends)
    return empty_run(deadhead.kind(garages), block_id, start, end, day)


def empty_run(kind: DeadheadKind, block_id: str, start: Point, end: Point, day: ServiceDay) -> Drive:
    """A `block_id` that the day doesn't have is a spare vehicle's."""
    block = day.blocks.get(dated_key(day.service_date, block_id))
    published = published_id(block) if block else block_id
    event_type = vocabulary.EMPTY_RUN if (kind, published) == ("deadhead", None) else vocabulary.EMPTY_RUNS[kind]
    return Drive(None, published, block_id, start, end, event_type)


def published_id(block: Block) -> str | None:
    """None for a block that was inferred, or split off another: the feed doesn't know it."""
    return None if block.inferred or "~" in block.block_id else block.block_id


def event_rows(
    run: DriverRun, shifts: Sequence[WrittenSpell], service_id: str, origin: int, break_seconds: int
) -> Iterator[Cells]:
    """Each event begins where the one before ends. `origin` is the instant from which the day's times count."""
    piece, vehicle = 0, None
    for number, (kind, start, end, drive) in enumerate(_events(run, shifts, break_seconds), start=1):
        row: dict[str, object] = {
            "service_id": service_id,
            "run_id": run.run_id,
            "event_sequence": number * _SEQUENCE_STEP,
            "piece_id": None,
            "block_id": drive and drive.block_id,
            "job_type": f"{run.mode.capitalize()} operator",
            "event_type": kind,
            "trip_id": drive and drive.trip_id,
        }
        for name, point in (("start", start), ("end", end)):
            row |= {f"{name}_location": point.stop_id, f"{name}_time": gtfs_time(point.time - origin)}
            row[f"{name}_mid_trip"] = (1 if point.mid_trip else 2) if drive and drive.trip_id else None
        if drive is not None and drive.vehicle is not None:
            piece, vehicle = piece + (drive.vehicle != vehicle), drive.vehicle
            row["piece_id"] = f"{run.run_id}-{piece}"
        elif kind == vocabulary.SPLIT:
            vehicle = None
        yield row


def _events(
    run: DriverRun, shifts: Sequence[WrittenSpell], break_seconds: int
) -> Iterator[tuple[str, Point, Point, Drive | None]]:
    for number, shift in enumerate(shifts):
        if number:
            yield vocabulary.SPLIT, shifts[number - 1].sign_off, shift.sign_on, None
        yield vocabulary.SIGN_ON, shift.sign_on, shift.sign_on, None
        at, vehicle, has_begun = shift.sign_on, None, False
        for drive in shift.drives:
            if not has_begun and run.stand_by:
                yield vocabulary.STAND_BY, at, drive.start, None
            elif has_begun and drive.start.time - at.time >= break_seconds:
                yield vocabulary.BREAK, at, drive.start, None
            elif drive.start.stop_id != at.stop_id or (drive.vehicle and vehicle not in (None, drive.vehicle)):
                yield vocabulary.LAYOVER if vehicle == drive.vehicle else vocabulary.TO_VEHICLE, at, drive.start, None
            yield drive.kind, drive.start, drive.end, drive
            at, vehicle, has_begun = drive.end, drive.vehicle, True
        if run.stand_by or not shift.drives:
            yield vocabulary.STAND_BY, at, shift.sign_off, None
            at = shift.sign_off
        yield vocabulary.SIGN_OFF, at, shift.sign_off, None


def service_rows(service_id: str, dates: Iterable[date]) -> list[Cells]:
    return [{"service_id": service_id, "date": f"{day:%Y%m%d}", "exception_type": 1} for day in dates]


def run_rows(runs: Iterable[DriverRun], day: ServiceDay, service_id: str, break_seconds: int) -> list[Cells]:
    """The rows of `run_events.txt` for runs as they are planned."""
    shifts = ((run, [planned_shift(spell, day) for spell in run.spells]) for run in runs)
    return [row for run, own in shifts for row in event_rows(run, own, service_id, day.origin, break_seconds)]
