"""A service day's runs and train units, for picking one."""

from datetime import date, datetime

from pydantic import Field

from reblock.feeds.network import Network
from reblock.model.documents import Model
from reblock.service.console.board import Board
from reblock.service.console.views.working import Working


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
