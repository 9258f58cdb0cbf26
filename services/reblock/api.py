"""The Python API: load a network, plan, and solve. `import reblock` gives these names."""

import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from reblock.domain.errors import InputError, describe
from reblock.domain.notices import CrewNotice
from reblock.domain.plans import Plan
from reblock.domain.settings import Settings
from reblock.planning.network import Network, load_network
from reblock.runtime.from_files import plan_once, read_recording
from reblock.solvers import families
from reblock.solvers.families import Problem, Solution
from reblock.solvers.files import parse_problem, read_problem
from reblock.solvers.run import Limits, UnsupportedProblemError

__all__ = ["CrewNotice", "InputError", "Network", "Plan", "Planned", "Settings", "load", "plan", "solve"]

StrPath = str | os.PathLike[str]


@dataclass(frozen=True, slots=True)
class Planned:
    """What the service would publish."""

    plan: Plan
    notices: tuple[CrewNotice, ...]


def load(
    feed: StrPath,
    *,
    fleet: StrPath | None = None,
    runs: StrPath | None = None,
    track: StrPath | None = None,
    rolling_stock: StrPath | None = None,
    settings: Settings | Mapping[str, Any] | None = None,
    name: str = "network",
) -> Network:
    """Reads a GTFS zip or folder, with any of the operator's own files.

    `settings` has the tables of the settings file, such as `{"costs": {"reassignment": 50}}`. Raises `InputError`.
    """
    return load_network(
        name,
        Path(feed),
        _path(fleet),
        _settings(settings or {}),
        runs=_path(runs),
        track=_path(track),
        rolling_stock=_path(rolling_stock),
    )


def plan(
    network: Network,
    events: StrPath | Iterable[Mapping[str, Any]] = (),
    *,
    positions: StrPath | Iterable[StrPath] = (),
    at: datetime | None = None,
    time_limit: float | None = None,
    method: str | None = None,
) -> Planned:
    """One plan as of `at` (default: the last event or position), by the code that the service runs.

    `events` are disruptions, locks and sign-ons, as dictionaries or as a file of JSON lines. Each call starts from the
    timetable. Raises `InputError` for an event that the service would refuse.
    """
    if at is not None and at.tzinfo is None:
        raise InputError(f"at: {at} needs a time zone")
    chosen = {"deadline_seconds": time_limit, "method": method, "improve_seconds": 0}
    solver = network.settings.solver.model_dump() | {name: value for name, value in chosen.items() if value is not None}
    service = network.settings.service.model_copy(update={"clock": "wall"})
    network = replace(network, settings=_settings(dict(network.settings) | {"solver": solver, "service": service}))
    families.require_method(network.settings.solver.method)
    files = [positions] if isinstance(positions, str | os.PathLike) else positions
    messages = Path(events) if isinstance(events, str | os.PathLike) else list(events)
    recording = read_recording(network, messages, list(map(Path, files)), None if at is None else int(at.timestamp()))
    for note in recording.notes:
        warnings.warn(note, stacklevel=2)
    outputs = plan_once(network, recording)
    newest = [output for output in outputs if isinstance(output, Plan)][-1]
    return Planned(newest, tuple(output for output in outputs if isinstance(output, CrewNotice)))


def solve(
    problem: Problem | StrPath | Mapping[str, Any],
    *,
    time_limit: float = 10,
    method: str = "default",
    threads: int = 1,
    seed: int = 0,
    work_limit: int | None = None,
) -> Solution:
    """Solves a problem of any kind, given as a file, a dictionary or a model. The checker has passed the answer.

    Raises `InputError` for a problem that is not valid, or that the method can't model.
    """
    if isinstance(problem, str | os.PathLike):
        problem = read_problem(Path(problem))
    elif isinstance(problem, Mapping):
        problem = parse_problem(dict(problem), "the problem")
    if not time_limit > 0 or threads < 1:
        raise InputError("time_limit and threads must be above zero")
    try:
        solution = families.solve(problem, Limits(time_limit, work_limit, threads, seed), method)
    except UnsupportedProblemError as error:
        raise InputError(str(error)) from None
    verdict = families.check(problem, solution)
    if verdict.violations:
        raise RuntimeError(f"the checker refused the solver's plan: {verdict.violations[0]}")
    return solution.model_copy(update={"costs": verdict.costs})


def _path(path: StrPath | None) -> Path | None:
    return None if path is None else Path(path)


def _settings(given: Settings | Mapping[str, Any]) -> Settings:
    try:
        return Settings.model_validate(given)
    except ValidationError as error:
        raise InputError(f"settings: {describe(error)}") from None
