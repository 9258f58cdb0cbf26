"""What changes for one vehicle."""

from datetime import date, datetime
from typing import Literal

from pydantic import Field

from reblock.domain.model import Document, Model

Action = Literal["run", "rescue", "drop", "drop_rescue", "retime", "end_early", "carry_on", "pick_up", "skip_pick_up"]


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


class Change(WorkItem):
    action: Action


class CrewNotice(Document):
    notice_id: str
    network: str
    plan_version: int
    block_id: str
    vehicle_id: str
    issued_at: datetime
    text: str
    changes: tuple[Change, ...] = Field(description="Against the version before.")
    work: tuple[WorkItem, ...] = Field(description="All that the vehicle has still to start, in order.")
    back_to_timetable: bool = Field(description="Every earlier change to its remaining work is withdrawn.")
