"""Keeps the newest notice to each driver, vehicle or station, and who has said that it was read."""

from collections.abc import Sequence

from reblock.core.state import NetworkState
from reblock.feeds.network import Network
from reblock.messages.commands import Acknowledge
from reblock.messages.instants import posix
from reblock.messages.notices import CrewNotice
from reblock.messages.status import SentNotice
from reblock.model.errors import InputError
from reblock.model.timetable import dated_key


def await_answers(state: NetworkState, notices: Sequence[CrewNotice]) -> None:
    for notice in notices:
        addressee = f"block/{notice.block_id}" if notice.run_id is None else f"run/{notice.run_id}"
        ends = [*(change.arrives_at for change in notice.changes), *(move.at for move in notice.shunting or ())]
        matters_until = max(ends, key=posix, default=notice.sign_off_at or notice.issued_at)
        state.notices[dated_key(notice.start_date, addressee)] = SentNotice.model_validate(
            dict(notice) | {"matters_until": matters_until}
        )
    state.facts.notified = tuple(state.notices)


def acknowledge(state: NetworkState, command: Acknowledge, network: Network) -> None:
    """The first acknowledgement is the one that is kept."""
    for key, sent in state.notices.items():
        if sent.notice_id == command.notice_id:
            answer = {"acknowledged_at": network.local(state.facts.now), "acknowledged_by": command.actor}
            state.notices[key] = sent if sent.acknowledged_at else sent.model_copy(update=answer)
            return
    raise InputError(f"notice {command.notice_id!r} is unknown, or a newer one has replaced it")
