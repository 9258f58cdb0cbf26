"""TODS leaves job and event types as free text. These are the words that are written, and those understood."""

import re
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cache

from reblock.model.runs import DeadheadKind
from reblock.model.settings.labour import DUTCH_TRAMS
from reblock.model.settings.timetable import Activity, TimetableSettings
from reblock.model.timetable import Mode

GENERATED = "generated"
"""Begins the `service_id` of runs that were cut by reblock."""

SIGN_ON, SIGN_OFF, SPLIT, STAND_BY = "Sign-on", "Sign-off", "Split", "Stand-by"
DRIVE, BREAK, LAYOVER, TO_VEHICLE, TRAVEL = "Drive", "Break", "Layover", "Go to vehicle", "Travel"
EMPTY_RUNS: dict[DeadheadKind, str] = {"pull_out": "Pull-out", "deadhead": "Deadhead", "pull_in": "Pull-in"}
EMPTY_RUN = "Empty run"
"""A deadhead whose block the feed doesn't name. As "Deadhead", it would be read as a ride."""


def generated_service_id(label: str, rule_set: str) -> str:
    return f"{GENERATED}-{label}-{rule_set}"


def rule_set_of(service_id: str) -> str:
    """That by which a generated run was cut. One that names none was cut by the Dutch tram rules."""
    return (*service_id.split("-", 2), DUTCH_TRAMS, DUTCH_TRAMS)[2]


def _any_of(words: str) -> re.Pattern[str]:
    return re.compile(words, re.IGNORECASE)


_DRIVER = _any_of(r"driver|operator|motor(man|woman|person)|chauffeur")
_OTHER_CREW = _any_of(r"conduct(or|ress)|guard|collect|attend")
_OTHER_STAFF = _any_of(
    r"supervis|inspector|traine[er]|student|instruct|clean|wash|mechanic|dispatch|control|radio|police|security"
    r"|crane|fork.?lift|\btow\b|tower|phone|switchboard|signal|plant\b"
)
_JOB_SEPARATOR = _any_of(r"[/,&+]| and | or ")
_STANDING_BY = _any_of(r"stand.?by|\bspare|extra.?board|\breserve\b|\bcover(age|ing)?\b|protect(ion)?")
_NAMES_NO_JOB = _any_of(rf"{_STANDING_BY.pattern}|\b({'|'.join(Mode)}|duty|shift|[ap]m)\b|[\W\d_]")

_DRIVING = _any_of(r"\bdriv(e|ing)\b|\boperat(e|ing)\b|(?<!non.)\brevenue|(passenger|in).service")
_RIDING = _any_of(r"^ride\b|\briding\b|\bas (a )?passenger|travel|cushion|dead.?head")
_PERHAPS_NOT_DRIVING = _any_of(r"\bride\b|passenger|\b(2nd|3rd|4th|second|third|rear|trail\w*|assist\w*|car [2-9])\b")
_OFF_TRIPS: dict[Activity, re.Pattern[str]] = {
    "split": _any_of(r"\bsplit\b|\bswing\b|off.?duty"),
    "sign_off": _any_of(r"(sign|book|clock).?(off|out)\b|\bclear"),
    "sign_on": _any_of(r"(sign|book|clock).?(on|in)\b|\breport"),
    "break": _any_of(r"break(?!.?down)|lunch|meal|\brest\b|unpaid"),
    "stand_by": _STANDING_BY,
    "empty_run": _any_of(r"^empty.?run$"),
}
_RUNNING_EMPTY: dict[DeadheadKind, re.Pattern[str]] = {
    "pull_out": _any_of(r"pull.?out|run.?out"),
    "pull_in": _any_of(r"pull.?(in|back)\b|run.?in\b"),
    "deadhead": _any_of(r"dead.?(head|run)|\bempty|light.?run|positioning"),
}


class Job(Enum):
    DRIVER = auto()
    UNNAMED = auto()
    """The cell is blank, or says only that they stand by."""
    UNKNOWN = auto()
    OTHER = auto()


