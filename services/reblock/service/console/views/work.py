"""One driver's or one vehicle's day as it now stands, and the notices that they have been sent."""

from collections.abc import Callable
from datetime import datetime

from pydantic import Field

from reblock.feeds.network import Network
from reblock.messages.instants import posix
from reblock.messages.notices import Break, CrewNotice
from reblock.messages.status import SentNotice
from reblock.model.documents import Model
from reblock.service.console.board import Board
from reblock.service.console.tokens import Worker
from reblock.service.console.views.finding import Finder
from reblock.service.console.views.timeline import Bar, marked_against
from reblock.service.console.views.working import Dated, Piece, Working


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


def deliveries(board: Board, wanted: Callable[[SentNotice], bool] = lambda _: True) -> tuple[Delivery, ...]:
    sent = filter(wanted, board.status.notices if board.status else ())
    return tuple(Delivery(notice=board.notices.get(each.notice_id), **dict(each)) for each in sent)


def work(worker: Worker, board: Board, network: Network, now: int) -> Work:
    finder = Finder(board, network, now)
    timetabled, working = Working(network, network.service_date(now)), finder.working
    details: dict[str, object] = {}
    usual: list[Piece] = []
    pieces: list[Piece] = []
    if worker.kind == "vehicle":
        if (block := finder.block_of(worker.id)) is not None:
            usual, pieces = timetabled.of_block(block), working.of_block(block)
            details = {"block_id": block[1]}
    elif (run := finder.run_of(worker)) is not None:
        usual, pieces = timetabled.of_run(run), working.of_run(run)
        details = {"run_id": run[1], **_rests(run, working)}

    begun = [piece for piece in pieces if posix(piece.departs_at) <= now]
    due = begun[-1] if begun and posix(begun[-1].arrives_at) > now else None
    current = next(filter(finder.is_running, reversed(begun)), due)
    first = pieces.index(current) if current else len(begun)
    names = {each.block_id: each.vehicle_id for each in finder.vehicles}
    named = [each.model_copy(update={"vehicle_id": each.vehicle_id or names.get(each.block_id)}) for each in pieces]
    return Work.model_validate(
        {
            "worker": worker,
            "timezone": network.timetable.timezone.key,
            "pieces": marked_against(usual, named)[first:],
            "under_way": 0 if current else None,
            "notices": deliveries(board, finder.addressed_to(worker)),
            **details,
        }
    )


def _rests(run: Dated, working: Working) -> dict[str, object]:
    if (changed := working.changed_runs.get(run)) is not None:
        return {"breaks": changed.breaks, "sign_off_at": changed.sign_off_at}
    planned = working.planned_runs(run[0]).get(run[1])
    return {"sign_off_at": working.network.local(planned.spells[-1].ends)} if planned and planned.spells else {}
