"""Which block or run a worker has now. Their ids repeat each day, and at night two service days run side by side."""

from collections.abc import Callable, Sequence
from typing import Literal

from reblock.feeds.network import Network
from reblock.messages.instants import posix
from reblock.messages.notices import CrewNotice
from reblock.messages.status import SentNotice
from reblock.service.console.board import Board
from reblock.service.console.tokens import Worker
from reblock.service.console.views.working import Dated, Piece, Working

_MOST_LATE_SECONDS = 3 * 3600


class Finder:
    def __init__(self, board: Board, network: Network, now: int) -> None:
        plan = board.plan
        self.working = Working(network, plan.service_date if plan else network.service_date(now), plan)
        self.vehicles = board.fleet.vehicles if board.fleet else ()
        self._signed_on = board.status.drivers if board.status else ()
        self._notices = board.status.notices if board.status else ()
        self._running = {(each.block_id, each.trip_id) for each in self.vehicles if each.status == "running"}
        self._days, self._now = network.timetable.days_at(now), now

    def block_of(self, vehicle_id: str) -> Dated | None:
        """By the fleet's state, else by the plan or the fleet files. Where none names a vehicle, its block does."""
        working, dates = self.working, [day.service_date for day in self._days]
        if seen := next((each.block_id for each in self.vehicles if each.vehicle_id == vehicle_id), None):
            return self._current([(day, seen) for day in dates], "block")
        planned = working.network.resources.assignments
        blocks = [
            (day.service_date, block.block_id)
            for day in self._days
            for key, block in day.blocks.items()
            if planned.get(key, block.block_id) == vehicle_id
        ]
        changed = (block for block, pieces in working.changed_work.items() if pieces[-1].vehicle_id == vehicle_id)
        return self._current([block for block in changed if block[0] in dates] + blocks, "block")

    def run_of(self, worker: Worker) -> Dated | None:
        if worker.kind == "run":
            return self._current([(day.service_date, worker.id) for day in self._days], "run")
        if own := [each for each in self._signed_on if each.driver_id == worker.id]:
            return max((each.start_date, each.run_id) for each in own)
        # A run to which somebody else has signed on is no longer that of the driver on the roster.
        taken = {(each.start_date, each.run_id) for each in self._signed_on}
        runs = (run for day in self._days for run in self.working.planned_runs(day.service_date).values())
        rostered = ((run.service_date, run.run_id) for run in runs if run.driver_id == worker.id)
        return self._current([run for run in rostered if run not in taken], "run")

    def addressed_to(self, worker: Worker) -> Callable[[SentNotice | CrewNotice], bool]:
        if worker.kind == "vehicle":
            return lambda notice: notice.run_id is None and notice.vehicle_id == worker.id
        run = self.run_of(worker)
        return lambda notice: (notice.start_date, notice.run_id) == run

    def is_running(self, piece: Piece) -> bool:
        """By its vehicle's positions. A late one is still on a trip whose time is over."""
        is_recent = self._now - _MOST_LATE_SECONDS < posix(piece.arrives_at)
        return is_recent and (piece.block_id, piece.trip_id) in self._running

    def _current(self, names: Sequence[Dated], kind: Literal["block", "run"]) -> Dated | None:
        """The one whose work comes next; if none has any left, the latest."""
        work_of = self.working.of_run if kind == "run" else self.working.of_block
        ahead = [
            (posix(piece.departs_at), name)
            for name in names
            for piece in work_of(name)
            if posix(piece.arrives_at) > self._now or self.is_running(piece)
        ]
        # Whoever has just lost the rest of their work must still see the notice that says so.
        for notice in self._notices:
            name = notice.start_date, notice.run_id or notice.block_id
            if name in names and bool(notice.run_id) == (kind == "run") and posix(notice.matters_until) > self._now:
                ahead.append((posix(notice.matters_until), name))
        return min(ahead)[1] if ahead else max(names, default=None)
