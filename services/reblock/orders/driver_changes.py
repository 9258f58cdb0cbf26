"""How drivers' runs differ between the orders and the outlook.

A driver's revised run is ordered whole, since only the whole is known to keep the labour rules.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from reblock.model.recovery import Recovery, RevisedRun
from reblock.model.runs import DriverRun, RunKey, Stint
from reblock.model.timetable import TripKey
from reblock.outlook.drivers.work import deadheads_of, runs_in_progress, stints_of
from reblock.outlook.situation import Situation


@dataclass(frozen=True, slots=True)
class RunChange:
    needs: tuple[TripKey, ...]
    """The trips that the driver has, or brings a vehicle for. They go out with the run, so that its times agree."""
    loses: tuple[TripKey, ...]
    is_urgent: bool
    """The driver hears of it at once, as when they become absent or come back."""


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
        runs = runs_in_progress(situation)
        for key in sorted((old.keys() | new.keys()) & runs.keys()):
            if old.get(key) != new.get(key):
                self._add(runs[key], outlook, situation)

    def _add(self, run: DriverRun, outlook: Recovery, situation: Situation) -> None:
        before, after = (_stints_by_trip(run, each) for each in (situation.orders, outlook))
        old, new = (each.revised_runs.get(run.key) for each in (situation.orders, outlook))
        gains = [key for key in after if after[key] != before.get(key)]
        loses = [key for key in before if key not in after]
        had, has = ({e.identity: e for e in deadheads_of(run, each)} for each in (situation.orders, outlook))
        differing = [(had | has)[key] for key in sorted(had.keys() ^ has.keys(), key=str)]
        links = [each.trip_key for each in (*has.values(), *differing) if each.trip_key is not None]
        is_urgent = bool(old and old.absent) != bool(new and new.absent) or any(e.trip_key is None for e in differing)
        is_urgent |= (old and old.late_relief) != (new and new.late_relief)
        self.by_run[run.key] = RunChange((*after, *links), tuple(loses), is_urgent)
        planned = _stints_by_trip(run, Recovery())
        self.handed_over.update(key for key in after if after[key] != planned.get(key))
        concerned = [*before, *after, *links]
        if not (gains or loses or differing) and (since := _first_changed_break(old, new)) is not None:
            # Lateness is often made up, so a break is not ordered before the trip that waits for it is due.
            concerned = [key for key in concerned if situation.schedule.trip(key).arrival > since] or concerned
        for key in dict.fromkeys(concerned):
            self.runs_of[key].append(run.key)
        for key in before:
            self.ordered_runs_of[key].append(run.key)
        for key in (*gains, *loses):
            moments = _moments(key, key in after, run, before, situation)
            self.must_act_at[key] = min(self.must_act_at.get(key, situation.schedule.trip(key).departure), *moments)
        settings = situation.network.settings
        for each, key in ((each, each.trip_key) for each in differing if each.trip_key is not None):
            stays_on = each.link[0] in after and each.link[0] in before
            at = each.starts - (0 if stays_on else settings.labour.travel_seconds) - settings.rules.notice_seconds
            self.must_act_at[key] = min(at, self.must_act_at.get(key, at))
            self.handed_over.add(key)


def _first_changed_break(old: RevisedRun | None, new: RevisedRun | None) -> int | None:
    had, has = ({rest for rest in run.rests if rest.is_ordered} if run else set() for run in (old, new))
    return min((rest.starts for rest in had ^ has), default=None)


def _moments(
    key: TripKey, is_gained: bool, run: DriverRun, ordered: Mapping[TripKey, list[Stint]], situation: Situation
) -> Iterator[int]:
    """A driver may have to travel to a trip, and must hear of further work before going home."""
    settings, schedule = situation.network.settings, situation.schedule
    yield schedule.trip(key).departure - is_gained * settings.labour.travel_seconds - settings.rules.notice_seconds
    if is_gained and not run.stand_by:
        last = max((schedule.trip(each).arrival for each in ordered), default=run.spells[-1].ends)
        yield min(last, run.spells[-1].ends) - settings.rules.notice_seconds


def _stints_by_trip(run: DriverRun, recovery: Recovery) -> dict[TripKey, list[Stint]]:
    found: dict[TripKey, list[Stint]] = {}
    for spell in stints_of(run, recovery):
        for stint in spell:
            found.setdefault(stint.trip_key, []).append(stint)
    return found
