"""The number types that every problem file uses."""

from typing import Annotated

from pydantic import Field

from reblock.model.documents import Cost

LARGEST = 10**8

Time = Annotated[int, Field(ge=-LARGEST, le=LARGEST)]
Amount = Annotated[int, Field(ge=0, le=LARGEST)]
Price = Annotated[Cost, Field(ge=0, le=1e9)]
