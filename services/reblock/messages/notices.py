"""The orders that stand for one driver, vehicle or station."""

from datetime import date, datetime
from typing import Literal

from pydantic import Field

from reblock.messages.train_plans import ShuntingMove
from reblock.model.documents import Document, Model
from reblock.model.runs import DeadheadKind

Action = Literal[
    "run",
    "rescue",
    "drop",
    "drop_rescue",
    "retime",
    "end_early",
    "carry_on",
    "pick_up",
    "skip_pick_up",
    "hold",
    "wait",
    "turn_short",
    "leave_line",
    "detour",
    "end_detour",
    "change_vehicle",
    "hand_over",
]


class WorkItem(Model):
    trip_id: str
    start_date: date
    start_time: str | None = None
    route_name: str
    from_stop_sequence: int
    from_stop_id: str
    from_stop_name: str
    to_stop_id: str
    to_stop_name: str
    be_there_at: datetime = Field(description="Before `departs_at` for a rescue, while passengers change over.")
    departs_at: datetime
    arrives_at: datetime
    delay_seconds: int
    is_estimate: bool = Field(
        default=False, description="`departs_at` is no order to wait: leave when ready, from the timetabled time on."
    )
    to_stop_sequence: int | None = None
    block_id: str | None = Field(default=None, description="In a driver's work: the vehicle that it is done with.")
    vehicle_id: str | None = None
    way_stop_ids: tuple[str, ...] | None = Field(default=None, description="A tram's detour or empty run to its start.")


class Break(Model):
    stop_id: str
    stop_name: str
    starts_at: datetime
    ends_at: datetime


class EmptyRun(Model):
    block_id: str
    vehicle_id: str
    from_stop_id: str
    from_stop_name: str
    to_stop_id: str = Field(description="A stop's id, or a depot's.")
    to_stop_name: str
    departs_at: datetime
    arrives_at: datetime
    kind: DeadheadKind = "deadhead"


class Travel(Model):
    """A driver's way without a vehicle, to their next task or to signing off."""

    from_stop_id: str
    from_stop_name: str
    to_stop_id: str
    to_stop_name: str
    departs_at: datetime = Field(description="The latest at which to set out.")
    arrives_at: datetime


class Relief(Model):
    """A vehicle passes from one driver to another."""

    action: Literal["take_over", "hand_over"]
    block_id: str
    vehicle_id: str
    stop_id: str
    stop_name: str
    at: datetime = Field(description="When the vehicle leaves with this driver, or arrives with them.")
    other_run_id: str | None = Field(default=None, description="Absent for a driver who is in no run.")


class Change(WorkItem):
    action: Action
    order_id: str | None = Field(default=None, description="Of the order that it is a part of.")
    is_new: bool = Field(default=True, description="The notice before did not have it, or had it otherwise.")
    withdrawn: bool = Field(default=False, description="It only takes back an earlier order, and is not repeated.")

    @property
    def is_at_end(self) -> bool:
        """It concerns where the piece of work ends, and not where it starts."""
        return self.action in ("wait", "turn_short", "end_early", "leave_line", "hand_over")

    @property
    def is_mere_lateness(self) -> bool:
        return self.action == "retime" and self.is_estimate

    @property
    def takes_effect_at(self) -> datetime:
        return self.arrives_at if self.is_at_end else self.be_there_at

    @property
    def trip_name(self) -> str:
        return f"{self.trip_id}@{self.start_time or ''}:"

    @property
    def key(self) -> str:
        """What stays the same from notice to notice, although its times may move."""
        return f"{self.trip_name}{self.action}:{self.to_stop_sequence if self.is_at_end else self.from_stop_sequence}"


class Order(Model):
    """One thing to do, which may take in many changes."""

    order_id: str = Field(description="It stays the same for as long as the order stands.")
    text: str
    is_new: bool = Field(description="The notice before did not have it, or had it otherwise.")
    withdrawn: bool = Field(default=False, description="It only takes back an earlier order, and is not repeated.")
    begins_at: datetime
    ends_at: datetime = Field(description="When it is expected to be done.")


class CrewNotice(Document):
    notice_id: str
    network: str
    plan_version: int
    start_date: date = Field(description="The service date of the block or run, since their ids repeat each day.")
    block_id: str
    vehicle_id: str
    run_id: str | None = Field(default=None, description="Set if it is for a driver, whose next vehicle is named.")
    driver_id: str | None = None
    issued_at: datetime
    text: str
    orders: tuple[Order, ...] = Field(
        default=(), description="Every order that stands and this version's withdrawals, in time order."
    )
    changes: tuple[Change, ...] = Field(description="The same, trip by trip.")
    under_way: WorkItem | None = Field(default=None, description="What they are on, with where it now ends.")
    work: tuple[WorkItem, ...] = Field(description="All that the driver or vehicle has still to start, in order.")
    breaks: tuple[Break, ...] | None = Field(default=None, description="A driver's breaks that are still to end.")
    empty_runs: tuple[EmptyRun, ...] | None = Field(
        default=None, description="A driver's that are still to end, but for those between two trips on one vehicle."
    )
    travel: tuple[Travel, ...] | None = Field(default=None, description="A driver's that is still to end.")
    reliefs: tuple[Relief, ...] | None = Field(default=None, description="A driver's that are still to come.")
    sign_off_at: datetime | None = None
    station_id: str | None = Field(default=None, description="Set if it is for a station's shunters, not a vehicle.")
    station_name: str | None = None
    shunting: tuple[ShuntingMove, ...] | None = Field(default=None, description="Its `orders`, move by move.")
    shunting_work: tuple[ShuntingMove, ...] | None = Field(default=None, description="All that it has still to do.")
    back_to_timetable: bool = Field(description="Every earlier change to its remaining work is withdrawn.")