# These add up, with one more for a driver who is also a conductor.
# A contrary event, such as "2nd car", outweighs all the rest.
_DOUBT_OF_JOB = {Job.DRIVER: 0, Job.UNNAMED: 2, Job.UNKNOWN: 3}
_DOUBT_OF_UNKNOWN_EVENT, _DOUBT_OF_CONTRARY_EVENT = 2, 6


@dataclass(frozen=True, slots=True)
class Meaning:
    """What an event's job and type say."""

    job: Job
    activity: Activity
    stands_by: bool = False
    doubt: int = 0
    """Of several people on one trip, the one whose words leave the least doubt drives it."""
    empty_run: DeadheadKind | None = None
    """What it is if it moves a vehicle, and names no public trip."""


class Vocabulary:
    """An operator's own words, from the settings, come before the English ones."""

    def __init__(self, settings: TimetableSettings) -> None:
        self._jobs = {word.strip().casefold(): Job[job.upper()] for word, job in settings.tods_job_types.items()}
        self._activities = {word.strip().casefold(): each for word, each in settings.tods_event_types.items()}
        self.meaning = cache(self._meaning)

    def _meaning(self, job_type: str, event_type: str, on_trip: bool) -> Meaning:
        job = self._jobs.get(job_type.casefold()) or _job(job_type)
        activity = self._activities.get(event_type.casefold())
        # Many producers leave the job blank, and name it in the event.
        if job is Job.UNNAMED and activity is None and _names_other_job(event_type):
            job = Job.OTHER
        empty_run = _empty_run(event_type, activity) if job is not Job.OTHER else None
        if on_trip:
            meaning = _on_trip(job, job_type, event_type, activity)
            return replace(meaning, empty_run=empty_run or ("deadhead" if meaning.activity == "drive" else None))
        stands_by = activity == "stand_by" or _STANDING_BY.search(job_type if activity else f"{job_type} {event_type}")
        return Meaning(job, activity or _off_trip(event_type), bool(stands_by), empty_run=empty_run)


def _empty_run(event_type: str, given: Activity | None) -> DeadheadKind | None:
    if given not in (None, "drive", "empty_run"):
        return None
    named = (kind for kind, words in _RUNNING_EMPTY.items() if words.search(event_type))
    return next(named, "deadhead" if given == "empty_run" else None)


def _on_trip(job: Job, job_type: str, event_type: str, given: Activity | None) -> Meaning:
    says_driving = given == "drive" or _DRIVING.search(event_type)
    if job is Job.OTHER or given not in (None, "drive") or (_RIDING.search(event_type) and not says_driving):
        return Meaning(job, "other")
    doubt = _DOUBT_OF_JOB[job] + bool(_OTHER_CREW.search(job_type))
    if not given and (_names_other_job(event_type) or _PERHAPS_NOT_DRIVING.search(_DRIVING.sub("", event_type))):
        doubt += _DOUBT_OF_CONTRARY_EVENT
    elif not says_driving and not _DRIVER.search(event_type):
        doubt += _DOUBT_OF_UNKNOWN_EVENT
    return Meaning(job, "drive", doubt=doubt)


def _off_trip(event_type: str) -> Activity:
    return next((activity for activity, words in _OFF_TRIPS.items() if words.search(event_type)), "other")


def _names_other_job(event_type: str) -> bool:
    """Reporting to a dispatcher does not make one a dispatcher."""
    return _job(event_type) is Job.OTHER and _off_trip(event_type) in ("stand_by", "other")


def _job(words: str) -> Job:
    """A driver/conductor is a driver, and a trainee driver is not."""
    if any(_DRIVER.search(part) and not _OTHER_STAFF.search(part) for part in _JOB_SEPARATOR.split(words)):
        return Job.DRIVER
    if _OTHER_CREW.search(words) or _OTHER_STAFF.search(words):
        return Job.OTHER
    return Job.UNKNOWN if _NAMES_NO_JOB.sub("", words) else Job.UNNAMED
