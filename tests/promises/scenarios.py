"""Days on which things go wrong at random, played on the embedded service. One seed always gives one day.

A mode plugs in by making an `Operator`. `promises.py` has the properties, and `test_buses.py` is an example.
"""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from random import Random

from reblock.feeds.network import Network
from reblock.messages.metrics import DeadLetter
from reblock.messages.plans import Outlook, Plan
from reblock.messages.proposals import ProposedPlan
from reblock.messages.topics import Topic
from reblock.model.settings import Settings
from reblock.model.timetable import Mode
from reblock.service.runtime.embedded import Embedded

# With these, a day is quick and repeats exactly. The horizon of orders is the default one.
SETTINGS = {"solver": {"work_limit": 10, "improve_seconds": 0}, "riders": {"publish": False}, "orders": {}}


def breakdown(trip, day):
    estimate = day.random.choice([{}, {}, {"expected_seconds": 1200}, {"expected_seconds": 4800}])
    return {"type": "breakdown", "block_id": day.block_of(trip), **estimate}


def delay(trip, day):
    return {"type": "delay", "block_id": day.block_of(trip), "delay_seconds": 60 * day.random.choice([4, 12, 25, 50])}


def unavailability(trip, day):
    starts = day.now + 60 * day.random.choice([0, 0, 20, 70])
    period = {"starts_at": day.instant(starts), "ends_at": day.instant(starts + 60 * day.random.choice([30, 90]))}
    return {"type": "vehicle_unavailable", "block_id": day.block_of(trip), **period}


def cancellation(trip, day):
    return {"type": "trip_cancelled", "trip_id": trip.trip_id}


def extra_trip(trip, day):
    leaves = day.now + 60 * day.random.choice([15, 40, 100])
    return {"type": "extra_trip", "copy_of": trip.trip_id, "departs_at": day.instant(leaves)}


def blockage(trip, day):
    call = day.random.randrange(len(trip.pattern.stop_ids) - 1)
    here, there = trip.pattern.stop_ids[call : call + 2]
    ends = day.now + 60 * day.random.choice([10, 25, 70])
    return {"type": "blockage", "from_stop_id": here, "to_stop_id": there, "ends_at": day.instant(ends)}


USUAL_REPORTS = (breakdown, breakdown, delay, unavailability, cancellation, extra_trip, blockage)


@dataclass(frozen=True, eq=False)
class Operator:
    """A network, and what a mode has to say about it. The network's settings should include `SETTINGS`."""

    network: Network
    service_date: date
    mode: Mode = Mode.BUS
    reports: Sequence[Callable] = USUAL_REPORTS
    """Each takes a trip that is under way or soon to leave, and the `Day`, and gives the fields of a report."""
    hours: tuple[float, float] = (7, 16)
    """The first report comes between these hours."""
    follow_minutes: int = 180
    """How long the day goes on after the last message."""
    locks: bool = True
    """Whether the controller also locks trips to vehicles."""
    straight_lines: bool = False
    """Whether lines run straight from stop to stop, so that positions show who shares a closed stretch."""
    links: Callable = lambda plan, day: ()
    """Further pairs by which a change can pass on. Each end is a block's id, a unit's id or a report's id."""
    checks: Sequence[Callable] = ()
    """The mode's own judges of whether orders can be carried out. Each takes the `Day` and yields its faults."""

    def with_settings(self, **sections):
        settings = self.network.settings.model_dump()
        settings |= {name: settings[name] | values for name, values in sections.items()}
        return replace(self, network=replace(self.network, settings=Settings.model_validate(settings)))


@dataclass
class Step:
    """A message, or None for time passing, with all that was published in answer."""

    at: int
    message: dict | None
    outputs: list = field(default_factory=list)

    def published(self, kind):
        return [each for each in self.outputs if isinstance(each, kind)]


