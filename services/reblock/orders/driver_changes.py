"""How drivers' runs differ between the orders and the outlook.

A driver's revised run is ordered whole, since only the whole is known to keep the labour rules.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from reblock.model.recovery import Recovery
from reblock.model.runs import DriverRun, RunKey, Stint
from reblock.model.timetable import TripKey
from reblock.outlook.drivers.work import runs_in_progress, stints_of
from reblock.outlook.situation import Situation


@dataclass(frozen=True, slots=True)
class RunChange:
    needs: tuple[TripKey, ...]
    """The trips that the driver has, or brings a vehicle for. They go out with the run, so that its times agree."""
    loses: tuple[TripKey, ...]
    is_urgent: bool
    """The driver becomes absent or comes back, and hears of that at once."""


class DriverChanges:
    def __init__(self, outlook: Recovery, situation: Situation) -> None:
        self.by_run: dict[RunKey, RunChange] = {}
        self.runs_of: dict[TripKey, list[RunKey]] = defaultdict(list)
        """The changed runs that have a part of each trip, under the orders or under the outlook."""
        self.ordered_runs_of: dict[TripKey, list[RunKey]] = defaultdict(list)
        self.must_act_at: dict[TripKey, int] = {}
        """For each trip that changes its driver."""
        self.handed_over: set[TripKey] = set()
        """Those that the outlook gives to another driver than the planned one."""
        old, new = situation.orders.revised_runs, outlook.revised_runs
        for key, run in runs_in_progress(situation).items() if old or new else ():
            if key in old or key in new:
                self._add(run, outlook, situation)

    def _add(self, run: DriverRun, outlook: Recovery, situation: Situation) -> None:
        before, after = (_stints_by_trip(run, each) for each in (situation.orders, outlook))
        old, new = (each.revised_runs.get(run.key) for each in (situation.orders, outlook))
        gains = [key for key in after if after[key] != before.get(key)]
        loses = [key for key in before if key not in after]
        links = [key for each in (new.deadheads if new else ()) for key in each.link if key is not None]
        is_urgent = bool(old and old.absent) != bool(new and new.absent)
        self.by_run[run.key] = RunChange((*after, *links), tuple(loses), is_urgent)
        planned = _stints_by_trip(run, Recovery())
        self.handed_over.update(key for key in after if after[key] != planned.get(key))
        for key in dict.fromkeys([*before, *after, *links]):
            self.runs_of[key].append(run.key)
        for key in before:
            self.ordered_runs_of[key].append(run.key)
        for key in (*gains, *loses):
            moments = _moments(key, key in after, run, before, situation)
            self.must_act_at[key] = min(self.must_act_at.get(key, situation.schedule.trip(key).departure), *moments)


def _moments(
    key: TripKey, is_gained: bool, run: DriverRun, ordered: Mapping[TripKey, list[Stint]], situation: Situation
) -> Iterator[int]:
    """A driver may have to travel to a trip, and must hear of further work before going home."""
    settings, schedule = situation.network.settings, situation.schedule
    yield schedule.trip(key).departure - settings.labour.travel_seconds - settings.rules.notice_seconds
    if is_gained and not run.stand_by:
        last = max((schedule.trip(each).arrival for each in ordered), default=run.spells[-1].ends)
        yield min(last, run.spells[-1].ends) - settings.rules.notice_seconds


def _stints_by_trip(run: DriverRun, recovery: Recovery) -> dict[TripKey, list[Stint]]:
    found: dict[TripKey, list[Stint]] = {}
    for spell in stints_of(run, recovery):
        for stint in spell:
            found.setdefault(stint.trip_key, []).append(stint)
    return found
