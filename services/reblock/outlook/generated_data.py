"""Warnings that a plan rests on data that reblock has made up."""

from collections.abc import Iterator, Set

from reblock.model.timetable import Mode
from reblock.outlook.drivers.work import runs_in_progress
from reblock.outlook.situation import Situation


def generated_data_warnings(modes: Set[Mode], situation: Situation) -> Iterator[str]:
    """`modes` are those that the plan repairs."""
    runs = [run for run in runs_in_progress(situation).values() if run.mode in modes]
    if situation.network.runs and any(run.generated or situation.network.runs.generated for run in runs):
        yield "This plan rests on generated runs, not the operator's own. Check it against the drivers' real duties."
    stock = situation.network.rolling_stock
    if stock is not None and stock.generated and any(map(situation.has_units, modes)):
        yield "This plan rests on generated units, not the operator's own. Check it against the real trains."
