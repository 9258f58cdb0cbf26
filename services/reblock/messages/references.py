"""How messages name a vehicle or a trip."""

from pydantic import Field

from reblock.messages.instants import ServiceDate
from reblock.model.documents import Id, Model


class Reference(Model):
    """A vehicle, by its own id, by its block, or by a trip that it has; or a trip."""

    vehicle_id: Id | None = None
    block_id: Id | None = None
    trip_id: Id | None = None
    start_date: ServiceDate | None = Field(default=None, description="The service date, if not the nearest in time.")
    start_time: str | None = Field(
        default=None, pattern=r"^\d{1,3}:\d\d:\d\d$", description="Tells a frequency-based trip from its siblings."
    )

    def require_any(self) -> None:
        if not (self.vehicle_id or self.block_id or self.trip_id):
            raise ValueError("give a vehicle_id, block_id or trip_id")
