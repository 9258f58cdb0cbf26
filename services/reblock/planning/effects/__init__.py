"""What each type of disruption does to the day: one module for each, with `settle` and `apply`."""

from typing import Any, Protocol

from reblock.domain.disruptions import Disruption
from reblock.planning.effects import (
    blockage,
    breakdown,
    delay,
    driver_absent,
    extra_trip,
    resolved,
    trip_cancelled,
    unit_failed,
    vehicle_restored,
    vehicle_unavailable,
)
from reblock.planning.endings import Standing
from reblock.planning.facts import Facts, Subject
from reblock.planning.situation import Situation
from reblock.planning.trains.effects import apply_to_trains, settle_for_trains


class _Settles(Protocol):
    def settle(self, report: Any, situation: Situation, facts: Facts) -> Subject:
        """Works out what the report concerns, or raises `InputError`."""


class _Applies(_Settles, Protocol):
    def apply(self, disruption: Standing, situation: Situation) -> None:
        """Changes the situation. It is called for every plan, also once the disruption has ended."""


_EFFECTS: dict[str, _Applies] = {
    "breakdown": breakdown,
    "blockage": blockage,
    "driver_absent": driver_absent,
    "delay": delay,
    "vehicle_unavailable": vehicle_unavailable,
    "extra_trip": extra_trip,
    "trip_cancelled": trip_cancelled,
}
_ENDINGS: dict[str, _Settles] = {"vehicle_restored": vehicle_restored, "resolved": resolved}
_OF_TRAINS: dict[str, _Settles] = {"unit_failed": unit_failed}


def settle(report: Disruption, situation: Situation, facts: Facts) -> Subject:
    effect = {**_EFFECTS, **_ENDINGS, **_OF_TRAINS}[report.type]
    return settle_for_trains(report, situation, lambda named: effect.settle(named, situation, facts))


def apply(disruption: Standing, situation: Situation) -> None:
    if not apply_to_trains(disruption, situation):
        _EFFECTS[disruption.report.type].apply(disruption, situation)
