"""The base of every message and file that other programs read or write."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, PlainSerializer


def _plain(cost: float) -> int | float:
    rounded = round(cost, 6)
    return int(rounded) if rounded == int(rounded) else rounded


Id = Annotated[str, Field(min_length=1, max_length=512)]
Cost = Annotated[float, Field(allow_inf_nan=False), PlainSerializer(_plain, return_type=int | float, when_used="json")]


class Model(BaseModel):
    """A frozen value. Unknown fields are ignored, and an id sent as a number is read as text."""

    model_config = ConfigDict(frozen=True, extra="ignore", coerce_numbers_to_str=True, defer_build=True)

    def to_json(self) -> bytes:
        return self.model_dump_json(exclude_none=True).encode()


class Document(Model):
    """A whole message or file."""

    schema_version: Literal[1] = 1
