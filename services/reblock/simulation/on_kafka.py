"""Simulated vehicles for a running service: positions and mishaps go to Kafka, and crew notices come back."""

import asyncio
import time
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import cycle

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.errors import GroupAuthorizationFailedError, KafkaError
from pydantic import ValidationError

from reblock.feeds.network import Network
from reblock.feeds.positions import AvlReport
from reblock.messages.instants import posix
from reblock.messages.notices import CrewNotice
from reblock.messages.topics import Topic
from reblock.model.errors import InputError
from reblock.service.coordinator.trial_mark import is_trial
from reblock.service.kafka import clients
from reblock.service.kafka.admin import partition_counts
from reblock.service.kafka.reading import records_to_end
from reblock.service.kafka.writing import Message, WriteError, Writer, WriteRefusedError
from reblock.simulation.morning import Mishap, Mishaps
from reblock.simulation.vehicles import SimulatedFleet

# Long enough for the service to have seen the vehicles, and short enough to wait for.
_FIRST_MISHAP_SECONDS = 30
_POLL_MS = 200
_RETRY_SECONDS = 0.5


@dataclass(frozen=True, slots=True)
class Script:
    """Durations are in simulated seconds."""

    starts_at: int | None = None
    """Unset, the simulation keeps to the wall clock."""
    speed: float = 1
    """Times real time, where `starts_at` is set."""
    lasts: int | None = None
    report_interval: int = 10
    mishap_interval: int = 300
    """0 for none."""
    repair_time: int = 1800
    seed: int = 0


@dataclass(frozen=True, slots=True)
class Happening:
    at: int
    story: str


class Traffic:
    """The vehicles of every service day that is live, so that night trips finish while the next day begins."""

    def __init__(self, network: Network, script: Script, now: int) -> None:
        self._network, self._script = network, script
        self._days: dict[date, tuple[SimulatedFleet, Mishaps]] = {}
        self._kinds = cycle(("breakdown", "breakdown", "delay"))
        self._kind = next(self._kinds)
        self._next_mishap = now + min(script.mishap_interval, _FIRST_MISHAP_SECONDS)
        self._repairs: deque[tuple[int, Mishaps]] = deque()
        self._roll_over(now)

    def positions(self, now: int) -> list[AvlReport]:
        """A vehicle with work on two days reports from the earlier, until that is done."""
        self._roll_over(now)
        reports = (report for fleet, _ in reversed(self._days.values()) for report in fleet.positions(now))
        return list({report.vehicle_id: report for report in reports}.values())

    def follow(self, notice: CrewNotice, now: int) -> bool:
        """False if it is for none of these vehicles."""
        is_listed = notice.vehicle_id in self._network.resources.vehicles
        dates = {item.start_date for item in (*notice.changes, *notice.work)}
        fleets = [
            fleet
            for day, (fleet, _) in self._days.items()
            if day in dates
            and (notice.vehicle_id in fleet.vehicles or (is_listed and any(w.start_date == day for w in notice.work)))
        ]
        for fleet in fleets:
            fleet.follow(notice, now)
        return bool(fleets)

    def mishap(self, now: int) -> Mishap | None:
        """The repair or the mishap that is due. One that finds no vehicle in mid-trip stays due."""
        if self._repairs and self._repairs[0][0] <= now:
            return self.repair(now)
        if not self._script.mishap_interval or now < self._next_mishap:
            return None
        for _, mishaps in reversed(self._days.values()):
            if mishap := mishaps.cause(self._kind, now):
                if self._kind == "breakdown":
                    self._repairs.append((now + self._script.repair_time, mishaps))
                self._kind, self._next_mishap = next(self._kinds), now + self._script.mishap_interval
                return mishap
        return None

    def repair(self, now: int) -> Mishap | None:
        """Brings back the vehicle that has been broken for longest, if there is one."""
        return self._repairs.popleft()[1].cause("vehicle_restored", now) if self._repairs else None

    def _roll_over(self, now: int) -> None:
        dates = [day.service_date for day in self._network.timetable.days_at(now)]
        self._days = {day: self._days.get(day) or self._begin(day) for day in dates}

    def _begin(self, day: date) -> tuple[SimulatedFleet, Mishaps]:
        fleet = SimulatedFleet(self._network, day, self._script.seed)
        return fleet, Mishaps(fleet, self._network, self._script.seed + day.toordinal())


async def drive(network: Network, script: Script, stopping: asyncio.Event, tell: Callable[[Happening], None]) -> None:
    """Until the script ends or `stopping` is set. It leaves no vehicle broken down.

    Raises `InputError` unless the service marks the network as a trial, and as soon as it no longer does.
    """
    kafka = network.settings.kafka
    async with (
        clients.started(clients.admin(kafka)) as admin,
        clients.started(clients.consumer(kafka)) as consumer,
        Writer(kafka, linger_ms=5) as writer,
    ):
        trial = _Trial(network, admin, writer, stopping, tell)
        if await trial.send([]):
            run = _Drive(network, script, trial, consumer, tell)
            await run.catch_up(trial.partitions[Topic.CREW_NOTICES.named(kafka)])
            await run.play(stopping)


