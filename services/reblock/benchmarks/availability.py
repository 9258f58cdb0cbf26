"""How well `available_at` foretells the end of a trip, on recorded positions.

    python -m reblock.benchmarks.availability FEED POSITIONS...

A sample is a report made 10 to 30 minutes before the same bus's first report at the trip's last stop, which is taken
for the truth. The truth and both baselines come from the reports' own `stop_sequence`, without the tracker.
"""

import argparse
import sys
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from time import process_time

import numpy as np

from reblock.feeds.gtfs import read_timetable
from reblock.feeds.positions import read_positions
from reblock.model.errors import InputError
from reblock.model.positions import Position, PositionBatch
from reblock.model.schedule import Schedule
from reblock.model.settings.tracking import TrackingSettings
from reblock.model.timetable import Timetable, Trip, TripKey
from reblock.record.tracking import Fleet, availabilities, health, observe, timeline
from reblock.record.tracking.matching import match_trip

Arrivals = Sequence[tuple[int, PositionBatch]]

TIMETABLE = "the timetable alone"
CARRIED = "the delay at the reported stop, carried forward"
TRACKED = "reblock, without learnt running times"
LEARNT = "reblock"

_SHORTEST_LEAD, _LONGEST_LEAD = 600, 1800
_TIMED_SECONDS = 2
_SETTINGS = {TRACKED: TrackingSettings(learn_running_times=False), LEARNT: TrackingSettings()}


@dataclass
class Measurement:
    errors: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))
    """Predicted less true, in seconds, by method, for the same samples in the same order."""
    runs: set[tuple[str, TripKey]] = field(default_factory=set)
    alarms: Counter[tuple[str, str]] = field(default_factory=Counter)
    """How often each kind of flag was raised for each vehicle."""


def measure(timetable: Timetable, arrivals: Arrivals) -> Measurement:
    """Replays the positions in order, so that each prediction has only what was known by then."""
    schedule, fleet, result = Schedule(timetable), Fleet(), Measurement()
    ends = _true_ends(schedule, arrivals)
    raised: set[tuple[str, str]] = set()
    for now, batch in arrivals:
        observe(fleet, batch, schedule, _SETTINGS[LEARNT], now)
        flagged = _flagged(fleet, schedule, now)
        result.alarms.update(flagged - raised)
        raised = flagged
        samples = [sample for position in batch.positions if (sample := _sample(position, schedule, ends))]
        if not samples:
            continue
        predicted = {method: availabilities(fleet, schedule, settings, now) for method, settings in _SETTINGS.items()}
        for position, trip, call, end in samples:
            result.runs.add((position.vehicle_id, trip.key))
            result.errors[TIMETABLE].append(trip.arrival - end)
            delay = position.timestamp - trip.departure - trip.arrival_offsets[call]
            result.errors[CARRIED].append(trip.arrival + delay - end)
            block_key = fleet.block_of(position.vehicle_id) or trip.block_key
            for method, by_block in predicted.items():
                result.errors[method].append(by_block[block_key].available_at - end)
    return result


def _reported_call(position: Position, schedule: Schedule) -> tuple[Trip, int] | None:
    trip = match_trip(position, None, schedule)
    if trip is None or position.stop_sequence not in trip.pattern.stop_sequences:
        return None
    return trip, trip.pattern.stop_sequences.index(position.stop_sequence)


def _true_ends(schedule: Schedule, arrivals: Arrivals) -> dict[tuple[str, TripKey], int]:
    ends: dict[tuple[str, TripKey], int] = {}
    for _, batch in arrivals:
        for position in batch.positions:
            if (found := _reported_call(position, schedule)) and found[1] == len(found[0].arrival_offsets) - 1:
                ends.setdefault((position.vehicle_id, found[0].key), position.timestamp)
    return ends


def _sample(
    position: Position, schedule: Schedule, ends: Mapping[tuple[str, TripKey], int]
) -> tuple[Position, Trip, int, int] | None:
    found = _reported_call(position, schedule)
    end = ends.get((position.vehicle_id, found[0].key)) if found else None
    if found and end and _SHORTEST_LEAD <= end - position.timestamp <= _LONGEST_LEAD:
        return position, *found, end
    return None


def _flagged(fleet: Fleet, schedule: Schedule, now: int) -> set[tuple[str, str]]:
    state = health(fleet, schedule, _SETTINGS[LEARNT], now)
    return {
        *[("off plan", vehicle_id) for vehicle_id in state.off_plan],
        *[(suspicion.kind, suspicion.vehicle_id) for suspicion in state.suspicions],
        *[("clash", "+".join(clash.vehicle_ids)) for clash in state.clashes],
        *[("stale", "the feed")] * (state.feed == "stale"),
    }


def speeds(timetable: Timetable, arrivals: Arrivals) -> tuple[float, float]:
    """The positions observed per second, and the seconds for every block's availability at the end, in CPU time."""
    schedule, settings = Schedule(timetable), _SETTINGS[LEARNT]

    def replay() -> Fleet:
        fleet = Fleet()
        for now, batch in arrivals:
            observe(fleet, batch, schedule, settings, now)
        return fleet

    fleet, positions = replay(), sum(len(batch.positions) for _, batch in arrivals)
    return positions / _seconds(replay), _seconds(lambda: availabilities(fleet, schedule, settings, arrivals[-1][0]))


def _seconds(work: Callable[[], object]) -> float:
    started, runs = process_time(), 0
    while process_time() - started < _TIMED_SECONDS:
        work()
        runs += 1
    return (process_time() - started) / runs


def _print_errors(result: Measurement) -> None:
    if not result.runs:
        print("No samples: no bus reports a trip's last stop_sequence 10 to 30 minutes after an earlier one.")
        return
    print(f"{len(result.errors[LEARNT]):,} samples on {len(result.runs):,} trips. Errors in seconds:")
    print(f"{'':50}{'mean':>8}{'median':>8}{'90%':>8}{'bias':>8}")
    for method, errors in result.errors.items():
        median, ninetieth = np.percentile(np.abs(errors), [50, 90])
        print(f"{method:50}{np.abs(errors).mean():8.0f}{median:8.0f}{ninetieth:8.0f}{np.mean(errors):+8.0f}")


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description="Measures how well available_at foretells the end of a trip.")
    parser.add_argument("feed", type=Path, metavar="FEED")
    parser.add_argument("positions", type=Path, nargs="+", metavar="POSITIONS")
    arguments = parser.parse_args(argv)
    try:
        timetable = read_timetable(arguments.feed)
        arrivals = timeline(batch for path in arguments.positions for batch in read_positions(path, timetable.timezone))
        if not arrivals:
            raise InputError(f"{arguments.positions[0]}: no positions")
    except InputError as error:
        print(error, file=sys.stderr)
        return 2
    result = measure(timetable, arrivals)
    _print_errors(result)
    print(f"Flags raised: {result.alarms.total()}")
    for (kind, vehicle_id), count in sorted(result.alarms.items()):
        print(f"  {kind}, {vehicle_id!a}: {count}")
    per_second, seconds = speeds(timetable, arrivals)
    print(f"Positions observed per second: {per_second:,.0f}. Every block's availability: {seconds * 1000:.1f} ms.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
