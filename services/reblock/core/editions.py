"""A network's timetable, fleet files, runs and track at one moment, and which service days each edition governs."""

import io
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from hashlib import sha256
from itertools import zip_longest
from pathlib import Path
from tempfile import TemporaryDirectory

from reblock.core.state import NetworkState
from reblock.feeds.network import Network
from reblock.feeds.track import TrackFile
from reblock.model.depots import Resources
from reblock.model.errors import InputError
from reblock.model.rolling_stock import RollingStock
from reblock.model.runs import Runs
from reblock.model.settings import Settings
from reblock.model.settings.timetable import TimetableSettings
from reblock.model.spliced import SplicedRuns, SplicedStock, SplicedTimetable
from reblock.model.timetable import Pattern, ServiceDay, Timetable, date_of_key
from reblock.outlook.loading import load_network, with_runs
from reblock.record.tracking import Fleet

_LOOK_AHEAD_DAYS = 400
_TABLES = (".txt", ".csv", ".tsv")


@dataclass(frozen=True, slots=True)
class Edition:
    id: str
    timetable: Timetable
    resources: Resources
    bundle: bytes = field(repr=False)
    """A zip of all that it was read from."""
    runs: Runs | None = None
    track_file: TrackFile = field(default_factory=TrackFile)
    rolling_stock: RollingStock | None = None


@dataclass(frozen=True, slots=True)
class Tenure:
    """An edition governs the service days from this date until the next tenure's."""

    edition_id: str
    since: date


def fingerprint(
    feed: Path, fleet: Path | None, runs: Path | None = None, track: Path | None = None, stock: Path | None = None
) -> list[tuple[str, int, int]]:
    """Changes when a file does, and is cheap to take."""
    try:
        return [
            (name, (stat := path.stat()).st_mtime_ns, stat.st_size)
            for name, path in _files(feed, fleet, runs, track, stock)
        ]
    except OSError:
        return []