class Day:
    """`controller` takes the day and a pending proposal, and gives `approve`, `reject` or None."""

    def __init__(self, operator, seed, controller=lambda day, proposal: "approve"):
        self.operator, self.random, self._controller = operator, Random(seed), controller
        self.timetable = operator.network.timetable
        self.service_day = self.timetable.day(operator.service_date)
        self.now = self.service_day.origin + 60 * self.random.randint(*(round(60 * hour) for hour in operator.hours))
        self.steps, self.reports = [], {}
        self._service = Embedded(operator.network)
        self.wait(0)

    def __str__(self):
        """The messages, as the lines of an events file."""
        sent = (step for step in self.steps if step.message)
        return "\n".join(f"{self.instant(step.at)[11:19]} {json.dumps(step.message)}" for step in sent)

    def instant(self, seconds):
        return self.operator.network.local(seconds).isoformat()

    def block_of(self, trip):
        return self.service_day.blocks[trip.block_key].block_id

    def published(self, kind):
        return [each for step in self.steps for each in step.published(kind)]

    @property
    def trips(self):
        """The newest plan's ordered changes."""
        return next((plan.trips for plan in reversed(self.published(Plan))), ())

    @property
    def outlook(self):
        return next((each.outlook for each in reversed(self.published(Plan | Outlook))), ())

    def some_trip(self, from_minutes=-20, to_minutes=60):
        """It leaves within this time from now, if any does."""
        trips = [trip for trip in self.service_day.trips.values() if trip.route.mode is self.operator.mode]
        near = [trip for trip in trips if 60 * from_minutes <= trip.departure - self.now <= 60 * to_minutes]
        return self.random.choice(near or trips[-1:])

    def wait(self, minutes):
        """Time passes five minutes at a go, so that the controller sees each proposal while it is fresh."""
        until = self.now + 60 * minutes
        while True:
            self.now = min(self.now + 300, until)
            self._publish(None, self._service.tick(self.now))
            if self.now == until:
                return

    def report(self, fields):
        """Each report has a `reason` of its own, by which a plan's reasons show which one they name."""
        name = f"d{len(self.steps)}"
        self.send({"id": name, "occurred_at": self.instant(self.now), "reason": f"<{name}>", **fields})

    def send(self, message):
        outputs = self._service.send(Topic.DISRUPTIONS, json.dumps(message).encode())
        if message["type"] != "resolved" and not any(isinstance(each, DeadLetter) for each in outputs):
            self.reports[message["id"]] = message
        self._publish(message, outputs)

    def command(self, kind, **fields):
        name = f"c{len(self.steps)}"
        message = {"id": name, "type": kind, "actor": f"<{name}>", **fields}
        self._publish(message, self._service.send(Topic.COMMANDS, json.dumps(message).encode()))

    def _publish(self, message, outputs):
        self.steps.append(step := Step(self.now, message, outputs))
        for proposal in step.published(ProposedPlan)[-1:]:
            if proposal.state == "pending" and (decision := self._controller(self, proposal)):
                self.command(decision, proposal_id=proposal.proposal_id)


def report_anything(day):
    day.report(day.random.choice(day.operator.reports)(day.some_trip(), day))


def revise(day):
    for report in _some_report(day):
        if "ends_at" in report:
            day.send(report | {"ends_at": day.instant(day.now + 60 * day.random.choice([5, 40, 100]))})
        elif "delay_seconds" in report:
            day.send(report | {"delay_seconds": 60 * day.random.choice([2, 30])})
        elif report["type"] in ("breakdown", "blockage", "unit_failed"):
            day.send(report | {"expected_seconds": 60 * day.random.choice([30, 240])})


def resolve(day):
    for report in _some_report(day):
        day.send({"id": report["id"], "type": "resolved", "occurred_at": day.instant(day.now)})


def withdraw(day):
    for report in _some_report(day):
        day.send(report | {"withdrawn": True})


def release(day):
    trip = day.random.choice(day.outlook) if day.outlook else day.some_trip()
    day.command("release", trip_id=trip.trip_id)


def lock(day):
    if day.operator.locks:
        day.command("lock", trip_id=day.some_trip(20, 120).trip_id, block_id=day.block_of(day.some_trip()))


def _some_report(day):
    resolved = {step.message["id"] for step in day.steps if step.message and step.message["type"] == "resolved"}
    standing = [each for name, each in day.reports.items() if name not in resolved and not each.get("withdrawn")]
    return day.random.sample(standing, min(len(standing), 1))


def any_day(operator, seed, **options):
    """Reports come, and are revised, ended and withdrawn, while orders fall due and estimates move on."""
    day = Day(operator, seed, **options)
    report_anything(day)
    for _ in range(day.random.randint(2, 6)):
        day.wait(day.random.choice([0, 1, 4, 12, 35]))
        day.random.choice([report_anything] * 3 + [revise, resolve, withdraw, release, lock])(day)
    day.wait(operator.follow_minutes)
    return day
