"""Picks a day's drivers from all the staff in `run_events.txt`, and names each run that is left out."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from reblock.feeds.runs.dating import SpellReader, UnusableRunError
from reblock.feeds.runs.events import Event, ListedRun
from reblock.feeds.runs.sharing import Share, share_trips
from reblock.feeds.runs.vocabulary import Job
from reblock.model.runs import Spell, Stint
from reblock.model.timetable import Mode, ServiceDay

_JOB_SETTING, _EVENT_SETTING = "timetable.tods_job_types", "timetable.tods_event_types"


class DatedRun(NamedTuple):
    listed: ListedRun
    run_id: str
    """It is unique on the day."""
    spells: tuple[Spell, ...]


def drivers_runs(
    listed: Sequence[ListedRun], reader: SpellReader, day: ServiceDay, warnings: list[str]
) -> list[DatedRun]:
    """Returns the runs that drive or stand by. What is left out or guessed is added to `warnings`."""
    namesakes = Counter(run.run_id for run in listed)
    runs, claims = {}, {}
    for run in listed:
        run_id = run.run_id if namesakes[run.run_id] == 1 else f"{run.run_id}@{run.service_id}"
        try:
            claims[run_id], runs[run_id] = _sound_claims(run, reader, day), run
        except UnusableRunError as error:
            warnings.append(f"run {run_id} is left out: {error}")
    shares = share_trips(claims)
    driving = [event for own in shares.values() for event, share in own.items() if share.stints]
    guessed_jobs = {event.job for event in driving if event.meaning.job is Job.UNKNOWN}
    warnings += [
        f"the job {job!r} is taken for a driver's, since it works trips; {_JOB_SETTING} can say whether it is"
        for job in sorted(guessed_jobs)
    ]
    without_driver = reader.trips.keys() - {event.trip_id for event in driving}
    usable = []
    for run_id, run in runs.items():
        driven = {event: share.stints for event, share in shares[run_id].items() if share.stints}
        try:
            events = run.events if driven else _stand_by_events(run, shares[run_id], guessed_jobs)
            usable.append(DatedRun(run, run_id, reader.spells(events, driven)))
            warnings += [f"run {run_id}: {doubt}" for doubt in _doubts(run, shares[run_id], without_driver)]
        except UnusableRunError as error:
            warnings.append(f"run {run_id} is left out: {error}")
    return usable


def modes_of(spells: Sequence[Spell], day: ServiceDay) -> list[Mode]:
    return sorted({day.trips[stint.trip_key].route.mode for spell in spells for stint in spell.stints})


def _sound_claims(run: ListedRun, reader: SpellReader, day: ServiceDay) -> dict[Event, Stint]:
    """A faulty run is refused before trips are shared out, so that it takes none from a sound one."""
    if run.fault:
        raise UnusableRunError(run.fault)
    claims = reader.claims(run.events)
    spells = reader.spells(run.events, {event: [stint] for event, stint in claims.items()})
    if len(modes := modes_of(spells, day)) > 1:
        raise UnusableRunError(f"it mixes the modes {' and '.join(modes)}")
    return claims


def _stand_by_events(run: ListedRun, lost: Mapping[Event, Share], driving_jobs: Collection[str]) -> list[Event]:
    """Returns the events of a driver who has no trip. Raises `UnusableRunError` unless they stand by."""
    jobs = {event.meaning.job for event in run.events}
    # A blank job is a driver's, unless the rest of the run shows that it is somebody else's.
    drivers = {Job.DRIVER} if Job.OTHER in jobs or Job.UNKNOWN in jobs else {Job.DRIVER, Job.UNNAMED}
    own = [event for event in run.events if event.meaning.job in drivers or event.job in driving_jobs]
    if any(event.meaning.stands_by and event.meaning.activity not in ("break", "split") for event in own):
        return own
    if lost:
        event, share = next(iter(lost.items()))
        raise UnusableRunError(f"it overlaps run {share.rival} on trip {event.trip_id}, and drives no other")
    if not own:
        event = next(event for event in run.events if event.meaning.job is not Job.UNNAMED)
        raise UnusableRunError(f"{event.job or event.kind!r} is not known as a driver's job; see {_JOB_SETTING}")
    kinds = ", ".join(map(repr, dict.fromkeys(event.kind for event in own)))
    raise UnusableRunError(f"none of its events ({kinds}) drives a public trip or stands by; see {_EVENT_SETTING}")


def _doubts(run: ListedRun, shares: Mapping[Event, Share], without_driver: Collection[str]) -> Iterator[str]:
    for event in run.events:
        if event.trip_id in without_driver and event.meaning.activity != "drive" and event.meaning.job is not Job.OTHER:
            yield f"{event.kind!r} is not taken for driving, and no run drives {event.trip_id}; see {_EVENT_SETTING}"
    for event, share in shares.items():
        if share.tied:
            yield f"it overlaps run {share.rival} on trip {event.trip_id}, and that run is taken to drive there"
