"""The demo with its console: a simulated day at a pace that can be watched, in which a controller takes part."""

import asyncio
import math
import time
from collections.abc import Callable, Iterable
from random import Random

from reblock.core.outputs import TOPICS, Output, value_of
from reblock.messages.commands import Acknowledge
from reblock.messages.disruptions import Blockage, Breakdown, Delay, DriverAbsent
from reblock.messages.notices import CrewNotice
from reblock.messages.plans import Alternatives
from reblock.messages.record import BaseEntry
from reblock.messages.status import OpenDisruption
from reblock.messages.topics import Topic
from reblock.service.console.board import LOGS, STATES, Board
from reblock.service.console.desk import Desk
from reblock.service.console.record_topic import RecordInMemory
from reblock.simulation.morning import STEP_SECONDS, Moment, Morning

# To just before the first mishap, by when each vehicle's lateness is known.
_SKIPPED_SECONDS = 8 * 60
_CHOOSING_SECONDS = 60
_ANSWERING_SHARE = 0.8
_ANSWERS_AFTER_SECONDS = (30, 240)


class LiveDay:
    def __init__(self, morning: Morning, *, calm: bool = False) -> None:
        network = morning.service.network
        self._morning, self._calm, self.settings = morning, calm, network.settings
        # The board must take the simulated time from what it reads.
        service = self.settings.service.model_copy(update={"clock": "events"})
        self._board = Board(network.name, self.settings.model_copy(update={"service": service}), network)
        self.desk = Desk(self.settings, [self._board])
        self._record = RecordInMemory()
        self.desk.read_record = self._record.read
        self._inbox = asyncio.Queue[tuple[Topic, bytes]]()
        self._choosing_until = 0.0
        self._answers: list[tuple[int, Acknowledge]] = []

    async def begin(self) -> None:
        for _ in range(_SKIPPED_SECONDS // STEP_SECONDS):
            self._publish((await asyncio.to_thread(self._morning.advance, calm=True)).outputs)
        self.desk.outlet = lambda topic, _, message: self._inbox.put((topic, message))

    async def play(self, speed: float, tell: Callable[[Moment], None]) -> None:
        """For ever. The service runs in a thread, one message at a time, so the pages are served while it solves."""
        pause = STEP_SECONDS / speed if speed else math.inf
        step_at = time.monotonic() + pause
        while True:
            try:
                async with asyncio.timeout(step_at - time.monotonic() if speed else None):
                    topic, message = await self._inbox.get()
                tell(await self._take(topic, message))
            except TimeoutError:
                step_at = time.monotonic() + pause
                if not self._awaits_controller():
                    moment = await asyncio.to_thread(self._advance)
                    self._publish(moment.outputs)
                    tell(moment)

    def _awaits_controller(self) -> bool:
        if (status := self._board.status) is None:
            return False
        return bool(status.pending_proposal_id or (status.alternatives_id and time.monotonic() < self._choosing_until))

    def _advance(self) -> Moment:
        moment = self._morning.advance(calm=self._calm)
        current = {notice.notice_id for notice in self._board.status.notices} if self._board.status else set()
        for answer in (answer for at, answer in self._answers if at <= moment.now and answer.notice_id in current):
            moment.outputs.extend(self._morning.send(Topic.COMMANDS, answer.to_json()))
        self._answers = [(at, answer) for at, answer in self._answers if at > moment.now]
        return moment

    async def _take(self, topic: Topic, message: bytes) -> Moment:
        before = self._open()
        self._publish(outputs := await asyncio.to_thread(self._morning.send, topic, message))
        if any(isinstance(output, Alternatives) for output in outputs):
            self._choosing_until = time.monotonic() + _CHOOSING_SECONDS
        after = self._open()
        for name in before.keys() - after.keys():
            self._end(before[name])
        for name, disruption in after.items():
            if name not in before or before[name].report != disruption.report:
                self._act_out(disruption)
        return Moment(self._morning.now, None, outputs)

    def _open(self) -> dict[str, OpenDisruption]:
        listed = self._board.status.disruptions if self._board.status else ()
        return {each.report.id: each for each in listed if each.state != "waiting"}

    def _act_out(self, disruption: OpenDisruption) -> None:
        """What the controller reports becomes true on the street."""
        fleet, now, vehicle_id = self._morning.fleet, self._morning.now, disruption.vehicle_id or ""
        match disruption.report:
            case Blockage() as blockage:
                fleet.block(blockage)
            case Breakdown() if vehicle_id in fleet.vehicles:
                fleet.break_down(vehicle_id, now)
            case Delay(delay_seconds=seconds) if vehicle_id in fleet.vehicles:
                fleet.hold_up(vehicle_id, seconds, now)
            case DriverAbsent(run_id=str(run_id)) if run_id in fleet.crew.drivers:
                fleet.crew.drivers[run_id].absent = True

    def _end(self, disruption: OpenDisruption) -> None:
        fleet, now = self._morning.fleet, self._morning.now
        if isinstance(disruption.report, Blockage):
            fleet.unblock(disruption.report.id, now)
        elif isinstance(disruption.report, DriverAbsent):
            if (driver := fleet.crew.drivers.get(disruption.report.run_id or "")) is not None:
                driver.absent = False
        elif disruption.vehicle_id is not None and disruption.vehicle_id in fleet.vehicles:
            fleet.restore(disruption.vehicle_id, now)

    def _answer_in_time(self, notice: CrewNotice) -> None:
        """Most drivers do. The others are left to the visitor."""
        if (random := Random(name := notice.notice_id)).random() < _ANSWERING_SHARE:
            actor = notice.driver_id or f"driver of {notice.run_id or notice.vehicle_id}"
            answer = Acknowledge(id=f"demo-{name}", actor=actor, type="acknowledge", notice_id=name)
            self._answers.append((self._morning.now + random.randint(*_ANSWERS_AFTER_SECONDS), answer))

    def _publish(self, outputs: Iterable[Output]) -> None:
        for output in outputs:
            if (topic := TOPICS[type(output)]) in (*LOGS, *STATES):
                self._board.take(topic, value_of(output))
            if isinstance(output, BaseEntry):
                self._record.add(output)
            if isinstance(output, CrewNotice) and not self._calm:
                self._answer_in_time(output)
        self._board.announce()
