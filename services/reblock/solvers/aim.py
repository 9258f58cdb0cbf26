"""What an alternative plan may be best at."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from reblock.messages.costs import Costs

_Problem = TypeVar("_Problem")

# Enough to put one component before the others, yet leave a rescue or a labour rule worth more than all of them.
EMPHASIS = 10


@dataclass(frozen=True, slots=True)
class Aim(Generic[_Problem]):
    name: str
    measure: Callable[[Any, Costs], float]
    """Of a solution and its true costs. A plan earns the name only by beating the cheapest on this."""
    variant: Callable[[_Problem], _Problem]
    """The problem with prices that lean toward the aim."""
