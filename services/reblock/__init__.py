"""Real-time disruption recovery for public transport.

The names here are the Python API. They load when first used, so that a command imports only what it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from reblock.api import Planned, inspect, load, make_record, plan, simulate, solve
    from reblock.feeds.network import Network
    from reblock.feeds.summary import FeedSummary
    from reblock.messages.notices import CrewNotice
    from reblock.messages.plans import Plan
    from reblock.model.errors import InputError
    from reblock.model.settings import Settings
    from reblock.report.files import Record
    from reblock.simulation.day import DayResult

__all__ = [
    "CrewNotice",
    "DayResult",
    "FeedSummary",
    "InputError",
    "Network",
    "Plan",
    "Planned",
    "Record",
    "Settings",
    "inspect",
    "load",
    "make_record",
    "plan",
    "simulate",
    "solve",
]


def __dir__() -> list[str]:
    return __all__


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'reblock' has no attribute {name!r}")
        return getattr(import_module("reblock.api"), name)
