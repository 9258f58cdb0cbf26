"""Settings for who puts a plan in force, and for telling crews and riders."""

from typing import Literal

from pydantic import Field

from reblock.model.settings.base import Section

DecidingMode = Literal["automatic", "approve", "approve_large", "shadow"]


class DecidingSettings(Section):
    """Who puts a plan in force."""

    mode: DecidingMode = "automatic"
    """`approve` waits for a controller, `approve_large` does so for large changes only, and `shadow` tells nobody."""
    approve_from_trips: int = Field(default=5, ge=1)
    """With `approve_large`, a plan that changes fewer trips than this comes into force by itself."""
    proposal_seconds: int = Field(default=900, ge=1, le=86_400)
    """The longest that a proposal or an alternative stands, even if it could still be carried out."""


class OrderSettings(Section):
    """When people are told of a change."""

    horizon_seconds: int = Field(default=1800, ge=0, le=86_400)
    """An order is given at most this long, and at least two thirds of it, before its driver must read it and set out.
    86400 orders the whole day at once."""


class RiderSettings(Section):
    """The GTFS-Realtime feeds."""

    publish: bool = True
    """Whether trip updates and alerts are published. In `shadow` mode they never are."""
    interval_seconds: int = Field(default=20, ge=1, le=30)
    """Between messages, while nothing changes."""
    linger_seconds: int = Field(default=900, ge=0, le=86_400)
    """How long a trip stays in the feed after it should have ended, in case it runs late."""
