"""The breaks that a driver has had, going by the legs that they drove."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from reblock.feeds.network import Network
from reblock.model.runs import DriverRun
from reblock.model.schedule import Schedule
from reblock.record.state import WorkedLeg


class Break(NamedTuple):
    stop_id: str
    starts: int
    ends: int
    is_seen: bool


def breaks_of(
    run: DriverRun, worked: Sequence[WorkedLeg], schedule: Schedule, network: Network
) -> Iterator[tuple[str, Break]]:
    """Each with a name that stays when its times change. A pause counts if it is long enough, and at a relief point."""
    days, place = [network.timetable.day(run.service_date)], network.track(run.service_date, run.mode).place
    for before, after in pairwise(worked):
        here = schedule.trip(before.trip_key).pattern.stop_ids[before.last_call]
        there = schedule.trip(after.trip_key).pattern.stop_ids[after.first_call]
        way = 0 if place(here).id == place(there).id else network.empty_running.seconds(here, there, days, run.mode)
        is_long_enough = after.departure - before.arrival - way >= network.settings.labour.break_seconds
        if not is_long_enough or run.spell_at(before.departure) != run.spell_at(after.arrival):
            continue
        name = f"break/{run.run_id}/{before.trip_key.partition('/')[2]}/{before.first_call}"
        if place(here).relief:
            yield name, Break(here, before.arrival, after.departure - way, before.is_seen and after.is_seen)
        elif place(there).relief:
            yield name, Break(there, before.arrival + way, after.departure, before.is_seen and after.is_seen)
