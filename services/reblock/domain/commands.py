"""A controller's word, and drivers' sign-ons."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from reblock.domain.instants import Instant, ServiceDate
from reblock.domain.model import Document, Id
from reblock.domain.references import Reference


class Order(Document):
    id: Id = Field(description="A command is carried out once, however often it is sent.")
    actor: Id
    issued_at: Instant | None = None


class Lock(Order, Reference):
    """With `trip_id`, the trip stays with the vehicle named, or with its own. Without, the vehicle is left alone."""

    type: Literal["lock", "unlock"]

    @model_validator(mode="after")
    def _names_something(self) -> Self:
        self.require_any()
        return self


class ShowAlternatives(Order):
    """Asks for up to three plans that really differ. None of them comes into force."""

    type: Literal["alternatives"]


Command = Annotated[Lock | ShowAlternatives, Field(discriminator="type")]


class Assignment(Document):
    """Which vehicle has which block, where positions don't say."""

    type: Literal["sign_on", "sign_off"] = "sign_on"
    vehicle_id: Id
    block_id: Id | None = None
    start_date: ServiceDate | None = Field(default=None, description="The service date, if not the nearest in time.")
    occurred_at: Instant | None = None

    @model_validator(mode="after")
    def _signs_on_to_a_block(self) -> Self:
        if self.type == "sign_on" and self.block_id is None:
            raise ValueError("a sign-on needs a block_id")
        return self
