"""Settings for the running service."""

from typing import Literal

from pydantic import Field

from reblock.domain.settings.base import Section


class KafkaSettings(Section):
    """The brokers and the topics."""

    bootstrap_servers: str = "127.0.0.1:9092"
    """`HOST:PORT`, or several with commas between."""
    topic_prefix: str = Field(default="reblock.", pattern=r"^[A-Za-z0-9._-]*$")
    """Starts the name of every topic, consumer group and transactional id. One deployment has one prefix."""
    partitions: int = Field(default=1, ge=1)
    """Of each topic that reblock creates."""
    replication: int | None = Field(default=None, ge=1)
    """Of each topic that reblock creates. Unset, it is three, or the number of brokers if that is less."""
    retention_days: int = Field(default=30, ge=1)
    """Of each topic that reblock creates."""
    max_message_bytes: int = Field(default=16 * 2**20, ge=2**20)
    """The size limit of each topic that reblock creates."""


class ServiceSettings(Section):
    """The process."""

    host: str = "127.0.0.1"
    """The address of the HTTP server."""
    port: int | None = Field(default=None, ge=0, le=65_535)
    """Its port. Unset, it is 8080, or any free one if that is taken."""
    log_format: Literal["text", "json"] = "text"
    """Either way, a record is one line on standard error."""
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    """`debug` includes the Kafka clients' own logs."""
    reload_interval_seconds: float = Field(default=30, gt=0)
    """Between looks at the feed and the fleet files, which are loaded again when they have changed."""
    clock: Literal["wall", "events"] = "wall"
    """`events` takes the time from the messages alone, for replays."""
    health_interval_seconds: int = Field(default=30, gt=0)
    """Between reports of the fleet's state and health."""
    worker_processes: int = Field(default=2, ge=1, le=64)
    """Solves that a worker runs at once. One more process, at low priority, looks for improvements."""
    worker_grace_seconds: float = Field(default=5, gt=0)
    """How long after its time limit a solve is given up."""
