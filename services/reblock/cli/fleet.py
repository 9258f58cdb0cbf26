"""`reblock fleet`: the fleet's state from files of positions."""

import argparse
from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from reblock.cli import options
from reblock.cli.output import print_json, print_line, print_note, print_table, progress
from reblock.feeds.gtfs import read_timetable
from reblock.feeds.positions import read_positions
from reblock.messages.fleet_report import FleetReport, VehicleState
from reblock.model.errors import InputError
from reblock.model.positions import PositionBatch
from reblock.model.schedule import Schedule
from reblock.model.timetable import Timetable
from reblock.record.tracking import Fleet, observe, report, timeline

_MOSTLY_UNMATCHED = 0.5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_feed(parser)
    options.add_positions(parser, required=True)
    parser.add_argument("--at", type=options.instant, metavar="INSTANT", help="default: that of the last position")


def run(arguments: argparse.Namespace) -> None:
    settings = options.settings_from(arguments)
    with progress("Reading the timetable"):
        timetable = read_timetable(arguments.feed, settings.timetable)
    with progress("Reading the positions"):
        batches = [batch for path in arguments.positions for batch in read_positions(path, timetable.timezone)]
    arrivals = _arrivals(batches, arguments.positions, arguments.at, timetable)
    now = arrivals[-1][0] if arguments.at is None else arguments.at

    fleet, schedule = Fleet(), Schedule(timetable)
    counts: Counter[str] = Counter()
    for batch in batches:
        counts.update(dict(batch.repairs))
    with progress("Following the vehicles"):
        for at, batch in arrivals:
            counts.update(observe(fleet, batch, schedule, settings.tracking, at))
    state = report(fleet, schedule, settings.tracking, now).model_copy(update={"reports": dict(counts.most_common())})

    if state.health.unmatched_share > _MOSTLY_UNMATCHED:
        print_note("Most vehicles name trips that this timetable doesn't run then. Is it the one that was in force?")
    if arguments.json:
        print_json(state)
    else:
        _print(state, timetable)


def _arrivals(
    batches: Sequence[PositionBatch], paths: Sequence[Path], until: int | None, timetable: Timetable
) -> list[tuple[int, PositionBatch]]:
    """Raises `InputError` if there is nothing to show, or no timetable to show it against."""
    files = ", ".join(map(str, paths[:3])) + (f" and {len(paths) - 3} more" if len(paths) > 3 else "")
    everything = timeline(batches)
    if not everything:
        raise InputError(f"{files}: no positions")
    arrivals = everything if until is None else timeline(batches, until)
    if not arrivals:
        first = datetime.fromtimestamp(everything[0][0], timetable.timezone)
        raise InputError(f"{files}: no position is as early as --at; the first is of {first.isoformat()}")
    days = timetable.days_at(arrivals[-1][0])
    if not any(day.trips for day in days):
        try:
            timetable.require_service(days[-1].service_date)
        except InputError as error:
            raise InputError(f"{files}: the positions are of {days[-1].service_date}, but {error}") from None
    return arrivals


def _print(state: FleetReport, timetable: Timetable) -> None:
    health = state.health
    print_table(
        ["vehicle", "block", "route", "trip", "status", ">delay", "free at", "free where", "flags"],
        (_row(vehicle, timetable) for vehicle in state.vehicles),
    )
    print_line()
    print_line(f"As of {state.as_of.isoformat()}, the feed is {health.feed}.", "bold")
    print_line(
        f"Vehicles reporting: {health.vehicles:,}; matched: {health.matched:,}; "
        f"unmatched: {health.unmatched_share:.1%}; off plan: {len(health.off_plan):,}."
    )
    print_line(f"Blocks in service: {health.blocks_in_service:,}; with a vehicle reporting: {health.blocks_tracked:,}.")
    print_line("Reports: " + "; ".join(f"{reason}: {count:,}" for reason, count in state.reports.items()) + ".")
    for clash in health.clashes:
        holder = f"{clash.assigned_to} has it" if clash.assigned_to else "none of them has it"
        print_line(f"Trip {clash.trip_id} is reported by {' and '.join(clash.vehicle_ids)}; {holder}.")
    for suspicion in health.suspicions:
        print_line(f"Vehicle {suspicion.vehicle_id} has been {suspicion.kind} since {suspicion.since:%H:%M}.")


def _row(vehicle: VehicleState, timetable: Timetable) -> list[str | None]:
    return [
        vehicle.vehicle_id,
        vehicle.block_id,
        vehicle.route,
        vehicle.trip_id,
        vehicle.status if vehicle.observed else f"{vehicle.status} (assumed)",
        None if vehicle.delay_seconds is None else _signed_minutes(vehicle.delay_seconds),
        None if vehicle.available_at is None else f"{vehicle.available_at:%H:%M}",
        None if vehicle.available_stop_id is None else timetable.stops[vehicle.available_stop_id].name,
        ", ".join(flag.replace("_", " ") for flag in vehicle.flags),
    ]


def _signed_minutes(seconds: int) -> str:
    sign = "+" if seconds > 0 else "-" if seconds else ""
    return f"{sign}{abs(seconds) // 60}:{abs(seconds) % 60:02}"
