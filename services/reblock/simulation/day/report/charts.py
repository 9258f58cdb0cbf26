"""The chart of one measure: a bar for each policy's mean, with its interval and a dot for each day."""

from collections.abc import Mapping, Sequence

from reblock.report.charts import Chart
from reblock.simulation.day.report.measures import estimate


class BarChart(Chart):
    def __init__(self, title: str, values: Mapping[str, Sequence[float]]) -> None:
        self.values = values
        self.means = {policy: estimate(each) for policy, each in values.items()}
        description = f"{title}: " + "; ".join(f"{policy} {mean}" for policy, mean in self.means.items())
        reach = (each.mean + (each.margin or 0) for each in self.means.values())
        largest = max([*reach, *(value for each in values.values() for value in each)])
        super().__init__(title, description, largest, len(values), row_height=54)
