"""One driver's or one vehicle's day as it now stands, and the notices that they have been sent."""

from collections.abc import Callable
from datetime import date, datetime

from pydantic import Field

from reblock.console.board import Board
from reblock.console.tokens import Worker
from reblock.console.views.timeline import Bar, marked_against
from reblock.console.views.working import Dated, Piece, Working
from reblock.domain.instants import posix
from reblock.domain.model import Model
from reblock.domain.notices import Break, CrewNotice
from reblock.domain.status import SentNotice
from reblock.domain.timetable import dated_key
from reblock.planning.network import Network


class Delivery(SentNotice):
    notice: CrewNotice | None = Field(default=None, description="Absent if it is older than the console keeps.")


class Deliveries(Model):
    notices: tuple[Delivery, ...] = Field(description="The newest to each driver, vehicle or station.")


class Work(Model):
    worker: Worker
    timezone: str
    block_id: str | None = None
    run_id: str | None = None
    pieces: tuple[Bar, ...] = Field(description="What is under way or to come, marked against the timetable.")
    under_way: int | None = Field(default=None, description="Which of the `pieces`.")
    breaks: tuple[Break, ...] = ()
    sign_off_at: datetime | None = None
    notices: tuple[Delivery, ...]


def deliveries(board: Board, worker: Worker | None = None) -> tuple[Delivery, ...]:
    sent = board.status.notices if board.status else ()
    wanted = filter(addressed_to(worker, board), sent) if worker else sent
    return tuple(Delivery(notice=board.notices.get(each.notice_id), **dict(each)) for each in wanted)


def addressed_to(worker: Worker, board: Board) -> Callable[[SentNotice | CrewNotice], bool]:
    if worker.kind == "vehicle":
        return lambda notice: notice.run_id is None and notice.vehicle_id == worker.id
    run = _run_of(worker, board)
    return lambda notice: run is not None and notice.run_id == run[1]


def work(worker: Worker, board: Board, network: Network, now: int) -> Work:
    plan, today = board.plan, network.service_date(now)
    timetabled, working = Working(network, today), Working(network, plan.service_date if plan else today, plan)
    details: dict[str, object] = {}
    usual: list[Piece] = []
    pieces: list[Piece] = []
    if worker.kind == "vehicle":
        if (block_id := _block_of(worker.id, board, working, today)) is not None:
            usual, pieces = (each.of_block((today, block_id)) for each in (timetabled, working))
            details = {"block_id": block_id}
    elif (run := _run_of(worker, board)) is not None:
        usual, pieces = timetabled.of_run(run), working.of_run(run)
        details = {"run_id": run[1], **_rests(run, working)}
    vehicles = board.fleet.vehicles if board.fleet else ()
    running = {(each.block_id, each.trip_id) for each in vehicles if each.status == "running"}
    begun = [piece for piece in pieces if posix(piece.departs_at) <= now]
    # A late vehicle is still on a trip whose time is over.
    late = (piece for piece in reversed(begun) if (piece.block_id, piece.trip_id) in running)
    current = next(late, begun[-1] if begun and posix(begun[-1].arrives_at) > now else None)
    first = pieces.index(current) if current else len(begun)
    names = {each.block_id: each.vehicle_id for each in vehicles}
    named = [each.model_copy(update={"vehicle_id": each.vehicle_id or names.get(each.block_id)}) for each in pieces]
    return Work.model_validate(
        {
            "worker": worker,
            "timezone": network.timetable.timezone.key,
            "pieces": marked_against(usual, named)[first:],
            "under_way": 0 if current else None,
            "notices": deliveries(board, worker),
            **details,
        }
    )


def _rests(run: Dated, working: Working) -> dict[str, object]:
    if (changed := working.changed_runs.get(run)) is not None:
        return {"breaks": changed.breaks, "sign_off_at": changed.sign_off_at}
    planned = working.planned_runs(run[0]).get(run[1])
    return {"sign_off_at": working.network.local(planned.spells[-1].ends)} if planned and planned.spells else {}


def _block_of(vehicle_id: str, board: Board, working: Working, today: date) -> str | None:
    """By the fleet's state, else by the plan or the fleet files. Where none names a vehicle, its block does."""
    for seen in board.fleet.vehicles if board.fleet else ():
        if seen.vehicle_id == vehicle_id and seen.block_id is not None:
            return seen.block_id
    for (_, block_id), pieces in working.changed_work.items():
        if pieces[-1].vehicle_id == vehicle_id:
            return block_id
    blocks, planned = working.network.timetable.day(today).blocks, working.network.resources.assignments
    own = (block.block_id for key, block in blocks.items() if planned.get(key) == vehicle_id)
    return next(own, vehicle_id if dated_key(today, vehicle_id) in blocks else None)


def _run_of(worker: Worker, board: Board) -> Dated | None:
    if (status := board.status) is None:
        return None
    if worker.kind == "run":
        return status.service_date, worker.id
    if signed_on := [each for each in status.drivers if each.driver_id == worker.id]:
        return max((each.start_date, each.run_id) for each in signed_on)
    # A run to which somebody else has signed on is no longer that of the driver on the roster.
    taken = {each.run_id for each in status.drivers if each.start_date == status.service_date}
    runs = board.network.runs.day(status.service_date).runs if board.network and board.network.runs else {}
    own = (run for run in runs.values() if run.driver_id == worker.id and run.run_id not in taken)
    return next(((run.service_date, run.run_id) for run in own), None)


class RunOutline(Model):
    run_id: str
    driver_id: str | None = None
    stand_by: bool
    starts_at: datetime
    ends_at: datetime


class Roster(Model):
    runs: tuple[RunOutline, ...]
    unit_ids: tuple[str, ...] = Field(description="Of trains.")


def roster(board: Board, network: Network, service_date: date) -> Roster:
    drivers = board.status.drivers if board.status else ()
    signed_on = {each.run_id: each.driver_id for each in drivers if each.start_date == service_date}
    stock = network.rolling_stock
    return Roster(
        runs=tuple(
            RunOutline(
                run_id=run.run_id,
                driver_id=signed_on.get(run.run_id, run.driver_id),
                stand_by=run.stand_by,
                starts_at=network.local(run.spells[0].starts),
                ends_at=network.local(run.spells[-1].ends),
            )
            for run in Working(network, service_date).planned_runs(service_date).values()
            if run.spells
        ),
        unit_ids=tuple(stock.units) if stock else (),
    )
