"""One driver's or one vehicle's day as it has been ordered, and the notices that they have been sent."""

from collections.abc import Callable, Iterator, Sequence
from datetime import datetime

from pydantic import Field

from reblock.feeds.network import Network
from reblock.messages.instants import posix
from reblock.messages.notices import Break, CrewNotice, Order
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
    orders: tuple[Order, ...] = Field(
        description="Those that are not done, in time order. A withdrawal is among them until it is acknowledged."
    )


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

    # An open trip has been taken from them, although the plan gives it to nobody else yet.
    taken = working.open_trips.keys() - working.changes.keys()
    pieces = [piece for piece in pieces if piece.trip_name not in taken]
    begun = [piece for piece in pieces if posix(piece.departs_at) <= now]
    due = begun[-1] if begun and posix(begun[-1].arrives_at) > now else None
    current = next(filter(finder.is_running, reversed(begun)), due)
    first = pieces.index(current) if current else len(begun)
    names = {each.block_id: each.vehicle_id for each in finder.vehicles}
    named = [each.model_copy(update={"vehicle_id": each.vehicle_id or names.get(each.block_id)}) for each in pieces]
    notices = deliveries(board, finder.addressed_to(worker))
    orders = (order for each in notices for order in _standing_orders(each, pieces[first:], now))
    return Work.model_validate(
        {
            "worker": worker,
            "timezone": network.timetable.timezone.key,
            "pieces": marked_against(usual, named)[first:],
            "under_way": 0 if current else None,
            "notices": notices,
            "orders": sorted(orders, key=lambda order: order.begins_at),
            **details,
        }
    )


def _standing_orders(delivery: Delivery, to_come: Sequence[Piece], now: int) -> Iterator[Order]:
    """An order counts as new until it is acknowledged, also if an earlier notice that nobody read gave it."""
    if (notice := delivery.notice) is None:
        return
    trips = {piece.trip_name for piece in to_come}
    # A vehicle that runs late has not done its order when the time for that is over.
    unfinished = {each.order_id for each in notice.changes if (each.start_date, each.trip_id, each.start_time) in trips}
    unread = {each.order_id for each in delivery.orders if each.state == "issued"}
    for order in notice.orders:
        is_current = posix(order.ends_at) > now or order.order_id in unfinished
        if is_current and not (order.withdrawn and delivery.acknowledged_at):
            yield order.model_copy(update={"is_new": order.is_new or order.order_id in unread})


def _rests(run: Dated, working: Working) -> dict[str, object]:
    if (changed := working.changed_runs.get(run)) is not None:
        return {"breaks": changed.breaks, "sign_off_at": changed.sign_off_at}
    planned = working.planned_runs(run[0]).get(run[1])
    return {"sign_off_at": working.network.local(planned.spells[-1].ends)} if planned and planned.spells else {}