class _Trial:
    """Writes to the service's topics, and makes sure each time that the service marks the network as a trial."""

    def __init__(
        self,
        network: Network,
        admin: AIOKafkaAdminClient,
        writer: Writer,
        stopping: asyncio.Event,
        tell: Callable[[Happening], None],
    ) -> None:
        self._name, self._kafka = network.name, network.settings.kafka
        self._admin, self._writer, self._stopping, self._tell = admin, writer, stopping, tell
        self.partitions: dict[str, int] = {}

    async def send(self, messages: Sequence[Message]) -> bool:
        """Waits for a service that has not begun and for brokers that are away. False if it is stopped meanwhile."""
        has_told = False
        while (obstacle := await self._try(messages)) is not None:
            if not has_told:
                self._tell(Happening(int(time.time()), f"Waiting for {obstacle}."))
                has_told = True
            if self._stopping.is_set():
                return False
            await asyncio.sleep(_RETRY_SECONDS)
        return True

    async def _try(self, messages: Sequence[Message]) -> str | None:
        """What there is to wait for, if anything."""
        try:
            if (is_marked := await self._is_marked()) is None:
                return "`reblock serve` to start"
            if not is_marked:
                raise InputError(
                    f"the service on these topics does not serve {self._name} as a trial, so real drivers could be "
                    "told of invented breakdowns. Check --network; if it is a trial, give `reblock serve` --trial"
                )
            await self._writer.write(messages)
        except (KafkaError, WriteError) as error:
            if isinstance(error, WriteRefusedError | GroupAuthorizationFailedError):
                raise
            return f"Kafka ({error})"
        return None

    async def _is_marked(self) -> bool | None:
        state = Topic.STATE.named(self._kafka)
        if not (needed := {state, Topic.CREW_NOTICES.named(self._kafka)}) <= self.partitions.keys():
            self.partitions = await partition_counts(self._admin)
        if not needed <= self.partitions.keys():
            return None
        return await is_trial(self._admin, self._kafka, self._name, self.partitions[state])


class _Drive:
    def __init__(
        self,
        network: Network,
        script: Script,
        trial: _Trial,
        consumer: AIOKafkaConsumer,
        tell: Callable[[Happening], None],
    ) -> None:
        self._script, self._trial, self._consumer, self._tell = script, trial, consumer, tell
        self._kafka, self._key = network.settings.kafka, network.name.encode()
        self._first = self._now = int(time.time()) if script.starts_at is None else script.starts_at
        self._traffic = Traffic(network, script, self._now)
        self._on_duty: bool | None = None

    async def catch_up(self, partitions: int) -> None:
        """Follows the notices from before this start, each at its own time, and listens on from there."""
        topic, ends = Topic.CREW_NOTICES.named(self._kafka), {}
        for number in range(partitions):
            partition = TopicPartition(topic, number)
            for notice in self._notices([record async for record in records_to_end(self._consumer, partition)]):
                if (issued_at := posix(notice.issued_at)) <= self._now:
                    self._traffic.follow(notice, issued_at)
            ends[partition] = await self._consumer.position(partition)
        self._consumer.assign(list(ends))
        for partition, offset in ends.items():
            self._consumer.seek(partition, offset)

    async def play(self, stopping: asyncio.Event) -> None:
        script, began = self._script, self._first if self._script.starts_at is None else time.time()
        while not stopping.is_set():
            await self._step()
            due = self._now + script.report_interval
            if script.lasts is not None and due > self._first + script.lasts:
                break
            await self._listen(began + (due - self._first) / script.speed, stopping)
            # The wall clock is kept to even after a pause. A replay leaves out no step.
            if script.starts_at is None:
                self._now = max(int(time.time()), self._now)
            elif not stopping.is_set():
                self._now = due
        while repair := self._traffic.repair(self._now):
            await self._report(repair)

    async def _step(self) -> None:
        reports = self._traffic.positions(self._now)
        await self._trial.send([Message(Topic.AVL_POSITIONS, report.to_json(), self._key) for report in reports])
        if bool(reports) != self._on_duty:
            self._on_duty = bool(reports)
            news = f"Vehicles on duty: {len(reports)}." if reports else "The timetable has no vehicle on duty now."
            self._tell(Happening(self._now, news))
        if mishap := self._traffic.mishap(self._now):
            await self._report(mishap)

    async def _report(self, mishap: Mishap) -> None:
        if await self._trial.send([Message(Topic.DISRUPTIONS, mishap.message, self._key)]):
            self._tell(Happening(self._now, mishap.story))

    async def _listen(self, until: float, stopping: asyncio.Event) -> None:
        """At least once, however far behind the simulation is."""
        while True:
            wait_ms = min(max(round((until - time.time()) * 1000), 1), _POLL_MS)
            for records in (await self._consumer.getmany(timeout_ms=wait_ms)).values():
                for notice in self._notices(records):
                    if self._traffic.follow(notice, self._now):
                        self._tell(Happening(self._now, f"Plan {notice.plan_version}: {notice.text}"))
            if stopping.is_set() or time.time() >= until:
                return

    def _notices(self, records: Iterable[ConsumerRecord]) -> Iterable[CrewNotice]:
        for record in records:
            if record.key == self._key:
                try:
                    yield CrewNotice.model_validate_json(record.value or b"")
                except ValidationError:
                    self._tell(Happening(self._now, f"Offset {record.offset} of {record.topic} holds no notice."))
