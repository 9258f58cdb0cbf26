"""The layout of charts with horizontal bars. The templates draw them as SVG."""

import math
from collections.abc import Iterator, Mapping, Sequence

_WIDTH, _LEFT, _RIGHT = 460, 84, 24
_LONGEST_LABEL = 9


class Chart:
    """An axis from zero to at least `largest`, and evenly spaced rows."""

    def __init__(self, title: str, description: str, largest: float, rows: int, row_height: int) -> None:
        self.title, self.description = title, description
        self.width, self.bottom, self._row_height = _WIDTH, rows * row_height, row_height
        self.ticks = {tick: _short(tick) for tick in _ticks(largest)}

    def x(self, value: float) -> float:
        return round(_LEFT + max(value, 0) / max(self.ticks) * (_WIDTH - _LEFT - _RIGHT), 1)

    def y(self, row: int) -> int:
        return row * self._row_height + self._row_height // 2 + 3


class StackedBars(Chart):
    """Each row is a label and its amounts by series. `series` gives each one's CSS class and its name in the legend."""

    def __init__(self, title: str, series: Mapping[str, str], rows: Sequence[tuple[str, Mapping[str, float]]]) -> None:
        self.legend = {kind: name for kind, name in series.items() if any(amounts.get(kind) for _, amounts in rows)}
        self._rows = [(label, {k: amounts[k] for k in series if amounts.get(k)}) for label, amounts in rows]
        spoken = (
            f"{label}: "
            + (", ".join(f"{series[kind]} {round(amount, 1):g}" for kind, amount in amounts.items()) or "0")
            for label, amounts in self._rows
        )
        # Shares that add up to a hair over 100 must not lengthen the axis.
        largest = round(max(sum(amounts.values()) for _, amounts in self._rows), 6)
        super().__init__(title, f"{title}. {'; '.join(spoken)}", largest, len(rows), 22)

    def labels(self) -> list[str]:
        return [label if len(label) <= _LONGEST_LABEL else f"{label[: _LONGEST_LABEL - 1]}…" for label, _ in self._rows]

    def segments(self, row: int) -> Iterator[tuple[str, float, float]]:
        """Gives the series, the left edge and the width of each part of a bar."""
        start = 0.0
        for kind, amount in self._rows[row][1].items():
            yield kind, self.x(start), round(self.x(start + amount) - self.x(start), 1)
            start += amount


def _ticks(largest: float) -> list[float]:
    """Gives round whole numbers from zero, in five steps at most."""
    largest = max(largest, 1)
    unit = 10 ** max(math.floor(math.log10(largest / 5)), 0)
    step = next(unit * each for each in (1, 2, 5, 10) if unit * each * 5 >= largest)
    return [step * count for count in range(math.ceil(largest / step) + 1)]


def _short(value: float) -> str:
    return f"{value / 1e6:g}M" if value >= 1e6 else f"{value / 1e3:g}k" if value >= 1e3 else f"{value:g}"
