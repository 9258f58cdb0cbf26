"""The layout of one measure's chart: a bar for each policy's mean, with its interval and a dot for each day."""

import math
from collections.abc import Mapping, Sequence

from reblock.simulation.day.report.measures import estimate

_WIDTH, _LEFT, _RIGHT, _TOP, _ROW = 460, 84, 24, 30, 54


class BarChart:
    def __init__(self, title: str, values: Mapping[str, Sequence[float]]) -> None:
        self.title, self.values, self.width, self.bottom = title, values, _WIDTH, _ROW * len(values)
        self.means = {policy: estimate(each) for policy, each in values.items()}
        self.description = f"{title}: " + "; ".join(f"{policy} {mean}" for policy, mean in self.means.items())
        reach = (each.mean + (each.margin or 0) for each in self.means.values())
        largest = max([*reach, *(value for each in values.values() for value in each)])
        self.ticks = {tick: _short(tick) for tick in _ticks(largest)}

    def x(self, value: float) -> float:
        return round(_LEFT + max(value, 0) / max(self.ticks) * (_WIDTH - _LEFT - _RIGHT), 1)

    def y(self, row: int) -> int:
        return _TOP + row * _ROW


def _ticks(largest: float) -> list[float]:
    """Round whole numbers from zero, five steps at most."""
    largest = max(largest, 1)
    unit = 10 ** max(math.floor(math.log10(largest / 5)), 0)
    step = next(unit * each for each in (1, 2, 5, 10) if unit * each * 5 >= largest)
    return [step * count for count in range(math.ceil(largest / step) + 1)]


def _short(value: float) -> str:
    return f"{value / 1e6:g}M" if value >= 1e6 else f"{value / 1e3:g}k" if value >= 1e3 else f"{value:g}"
