"""What each type of disruption does to the day: the module of the type's name, with the functions of `_Effect`."""

from importlib import import_module
from typing import Any, Protocol

from reblock.messages.disruptions import TYPES, Disruption
from reblock.outlook.situation import Situation
from reblock.outlook.trains.effects import apply_to_trains, settle_for_trains
from reblock.record.endings import ReportedDisruption
from reblock.record.facts import Facts, Subject


class _Effect(Protocol):
    def settle(self, report: Any, situation: Situation, facts: Facts) -> Subject:
        """Works out what the report concerns, or raises `InputError`."""

    def apply(self, disruption: ReportedDisruption, situation: Situation) -> None:
        """Changes the situation. It is called for every plan, also once the disruption has ended.

        A type that only ends others has none, nor has one that only the trains' part reads.
        """

    def describe(self, disruption: ReportedDisruption, situation: Situation, is_over: bool) -> str:
        """A clause for the reasons in a plan, such as `vehicle 12 has broken down`. It gives no estimate."""


_EFFECTS: dict[str, _Effect] = {name: import_module(f"{__name__}.{name}") for name in TYPES if name != "resolved"}
"""A `resolved` concerns another report and nothing on the road, so the coordinator settles it."""


def settle(report: Disruption, situation: Situation, facts: Facts) -> Subject:
    effect = _EFFECTS[report.type]
    return settle_for_trains(report, situation, lambda named: effect.settle(named, situation, facts))


def apply(disruption: ReportedDisruption, situation: Situation) -> None:
    if not apply_to_trains(disruption, situation):
        _EFFECTS[disruption.report.type].apply(disruption, situation)


def describe(disruption: ReportedDisruption, situation: Situation, is_over: bool) -> str:
    """Plans are widely read and long kept, so they never repeat why a driver is absent."""
    report = disruption.report
    clause = _EFFECTS[report.type].describe(disruption, situation, is_over)
    return f"{clause} ({report.reason})" if report.reason and report.type != "driver_absent" else clause
