"""One measure as an SVG chart: a bar for each policy's mean, with its interval and a dot for each day."""

import math
from collections.abc import Mapping, Sequence
from html import escape

from reblock.simulation.day.report.measures import estimate

_WIDTH, _LEFT, _RIGHT, _ROW, _AXIS = 460, 84, 24, 54, 24


def bar_chart(title: str, values: Mapping[str, Sequence[float]]) -> str:
    means = {policy: estimate(each) for policy, each in values.items()}
    reach = (each.mean + (each.margin or 0) for each in means.values())
    ticks = _ticks(max([*reach, *(value for each in values.values() for value in each)]))
    bottom = _ROW * len(values)

    def x(value: float) -> float:
        return round(_LEFT + max(value, 0) / ticks[-1] * (_WIDTH - _LEFT - _RIGHT), 1)

    marks = []
    for tick in ticks:
        marks.append(f'<line class="grid" x1="{x(tick)}" x2="{x(tick)}" y1="0" y2="{bottom}"/>')
        marks.append(f'<text class="tick" x="{x(tick)}" y="{bottom + 16}">{_short(tick)}</text>')
    for row, (policy, mean) in enumerate(means.items()):
        y, name = row * _ROW + 30, escape(policy)
        marks.append(f'<text class="name" x="{_LEFT - 8}" y="{y + 4}">{name}</text>')
        marks.append(f'<rect class="{name}" x="{_LEFT}" y="{y - 9}" width="{x(mean.mean) - _LEFT:.1f}" height="18"/>')
        marks.append(f'<text class="value" x="{_LEFT + 4}" y="{y - 14}">{mean}</text>')
        if mean.margin is not None:
            low, high = x(mean.mean - mean.margin), x(mean.mean + mean.margin)
            marks.append(f'<path class="interval" d="M{low} {y - 5}v10m0 -5H{high}m0 -5v10"/>')
            marks += (f'<circle cx="{x(value)}" cy="{y + 13}" r="2"/>' for value in values[policy])
    words = escape(f"{title}: " + "; ".join(f"{policy} {mean}" for policy, mean in means.items()))
    svg = f'<svg role="img" aria-label="{words}" viewBox="0 0 {_WIDTH} {bottom + _AXIS}">{"".join(marks)}</svg>'
    return f"<figure><figcaption>{escape(title)}</figcaption>{svg}</figure>"


def _ticks(largest: float) -> list[float]:
    """Round whole numbers from zero, five steps at most."""
    largest = max(largest, 1)
    unit = 10 ** max(math.floor(math.log10(largest / 5)), 0)
    step = next(unit * each for each in (1, 2, 5, 10) if unit * each * 5 >= largest)
    return [step * count for count in range(math.ceil(largest / step) + 1)]


def _short(value: float) -> str:
    return f"{value / 1e6:g}M" if value >= 1e6 else f"{value / 1e3:g}k" if value >= 1e3 else f"{value:g}"
