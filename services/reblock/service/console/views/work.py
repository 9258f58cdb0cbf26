"""One driver's or one vehicle's day as it has been ordered, and the notices that they have been sent."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import datetime

from pydantic import Field

from reblock.feeds.network import Network
from reblock.messages.instants import posix
from reblock.messages.notices import Break, CrewNotice, EmptyRun, Order, Relief, Travel
from reblock.messages.status import SentNotice
from reblock.model.documents import Model
from reblock.model.runs import DriverRun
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
    empty_runs: tuple[EmptyRun, ...] = Field(default=(), description="A driver's that are still to end.")
    travel: tuple[Travel, ...] = Field(default=(), description="The same, if the plan has changed their run.")
    reliefs: tuple[Relief, ...] = Field(default=(), description="Those to come, if the plan has changed their run.")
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
    names = {each.block_id: each.vehicle_id for each in finder.vehicles if each.block_id}
    details: dict[str, object] = {}
    usual: list[Piece] = []
    pieces: list[Piece] = []
    if worker.kind == "vehicle":
        if (block := finder.block_of(worker.id)) is not None:
            usual, pieces = timetabled.of_block(block), working.of_block(block)
            details = {"block_id": block[1]}
    elif (run := finder.run_of(worker)) is not None:
        usual, pieces = timetabled.of_run(run), working.of_run(run)
        details = {"run_id": run[1], **_besides_trips(run, working, names, now)}

    # An open trip has been taken from them, although the plan gives it to nobody else yet.
    taken = working.open_trips.keys() - working.changes.keys()
    pieces = [piece for piece in pieces if piece.trip_name not in taken]
    begun = [piece for piece in pieces if posix(piece.departs_at) <= now]
    due = begun[-1] if begun and posix(begun[-1].arrives_at) > now else None
    current = next(filter(finder.is_running, reversed(begun)), due)
    first = pieces.index(current) if current else len(begun)
    named = [
        each.model_copy(update={"vehicle_id": each.vehicle_id or names.get(each.block_id or "")}) for each in pieces
    ]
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


def _besides_trips(run: Dated, working: Working, names: Mapping[str, str], now: int) -> dict[str, object]:
    """`names` has the vehicle of each block, where that is known."""
    if (changed := working.changed_runs.get(run)) is not None:
        return {
            "breaks": changed.breaks,
            "empty_runs": [each for each in changed.empty_runs if posix(each.arrives_at) > now],
            "travel": [each for each in changed.travel if posix(each.arrives_at) > now],
            "reliefs": [each for each in changed.reliefs if posix(each.at) > now],
            "sign_off_at": changed.sign_off_at,
        }
    if (planned := working.planned_runs(run[0]).get(run[1])) is None or not planned.spells:
        return {}
    empty_runs = _planned_empty_runs(planned, working.network, names)
    return {
        "empty_runs": [each for each in empty_runs if posix(each.arrives_at) > now],
        "sign_off_at": working.network.local(planned.spells[-1].ends),
    }


def _planned_empty_runs(run: DriverRun, network: Network, names: Mapping[str, str]) -> Iterator[EmptyRun]:
    assert network.runs is not None
    blocks, garages = network.timetable.day(run.service_date).blocks, network.runs.day(run.service_date).garages
    for each in run.deadheads:
        block_id = blocks[each.block_key].block_id
        yield EmptyRun(
            kind=each.kind(garages),
            block_id=block_id,
            vehicle_id=names.get(block_id, block_id),
            from_stop_id=each.from_stop_id,
            from_stop_name=network.empty_running.name(each.from_stop_id),
            to_stop_id=each.to_stop_id,
            to_stop_name=network.empty_running.name(each.to_stop_id),
            departs_at=network.local(each.starts),
            arrives_at=network.local(each.ends),
        )
