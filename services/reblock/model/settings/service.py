"""Settings for the running service."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, SecretStr

from reblock.model.settings.base import Section

_AnyCase = BeforeValidator(lambda value: value.upper() if isinstance(value, str) else value)


class KafkaSettings(Section):
    """The brokers and the topics."""

    # Settings are stored in the journal. What says how to log in is left out of it, by `exclude`.

    bootstrap_servers: str = "127.0.0.1:9092"
    """`HOST:PORT`, or several with commas between."""
    topic_prefix: str = Field(default="reblock.", pattern=r"^[A-Za-z0-9._-]*$")
    """Starts the name of every topic, consumer group and transactional id. One deployment has one prefix."""
    partitions: int = Field(default=1, ge=1)
    """Of each topic that reblock creates."""
    replication: int | None = Field(default=None, ge=1)
    """Of each topic that reblock creates. Unset, it is three, or fewer on a cluster that is set up for fewer."""
    retention_days: int = Field(default=30, ge=1)
    """Of each topic that reblock creates."""
    record_retention_days: int = Field(default=800, ge=1)
    """Of the `record` topic, from which the reports of past days are made."""
    max_message_bytes: int = Field(default=16 * 2**20, ge=2**20)
    """The size limit of each topic that reblock creates."""
    security_protocol: Annotated[Literal["PLAINTEXT", "SSL", "SASL_PLAINTEXT", "SASL_SSL"], _AnyCase] = Field(
        default="PLAINTEXT", exclude=True
    )
    """That of the brokers' listener. `SSL` and `SASL_SSL` use TLS."""
    ssl_ca_file: Path | None = Field(default=None, exclude=True)
    """The authorities to trust, as PEM. Unset, they are the system's."""
    ssl_check_hostname: bool = Field(default=True, exclude=True)
    """Whether a broker's certificate must name its host. It must be trusted either way."""
    ssl_certificate_file: Path | None = Field(default=None, exclude=True)
    """The client's certificate and its chain, as PEM, for brokers that ask for one."""
    ssl_key_file: Path | None = Field(default=None, exclude=True)
    """Its private key, as PEM, unless that is in the same file."""
    ssl_key_password: SecretStr | None = Field(default=None, exclude=True)
    """For a key that is encrypted. Give it in the environment."""
    ssl_key_password_file: Path | None = Field(default=None, exclude=True)
    """A file that holds it instead."""
    sasl_mechanism: Annotated[Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"] | None, _AnyCase] = Field(
        default=None, exclude=True
    )
    """Needed with `SASL_SSL` and `SASL_PLAINTEXT`."""
    sasl_username: str | None = Field(default=None, exclude=True)
    """Needed with them too."""
    sasl_password: SecretStr | None = Field(default=None, exclude=True)
    """Give it in the environment."""
    sasl_password_file: Path | None = Field(default=None, exclude=True)
    """A file that holds it instead."""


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
