"""Log lines for a person, or as JSON. Either way a record is one line, whatever text it carries."""

import json
import logging
import sys
from datetime import UTC, datetime
from typing import Literal

CONTEXT = ("role", "network", "partition", "disruptions", "plan_version")
"""The names that a call may give in `extra`."""


class _Formatter(logging.Formatter):
    def __init__(self, style: Literal["text", "json"]) -> None:
        super().__init__()
        self._as_json = style == "json"

    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        context = {name: getattr(record, name) for name in CONTEXT if getattr(record, name, None) not in (None, ())}
        if record.exc_info:
            context["exception"] = self.formatException(record.exc_info)
        if self._as_json:
            fields = {"time": time, "level": record.levelname.lower(), "logger": record.name}
            return json.dumps(fields | {"message": record.getMessage()} | context, separators=(",", ":"))
        details = "".join(f" {name}={json.dumps(value, ensure_ascii=False)}" for name, value in context.items())
        return printable(f"{time} {record.levelname:<7} {record.getMessage()}{details}")


def printable(value: object) -> str:
    """Escapes control characters, so that a stop name or an id can't forge a line or steer a terminal."""
    text = str(value)
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def _is_no_kafka_error(record: logging.LogRecord) -> bool:
    error = record.exc_info[1] if record.exc_info else None
    return not type(error).__module__.startswith("aiokafka")


def configure(style: Literal["text", "json"], level: str) -> None:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_Formatter(style))
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.getLogger("reblock").setLevel(level.upper())
    # A role that fails says why. Its Kafka client's abandoned futures would each say it again, with a traceback.
    logging.getLogger("asyncio").addFilter(_is_no_kafka_error)
    # The clients repeat every failed connection many times a second. The service reports an outage once.
    for library in ("aiokafka", "faust", "mode", "reblock.service.ingest.faust_app"):
        logging.getLogger(library).setLevel(logging.INFO if level == "debug" else logging.CRITICAL)
