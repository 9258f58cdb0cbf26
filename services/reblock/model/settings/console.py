"""Settings for the console and its API."""

from ipaddress import ip_network
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from reblock.model.settings.base import Section

Role = Literal["viewer", "controller", "driver"]

_HEADER = r"^[A-Za-z0-9-]+$"
_Addresses = Annotated[str, AfterValidator(lambda text: str(ip_network(text, strict=False)))]


class ConsoleSettings(Section):
    """The console and its API. Off loopback they need `tokens_file` or `proxy_user_header`."""

    tokens_file: Path | None = None
    """A CSV file of who may sign in. It is read again when it changes."""
    proxy_user_header: str | None = Field(default=None, pattern=_HEADER)
    """The header in which a proxy that has signed the user in gives their name."""
    proxy_groups_header: str = Field(default="X-Forwarded-Groups", pattern=_HEADER)
    """The one in which it gives their groups, with commas between."""
    proxy_work_header: str | None = Field(default=None, pattern=_HEADER)
    """The one in which it gives a driver's work, such as `run:R12`. Unset, their name is their `driver_id`."""
    proxy_addresses: tuple[_Addresses, ...] = ()
    """The proxy's addresses or networks. From anywhere else, those headers count for nothing."""
    proxy_roles: dict[str, Role] = Field(default_factory=dict)
    """The role of each group. Empty, the groups are named `viewer`, `controller` and `driver`."""
    public_feeds: bool = False
    """Whether anyone may fetch the GTFS-Realtime feeds, without signing in."""
    # It may hold a key, and settings are stored in the journal.
    tile_url: str | None = Field(default=None, pattern=r"^https?://[\w.{}:-]+/\S*$", exclude=True)
    """Of the map's background, with `{z}`, `{x}` and `{y}`. Unset, the pages load nothing from elsewhere."""
    tile_attribution: str = ""
    """The credit that those tiles ask for, as plain text."""
    answer_seconds: float = Field(default=10, gt=0)
    """How long a request waits for the coordinator's answer, before it returns 202 without one."""

    @model_validator(mode="after")
    def _knows_its_proxy(self) -> Self:
        if self.proxy_user_header and not self.proxy_addresses:
            raise ValueError("proxy_user_header needs proxy_addresses, or anyone could send that header")
        return self
