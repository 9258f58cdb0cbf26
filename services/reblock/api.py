"""The Python API: load a network, look at it, plan, record, simulate and solve. `import reblock` gives these names."""

import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime
from pathlib import Path
from typing import Any, TypeVar

from pydantic import PositiveFloat, TypeAdapter, ValidationError

from reblock.feeds.network import Network
from reblock.feeds.summary import FeedSummary
from reblock.messages.instants import Instant, ServiceDate, posix
from reblock.messages.notices import CrewNotice
from reblock.messages.plans import Plan
from reblock.model.errors import InputError, describe
from reblock.model.settings import Settings
from reblock.model.settings.planning import SolverSettings
from reblock.outlook.loading import load_network, network_name
from reblock.outlook.summary import summarize_network
from reblock.report.files import Record
from reblock.service.runtime.checked import solve_checked
from reblock.service.runtime.from_files import plan_once, read_recording
from reblock.service.runtime.record_from_files import record_from_files
from reblock.simulation.day import POLICIES, DayResult, read_disruptions, simulate_day, with_spares
from reblock.solvers.families import Problem, Solution, require_method
from reblock.solvers.files import parse_problem, read_problem
from reblock.solvers.run import Limits, UnsupportedProblemError

StrPath = str | os.PathLike[str]
Events = StrPath | Mapping[str, Any] | Iterable[Mapping[str, Any]]
_Value = TypeVar("_Value")
# How a data frame's rows say that a field is absent.
_BLANKS = ("nan", "NaT", "<NA>", "None")


@dataclass(frozen=True, slots=True, repr=False)
class Planned:
    """What the service would publish."""

    plan: Plan
    notices: tuple[CrewNotice, ...]

    def __repr__(self) -> str:
        """Written out, it would fill a notebook."""
        plan = self.plan
        trips = f"{len(plan.trips):,} trips differ" + (
            f" and {len(plan.outlook):,} are expected to" if plan.outlook else ""
        )
        cost = f"cost {plan.objective:,.0f} against {plan.do_nothing_cost:,.0f} for doing nothing"
        return f"<Planned: {trips}, {len(self.notices):,} notices, {cost}>"


def load(
    feed: StrPath,
    *,
    fleet: StrPath | None = None,
    runs: StrPath | None = None,
    labour_rules: StrPath | None = None,
    track: StrPath | None = None,
    rolling_stock: StrPath | None = None,
    settings: Settings | Mapping[str, Any] | None = None,
    name: str | None = None,
) -> Network:
    """Reads a GTFS zip or folder, with any of the operator's own files. `name` defaults to the feed's file name.

    `labour_rules` is the name of a shipped rule set, or a file. `settings` has the tables of the settings file,
    such as `{"costs": {"reassignment": 50}}`. Raises `InputError`.
    """
    checked = _checked(Settings, settings or {}, "settings")
    if labour_rules is not None:
        labour = checked.labour.model_copy(update={"based_on": str(labour_rules)})
        checked = checked.model_copy(update={"labour": labour})
    return load_network(
        name or network_name(Path(feed)),
        Path(feed),
        _path(fleet),
        checked,
        runs=_path(runs),
        track=_path(track),
        rolling_stock=_path(rolling_stock),
    )


def inspect(network: Network, service_date: date | str) -> FeedSummary:
    """What was read for that date, with what was repaired or inferred. Raises `InputError` if nothing runs on it."""
    return summarize_network(network, _date(service_date))


def plan(
    network: Network,
    events: Events = (),
    *,
    positions: StrPath | Iterable[StrPath] = (),
    at: datetime | str | None = None,
    time_limit: float | None = None,
    work_limit: int | None = None,
    method: str | None = None,
) -> Planned:
    """One plan as of `at` (default: the last event or position), by the code that the service runs.

    `events` are disruptions, locks, releases and sign-ons, as dictionaries or as a file of JSON lines. Each call starts
    from the timetable. The plan's `trips` are what is ordered by then, and its `outlook` is the rest of the day.
    Raises `InputError` for an event that the service would refuse.
    """
    network = _solving(network, time_limit, work_limit=work_limit, method=method)
    as_of = None if at is None else posix(_checked(Instant, at, "at"))
    recording = read_recording(network, _events(events), _paths(positions), as_of)
    _warn(recording.notes)
    outputs = plan_once(network, recording)
    newest = [output for output in outputs if isinstance(output, Plan)][-1]
    return Planned(newest, tuple(output for output in outputs if isinstance(output, CrewNotice)))


