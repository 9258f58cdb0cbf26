"""How few people a breakdown disturbs, and whether every order still comes in time if the bus is never repaired.

python -m reblock.benchmarks.orders FEED DATE

Each case is played to the end of the day twice: with the settings' horizon, and ordering everything at once. It is
judged from the published plans and notices alone.
"""

import argparse
import json
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from random import Random
from statistics import median

from reblock.cli.options import add_settings, settings_from
from reblock.feeds.network import Network, last_arrival
from reblock.messages.instants import posix
from reblock.messages.notices import CrewNotice
from reblock.messages.plans import Plan
from reblock.messages.topics import Topic
from reblock.model.errors import InputError
from reblock.model.settings.deciding import OrderSettings
from reblock.model.timetable import Mode, Trip
from reblock.outlook.loading import load_network
from reblock.service.runtime.embedded import Embedded

_HOURS = range(7 * 3600, 19 * 3600)


@dataclass(frozen=True, slots=True)
class PlayedCase:
    network: Network
    trip: Trip
    breaks_at: int
    plans: Sequence[Plan]
    notices: Sequence[CrewNotice]

    @property
    def first_notified(self) -> int:
        return sum(notice.plan_version == 1 for notice in self.notices)

    @property
    def notified(self) -> int:
        return len({notice.block_id for notice in self.notices})

    @property
    def cancelled(self) -> int:
        return sum(trip.status == "cancelled" for trip in self.plans[-1].trips)

    def minutes_ahead(self) -> Iterator[float]:
        """For each new order, how long it is until its first change."""
        for notice in self.notices:
            for order in (each for each in notice.orders if each.is_new and not each.withdrawn):
                yield (posix(order.begins_at) - posix(notice.issued_at)) / 60

    def forgotten_trips(self) -> set[str]:
        """Those that lost their vehicle, and got neither another nor a cancellation."""
        block = self.network.timetable.day(self.trip.service_date).blocks[self.trip.block_key]
        holders = {trip.trip_id: set[str]() for trip in block.trips if trip.departure > self.breaks_at}
        for notice in self.notices:
            for change in notice.changes:
                if change.action == "drop":
                    holders.setdefault(change.trip_id, set()).discard(notice.block_id)
            for item in notice.work:
                holders.setdefault(item.trip_id, set()).add(notice.block_id)
        cancelled = {trip.trip_id for trip in self.plans[-1].trips if trip.status == "cancelled"}
        return {trip_id for trip_id, blocks in holders.items() if not blocks} - cancelled

    def late_orders(self) -> Iterator[str]:
        """A driver needs time to read an order and get to its trip. Riders must hear before a trip is due."""
        reading = self.network.settings.rules.notice_seconds
        days = [self.network.timetable.day(self.trip.service_date)]
        for notice in self.notices:
            for change in (each for each in notice.changes if each.is_new and each.action in ("run", "rescue")):
                earlier = [item for item in notice.work if posix(item.departs_at) < posix(change.departs_at)]
                before = earlier[-1] if earlier else notice.under_way
                ends = before.to_stop_id if before else change.from_stop_id, change.from_stop_id
                way = self.network.empty_running.seconds(*ends, days, Mode.BUS) if len(set(ends)) == 2 else 0
                if posix(notice.issued_at) + reading + way > posix(change.be_there_at):
                    yield f"{notice.notice_id}: trip {change.trip_id}"
        announced: set[str] = set()
        for plan in self.plans:
            for trip in (each for each in plan.trips if each.status == "cancelled" and each.trip_id not in announced):
                announced.add(trip.trip_id)
                if self.breaks_at < posix(trip.timetabled_departure) < posix(plan.as_of):
                    yield f"version {plan.version}: the cancellation of trip {trip.trip_id}"


def breakdowns(network: Network, service_date: date, count: int, seed: int) -> Iterator[tuple[Trip, int]]:
    """Each is a bus trip, and an instant at which it is under way."""
    random, day = Random(seed), network.timetable.day(service_date)
    buses = (trip for trip in day.trips.values() if trip.route.mode is Mode.BUS)
    trips = [trip for trip in buses if trip.departure - day.origin in _HOURS and trip.arrival - trip.departure > 1]
    if not trips:
        raise InputError(f"no bus runs between 07:00 and 19:00 on {service_date}")
    for trip in random.choices(trips, [each.arrival - each.departure for each in trips], k=count):
        yield trip, random.randrange(trip.departure + 1, trip.arrival)


def play(network: Network, trip: Trip, at: int) -> PlayedCase:
    service = Embedded(network)
    report = {"id": "case", "type": "breakdown", "trip_id": trip.trip_id, "start_time": trip.start_time}
    outputs = service.tick(at)
    outputs += service.send(
        Topic.DISRUPTIONS, json.dumps(report | {"occurred_at": network.local(at).isoformat()}).encode()
    )
    outputs += service.tick(last_arrival(network.timetable.day(trip.service_date)))
    plans = [each for each in outputs if isinstance(each, Plan)]
    return PlayedCase(network, trip, at, plans, [each for each in outputs if isinstance(each, CrewNotice)])


def measure(network: Network, cases: Sequence[tuple[Trip, int]]) -> dict[str, float]:
    at_once = network.settings.model_copy(update={"orders": OrderSettings(horizon_seconds=86_400)})
    timed, whole = ([play(each, *case) for case in cases] for each in (network, replace(network, settings=at_once)))
    return {
        "drivers told by the first version, median": median(case.first_notified for case in timed),
        "the same, most": max(case.first_notified for case in timed),
        "drivers told in the whole day, median": median(case.notified for case in timed),
        "farthest start of an order, minutes": round(max(ahead for case in timed for ahead in case.minutes_ahead()), 1),
        "longest notice, words": max(len(notice.text.split()) for case in timed for notice in case.notices),
        "trips with no vehicle and no cancellation": sum(len(case.forgotten_trips()) for case in timed),
        "orders given too late": sum(len(list(case.late_orders())) for case in timed),
        "trips cancelled": sum(case.cancelled for case in timed),
        "trips cancelled, ordering everything at once": sum(case.cancelled for case in whole),
    }


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description="Measures how few people a breakdown disturbs.")
    parser.add_argument("feed", type=Path, metavar="FEED")
    parser.add_argument("date", type=date.fromisoformat, metavar="DATE")
    parser.add_argument("--cases", type=int, default=20)
    parser.add_argument("--seed", type=int, default=0)
    add_settings(parser)
    arguments = parser.parse_args(argv)
    try:
        network = load_network("bench", arguments.feed, None, settings_from(arguments))
        network.timetable.require_service(arguments.date)
        figures = measure(network, list(breakdowns(network, arguments.date, arguments.cases, arguments.seed)))
    except InputError as error:
        print(error, file=sys.stderr)
        return 2
    print(f"| {arguments.cases} breakdowns | {arguments.feed} |\n| --- | --- |")
    print("\n".join(f"| {name} | {value:g} |" for name, value in figures.items()))
    return 0


if __name__ == "__main__":
    sys.exit(main())
