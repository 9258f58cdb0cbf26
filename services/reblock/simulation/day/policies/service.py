"""`reblock`: the service itself. It learns of the day through messages alone."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from reblock.core.outputs import Output
from reblock.messages.disruptions import Disruption
from reblock.messages.metrics import DeadLetter
from reblock.messages.notices import CrewNotice
from reblock.messages.plans import Outlook, Plan
from reblock.messages.status import NetworkStatus
from reblock.messages.topics import Topic
from reblock.model.settings import Settings
from reblock.service.runtime.embedded import Embedded
from reblock.simulation.day.equipment import Equipment
from reblock.simulation.day.policies import Decision
from reblock.simulation.vehicles import SimulatedFleet
from reblock.simulation.world.notices import order_in

# Nobody is there to approve a plan or to read a report, and time stands still for a solve, so none gets a second look.
_UNATTENDED: dict[str, dict[str, object]] = {
    "deciding": {"mode": "automatic"},
    "riders": {"publish": False},
    "service": {"clock": "wall", "health_interval_seconds": 86_400},
    "solver": {"improve_seconds": 0},
}


class Service:
    def __init__(self, fleet: SimulatedFleet, seed: int) -> None:
        network = fleet.ground.network
        self._trips, self._equipment = fleet.trips, Equipment(fleet, seed)
        self._service = Embedded(replace(network, settings=_unattended(network.settings)), guarded=True)
        self.refused_reports = self._resting_until = 0

    def hear(self, report: Disruption, now: int) -> Iterator[Decision]:
        yield from self._decisions(self._service.tick(now))
        yield from self._decisions(self._service.send(Topic.DISRUPTIONS, report.to_json()))

    def look(self, now: int) -> Iterator[Decision]:
        yield from self._decisions(self._service.tick(now))
        if (message := self._equipment.message(now)) is not None:
            yield from self._decisions(self._service.send(Topic.AVL_POSITIONS, message))

    def _decisions(self, outputs: Sequence[Output]) -> Iterator[Decision]:
        self.refused_reports += sum(isinstance(output, DeadLetter) for output in outputs)
        if (resting_until := self._service.state.resting_until) > self._resting_until:
            self._resting_until = resting_until
            yield Decision((), failure="planning failed with an unforeseen error")
        for letter in (each for each in outputs if isinstance(each, DeadLetter) and "unexpectedly" in each.reason):
            yield Decision((), failure=letter.reason)
        flags = [each for status in outputs if isinstance(status, NetworkStatus) for each in status.duties_at_risk]
        named = [each for outlook in outputs if isinstance(outlook, Outlook) for each in outlook.breaches]
        if flags or named:
            yield Decision(
                (), flagged=(*((e.run_id, e.rule) for e in flags), *((e.run_id or "", e.rule) for e in named))
            )
        for plan in (output for output in outputs if isinstance(output, Plan)):
            notices = (each for each in outputs if isinstance(each, CrewNotice) and each.plan_version == plan.version)
            yield Decision(tuple(order_in(notice, self._trips) for notice in notices), plan)


def _unattended(settings: Settings) -> Settings:
    sections = {name: getattr(settings, name).model_copy(update=values) for name, values in _UNATTENDED.items()}
    return settings.model_copy(update=sections)