def load_edition(
    feed: Path,
    fleet: Path | None,
    settings: Settings,
    runs: Path | None = None,
    track: Path | None = None,
    stock: Path | None = None,
) -> Edition:
    before = fingerprint(feed, fleet, runs, track, stock)
    network = load_network("", feed, fleet, settings, runs=runs, track=track, rolling_stock=stock)
    bundle, digest = io.BytesIO(), sha256()
    try:
        contents = [(name, path.read_bytes()) for name, path in _files(feed, fleet, runs, track, stock)]
    except OSError as error:
        raise InputError(f"{error.filename}: {error.strerror}") from None
    if fingerprint(feed, fleet, runs, track, stock) != before:
        raise InputError(f"{feed}: it changed while it was being read")
    with zipfile.ZipFile(bundle, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in [*contents, ("settings.json", settings.timetable.model_dump_json().encode())]:
            archive.writestr(name, content)
            digest.update(sha256(name.encode()).digest() + sha256(content).digest())
    return _edition(digest.hexdigest()[:16], network, bundle.getvalue())


def unbundle(edition_id: str, bundle: bytes) -> Edition:
    with TemporaryDirectory() as folder, zipfile.ZipFile(io.BytesIO(bundle)) as archive:
        archive.extractall(folder)
        root = Path(folder)
        settings = Settings(timetable=TimetableSettings.model_validate_json(archive.read("settings.json")))
        found = {path.stem: path for path in root.iterdir()}
        runs, track, stock = found.get("runs"), found.get("track"), found.get("stock")
        network = load_network(
            "", found["feed"], found.get("fleet"), settings, runs=runs, track=track, rolling_stock=stock
        )
    return _edition(edition_id, network, bundle)


def _edition(edition_id: str, network: Network, bundle: bytes) -> Edition:
    return Edition(
        edition_id,
        network.timetable,
        network.resources,
        bundle,
        network.runs,
        network.track_file,
        network.rolling_stock,
    )


def network_of(name: str, tenures: Sequence[Tenure], editions: Mapping[str, Edition], settings: Settings) -> Network:
    """Fleet and track are those of the edition that governs now. Its timetable and runs give way to the others'."""
    first = editions[tenures[0].edition_id]
    timetable, runs = first.timetable, first.runs
    if len(tenures) > 1:
        timetable = SplicedTimetable([(tenure.since, editions[tenure.edition_id].timetable) for tenure in tenures])
        runs = _spliced_runs(tenures, editions)
    network = Network(
        name,
        timetable,
        first.resources,
        settings,
        track_file=first.track_file,
        rolling_stock=_spliced_stock(tenures, editions),
    )
    return with_runs(network, runs)


def _spliced_runs(tenures: Sequence[Tenure], editions: Mapping[str, Edition]) -> Runs | None:
    parts = [(tenure.since, editions[tenure.edition_id].runs) for tenure in tenures]
    return SplicedRuns(parts) if any(runs for _, runs in parts) else None


def _spliced_stock(tenures: Sequence[Tenure], editions: Mapping[str, Edition]) -> RollingStock | None:
    parts = [(tenure.since, editions[tenure.edition_id].rolling_stock) for tenure in tenures]
    return SplicedStock(parts) if len(parts) > 1 and any(stock for _, stock in parts) else parts[0][1]


def hand_over(
    state: NetworkState, tenures: Sequence[Tenure], new: Edition, editions: Mapping[str, Edition]
) -> tuple[Tenure, ...]:
    """The tenures once `new` is the latest. It takes over at once if it can, else from the first day that is free.

    A day is not free while a plan or a disruption rests on trips or runs that `new` has changed, or if `new` has no
    service on it, as when a feed is published ahead of its start.
    """
    tenures = [each for each, after in zip_longest(tenures, tenures[1:]) if _still_needed(after, state)]
    if not tenures or not state.facts.now:
        return (Tenure(new.id, date.min),)
    if tenures[-1].edition_id == new.id:
        return tuple(tenures)
    old = SplicedTimetable([(each.since, editions[each.edition_id].timetable) for each in tenures])
    first, last = state.first_date, max([state.last_date, *_dates_in_use(state)])
    days = [first + timedelta(days=number) for number in range((last - first).days + 1)]
    changed = [day for day in days if _outline(old.day(day)) != _outline(new.timetable.day(day))]
    old_runs = _spliced_runs(tenures, editions)
    tied = [day for day in _dates_in_use(state) if day in changed or _work(old_runs, day) != _work(new.runs, day)]
    old_stock = _spliced_stock(tenures, editions)
    tied += [day for day in _dates_in_use(state) if _trains(old_stock, day) != _trains(new.rolling_stock, day)]
    since = max((day + timedelta(days=1) for day in tied), default=first)
    ahead = (since + timedelta(days=number) for number in range(_LOOK_AHEAD_DAYS))
    starts = next((day for day in ahead if new.timetable.day(day).trips), None)
    if starts is None:
        return tuple(tenures)
    if any(old.day(since + timedelta(days=number)).trips for number in range(min((starts - since).days, 8))):
        since = starts
    if any(day >= since for day in changed):
        # Vehicles are matched to trips that have gone. Their next reports match them again.
        state.facts.fleet = Fleet()
    kept = [each for each in tenures if each.since < since] if since > first else []
    return (*kept, Tenure(new.id, since if kept else date.min))


def _still_needed(following: Tenure | None, state: NetworkState) -> bool:
    return following is None or following.since > state.first_date


def _dates_in_use(state: NetworkState) -> set[date]:
    facts = state.facts
    keys = [*facts.outlook.duties, *facts.orders.duties, *facts.locked_trips, *facts.locked_blocks, *facts.extra_trips]
    keys += [key for each in (state.offer.plans.values() if state.offer else ()) for key in each.outlook.duties]
    keys += state.pending.prepared.outlook.duties if state.pending else ()
    dates = {date_of_key(key) for key in keys} | {each.subject.service_date for each in facts.incidents.values()}
    return {day for day in (*dates, *facts.outlook.trains) if day >= state.first_date}


def _outline(day: ServiceDay) -> list[tuple[object, ...]]:
    return [
        (trip.key, trip.block_key, trip.route.id, trip.departure, trip.arrival_offsets, _calls(trip.pattern))
        for trip in day.trips.values()
    ]


def _work(runs: Runs | None, day: date) -> dict[str, object]:
    return {key: run.spells for key, run in runs.day(day).runs.items()} if runs else {}


def _trains(stock: RollingStock | None, service_date: date) -> object:
    day = stock and stock.day(service_date)
    return day and (day.planned.stages, day.stock.units, day.stock.stations, day.stock.most_units, day.stock.families)


def _calls(pattern: Pattern) -> tuple[object, ...]:
    return pattern.stop_ids, pattern.stop_sequences


def _files(
    feed: Path, fleet: Path | None, runs: Path | None, track: Path | None, stock: Path | None
) -> Iterator[tuple[str, Path]]:
    if track is not None:
        yield "track.toml", track
    for name, folder in (("feed", feed), ("fleet", fleet), ("runs", runs), ("stock", stock)):
        if folder is not None and folder.is_file():
            yield f"{name}.zip", folder
        for path in sorted(folder.rglob("*")) if folder is not None and folder.is_dir() else ():
            assert folder is not None
            relative = path.relative_to(folder)
            # Kubernetes keeps the real files of a mounted volume in hidden folders, and links to them.
            if path.suffix.lower() in _TABLES and not any(part.startswith(".") for part in relative.parts):
                yield f"{name}/{relative.as_posix()}", path
