"""How processor time and memory grow with the network, without Kafka.

    python -m reblock.benchmarks.service.growth FEED.zip --date YYYY-MM-DD [--copies 10]

The larger network lays copies of the feed over one another, each a little further north, so that vehicles of one can
take trips of another. Each size runs in a fresh process, through the code of ingest, the coordinator and a worker.
"""

import argparse
import resource
import time
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from datetime import date
from itertools import islice
from multiprocessing import get_context
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import orjson
import polars as pl

from reblock.benchmarks.service.harness import breakdown
from reblock.benchmarks.service.traffic import Snapshots, Traffic
from reblock.core.snapshot import Snapshot, StoredNetwork, decode, encode
from reblock.messages.plans import Plan
from reblock.messages.topics import Topic
from reblock.model.settings import Settings
from reblock.model.settings.planning import SolverSettings
from reblock.outlook.loading import load_network
from reblock.service.observability.collector import collect_rarely
from reblock.service.runtime.embedded import Embedded
from reblock.solvers.vehicles.solve import load_method

_COPIED = ("routes.txt", "stops.txt", "trips.txt", "stop_times.txt", "shapes.txt", "frequencies.txt")
_SHARED = ("agency.txt", "calendar.txt", "calendar_dates.txt")
_IDS = ("route_id", "stop_id", "parent_station", "trip_id", "block_id", "shape_id")
_LATITUDES = ("stop_lat", "shape_pt_lat")
_DEGREES_APART = 0.02
_STARTS_AT = 17 * 3600
_SECONDS_OF_POSITIONS = 60
_BREAKDOWNS = 3


def write_copies(feed: Path, copies: int, folder: Path) -> None:
    with zipfile.ZipFile(feed) as archive:
        for name in set(archive.namelist()) & {*_COPIED, *_SHARED}:
            table = pl.read_csv(archive.read(name), infer_schema=False)
            parts = (_copy(table, number) for number in range(copies)) if name in _COPIED else [table]
            pl.concat(parts).write_csv(folder / name)


def _copy(table: pl.DataFrame, number: int) -> pl.DataFrame:
    ids = (pl.col(name) + f"~{number}" for name in _IDS if name in table.columns)
    latitudes = (pl.col(name).str.strip_chars().cast(pl.Float64) for name in _LATITUDES if name in table.columns)
    return table.with_columns(*ids, *(column + number * _DEGREES_APART for column in latitudes))


def measure(feed: Path, day: date) -> dict[str, float]:
    figures = defaultdict[str, float](float)

    @contextmanager
    def timed(stage: str) -> Iterator[None]:
        before = time.process_time()
        yield
        figures[f"{stage}, s"] += time.process_time() - before

    # As the `reblock` command has it.
    collect_rarely()
    load_method("default")
    with timed("reading the timetable"):
        network = load_network("growth", feed, None, Settings(solver=SolverSettings(improve_seconds=0)))
        trips = len(network.timetable.day(day).trips)
    service, traffic, write, random = Embedded(network), Traffic(network, day, 0), Snapshots(), Random(0)
    for now, reports in islice(traffic.seconds_from(traffic.origin + _STARTS_AT), _SECONDS_OF_POSITIONS):
        [message] = write(now, reports)
        with timed("a minute of positions"):
            service.tick(now)
            service.send(Topic.GTFS_RT_POSITIONS, message)
    for number in range(_BREAKDOWNS):
        report = breakdown(f"d-{number}", traffic.in_mid_trip(now, random), network.local(now).isoformat())
        with timed(f"{_BREAKDOWNS} breakdowns to their plans"):
            outputs = service.send(Topic.DISRUPTIONS, orjson.dumps(report))
        [plan] = (output for output in outputs if isinstance(output, Plan))
        figures["fallback plans"] += plan.fallback
    with timed("storing and restoring the state"):
        stored = encode(Snapshot(1, networks={network.name: StoredNetwork(service.state)}))
        decode(Snapshot, stored)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    return {
        "trips": trips,
        "vehicles": len(reports),
        **figures,
        "state, kB": len(stored) / 1000,
        "peak memory, MB": peak,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("feed", type=Path, metavar="FEED.zip")
    parser.add_argument("--date", type=date.fromisoformat, required=True)
    parser.add_argument("--copies", type=int, default=10)
    given, results = parser.parse_args(), []
    for copies in (1, given.copies):
        # The copying has a process too, since a child would inherit this one's peak memory.
        with (
            TemporaryDirectory() as folder,
            ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool,
        ):
            pool.submit(write_copies, given.feed, copies, Path(folder)).result()
            results.append(pool.submit(measure, Path(folder), given.date).result())
    small, large = results
    print(f"{'':36}{'1 copy':>12}{f'{given.copies} copies':>12}{'ratio':>8}")
    for name in small:
        ratio = f"{large[name] / small[name]:.1f}" if small[name] else ""
        print(f"{name:36}{small[name]:12,.2f}{large[name]:12,.2f}{ratio:>8}")


if __name__ == "__main__":
    main()
