"""Keeps the newest notice to each driver, vehicle or station, and who has said that it was read."""

from collections.abc import Sequence, Set

from reblock.core.state import NetworkState
from reblock.feeds.network import Network
from reblock.messages.commands import Acknowledge
from reblock.messages.instants import posix
from reblock.messages.notices import CrewNotice, Order
from reblock.messages.status import OrderState, SentNotice, SentOrder
from reblock.model.errors import InputError
from reblock.model.timetable import dated_key


def await_answers(state: NetworkState, notices: Sequence[CrewNotice]) -> None:
    for notice in notices:
        addressee = f"block/{notice.block_id}" if notice.run_id is None else f"run/{notice.run_id}"
        key = dated_key(notice.start_date, addressee)
        earlier = state.notices[key].orders if key in state.notices else ()
        known = {each.order_id for each in earlier if each.state == "acknowledged"}
        orders = [
            SentOrder(order_id=each.order_id, state=_first_state(each, known), ends_at=each.ends_at)
            for each in notice.orders
        ]
        ends = [*(each.ends_at for each in notice.orders), *(move.at for move in notice.shunting or ())]
        matters_until = max(ends, key=posix, default=notice.sign_off_at or notice.issued_at)
        state.notices[key] = SentNotice.model_validate(
            dict(notice) | {"matters_until": matters_until, "orders": orders}
        )
        told = {each.key: each.order_id for each in notice.changes if each.order_id and not each.withdrawn}
        state.facts.notified[key] = told | {each.order_id: each.text for each in notice.orders if not each.withdrawn}


def _first_state(order: Order, acknowledged: Set[str]) -> OrderState:
    if order.withdrawn:
        return "withdrawn"
    return "acknowledged" if order.order_id in acknowledged and not order.is_new else "issued"


def acknowledge(state: NetworkState, command: Acknowledge, network: Network) -> None:
    """The first acknowledgement is the one that is kept."""
    for key, sent in state.notices.items():
        if sent.notice_id == command.notice_id:
            answer = {
                "acknowledged_at": network.local(state.facts.now),
                "acknowledged_by": command.actor,
                "orders": tuple(_in_state(each, "acknowledged") for each in sent.orders),
            }
            state.notices[key] = sent if sent.acknowledged_at else sent.model_copy(update=answer)
            return
    raise InputError(f"notice {command.notice_id!r} is unknown, or a newer one has replaced it")


def as_of(sent: SentNotice, now: int) -> SentNotice:
    """Marks the orders whose time is over as done."""
    orders = tuple(_in_state(each, "done") if posix(each.ends_at) <= now else each for each in sent.orders)
    return sent.model_copy(update={"orders": orders})


def _in_state(order: SentOrder, state: OrderState) -> SentOrder:
    return order if order.state == "withdrawn" else order.model_copy(update={"state": state})
