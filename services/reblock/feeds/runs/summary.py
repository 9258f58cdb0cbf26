"""A day's runs in figures, for each mode."""

from collections.abc import Sequence
from datetime import date
from itertools import groupby

from pydantic import Field

from reblock.model.documents import Document, Model
from reblock.model.runs import DayOfRuns, DriverRun
from reblock.model.timetable import Mode, ServiceDay


class RunsSummary(Model):
    mode: Mode
    generated: bool
    runs: int = Field(description="Those that drive. Stand-by runs count in no figure but their own.")
    split_runs: int
    stand_by_runs: int
    interlined_runs: int = Field(description="Those that drive more than one route.")
    named_drivers: int
    blocks: int
    pieces: int = Field(description="Unbroken turns of one driver on one vehicle.")
    paid_seconds: int = Field(description="From each sign-on to its sign-off, breaks included.")
    driving_seconds: int = Field(description="On trips of the public timetable.")
    trips_without_run: int = Field(description="Wholly or in part.")


class CutRuns(Document):
    """The runs that were cut for one kind of day."""

    service_date: date
    service_id: str
    dates: tuple[date, ...] = Field(description="Those with the same trips, on which the runs hold.")
    modes: tuple[RunsSummary, ...]
    warnings: tuple[str, ...]


def summarize_runs(runs: DayOfRuns, day: ServiceDay, generated: bool) -> tuple[RunsSummary, ...]:
    by_mode = {mode: [run for run in runs.runs.values() if run.mode is mode] for mode in Mode}
    return tuple(_summarize_mode(mode, own, day, generated) for mode, own in by_mode.items() if own)


def _summarize_mode(mode: Mode, runs: Sequence[DriverRun], day: ServiceDay, generated: bool) -> RunsSummary:
    driving = [run for run in runs if not run.stand_by]
    spells = [spell for run in driving for spell in run.spells]
    hops_left = {key: len(trip.pattern.stop_ids) - 1 for key, trip in day.trips.items() if trip.route.mode is mode}
    driving_seconds = 0
    for stint in (stint for spell in spells for stint in spell.stints):
        hops_left[stint.trip_key] -= stint.last_call - stint.first_call
        departs, arrives = stint.times(day.trips[stint.trip_key])
        driving_seconds += arrives - departs
    routes = ({day.trips[stint.trip_key].route.id for spell in run.spells for stint in spell.stints} for run in driving)
    return RunsSummary(
        mode=mode,
        generated=generated,
        runs=len(driving),
        split_runs=sum(len(run.spells) > 1 for run in driving),
        stand_by_runs=len(runs) - len(driving),
        interlined_runs=sum(len(own) > 1 for own in routes),
        named_drivers=sum(run.driver_id is not None for run in driving),
        blocks=sum(block.mode is mode for block in day.blocks.values()),
        pieces=sum(1 for spell in spells for _ in groupby(day.trips[each.trip_key].block_key for each in spell.stints)),
        paid_seconds=sum(spell.ends - spell.starts for spell in spells),
        driving_seconds=driving_seconds,
        trips_without_run=sum(hops > 0 for hops in hops_left.values()),
    )