def make_record(network: Network, positions: StrPath | Iterable[StrPath], events: Events = ()) -> Record:
    """What was run in the time that the positions cover. Its `write(folder)` gives the files of `reblock record`.

    `events` are disruptions, sign-ons and corrections. No plan is made. Raises `InputError`.
    """
    return record_from_files(network, _paths(positions), _events(events))


def simulate(
    network: Network,
    service_date: date | str,
    events: Events | None = None,
    *,
    policies: str | Iterable[str] = tuple(POLICIES),
    seeds: Iterable[int] = (0,),
    time_limit: float | None = None,
    work_limit: int | None = None,
) -> list[DayResult]:
    """Plays the whole day for each seed and policy, in that order. With `work_limit`, a seed repeats exactly.

    Disruptions are drawn from the seed unless `events` gives them; `[]` is a day with none. Raises `InputError`.
    """
    day, chosen = _date(service_date), [policies] if isinstance(policies, str) else list(policies)
    if unknown := [name for name in chosen if name not in POLICIES]:
        raise InputError(f"there is no policy {unknown[0]!r}; choose from {', '.join(POLICIES)}")
    if not isinstance(seeds, Iterable):
        raise InputError(f"seeds: give several, such as range({seeds}) or [{seeds}]")
    if network.rolling_stock is not None:
        raise InputError("train units are not simulated; load the network without rolling_stock")
    network.timetable.require_service(day)
    network = with_spares(_solving(network, time_limit, work_limit=work_limit), day)
    disruptions, notes = (None, ()) if events is None else read_disruptions(_events(events), network, day)
    _warn(notes)
    return [simulate_day(network, day, policy, int(seed), disruptions) for seed in seeds for policy in chosen]


def solve(
    problem: Problem | StrPath | Mapping[str, Any],
    *,
    time_limit: float = 10,
    work_limit: int | None = None,
    method: str = "default",
    threads: int = 1,
    seed: int = 0,
) -> Solution:
    """Solves a problem of any kind, given as a file, a dictionary or a model. The checker has passed the answer.

    Raises `InputError` for a problem that is not valid, or that the method can't model.
    """
    if isinstance(problem, str | os.PathLike):
        problem = read_problem(Path(problem))
    elif isinstance(problem, Mapping):
        problem = parse_problem(dict(problem), "the problem")
    solver = _checked(SolverSettings, {"work_limit": work_limit, "threads": threads, "seed": seed}, "solver")
    try:
        return solve_checked(
            problem, Limits(_seconds(time_limit), solver.work_limit, solver.threads, solver.seed), method
        )
    except UnsupportedProblemError as error:
        raise InputError(str(error)) from None


def _solving(network: Network, time_limit: float | None, **chosen: object) -> Network:
    """For one answer to each problem, with these of the solver's settings where they are not None."""
    settings = network.settings
    chosen["deadline_seconds"] = None if time_limit is None else _seconds(time_limit)
    # A deadline that is left unset is longer for trains.
    solver = settings.solver.model_dump(exclude_unset=True) | {"improve_seconds": 0}
    solver |= {name: value for name, value in chosen.items() if value is not None}
    service = settings.service.model_copy(update={"clock": "wall"})
    settings = settings.model_copy(update={"solver": _checked(SolverSettings, solver, "solver"), "service": service})
    require_method(settings.solver.method)
    return replace(network, settings=settings)


def _events(events: Events) -> Path | list[object]:
    if isinstance(events, str | os.PathLike):
        return Path(events)
    listed = [events] if isinstance(events, Mapping) else events
    return [_without_blanks(each) if isinstance(each, Mapping) else each for each in listed]


def _without_blanks(message: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in message.items() if isinstance(value, str) or str(value) not in _BLANKS}


def _seconds(time_limit: float) -> float:
    return _checked(PositiveFloat, time_limit, "time_limit")


def _date(service_date: date | str) -> date:
    return _checked(ServiceDate, service_date, "service_date")


def _path(path: StrPath | None) -> Path | None:
    return None if path is None else Path(path)


def _paths(paths: StrPath | Iterable[StrPath]) -> list[Path]:
    return [Path(paths)] if isinstance(paths, str | os.PathLike) else list(map(Path, paths))


def _warn(notes: Iterable[str]) -> None:
    for note in notes:
        warnings.warn(note, stacklevel=3)


def _checked(kind: type[_Value], given: object, name: str) -> _Value:
    try:
        return TypeAdapter(kind).validate_python(given)
    except ValidationError as error:
        raise InputError(f"{name}: {describe(error)}") from None
