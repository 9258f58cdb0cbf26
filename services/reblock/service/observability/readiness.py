"""Whether each part of the process can do its work, and if not, why."""

import logging

from reblock.service.observability import metrics

_log = logging.getLogger(__name__)

STARTING = "starting"


class Readiness:
    def __init__(self, *parts: str) -> None:
        self.problems: dict[str, str] = dict.fromkeys(parts, STARTING)
        for part in parts:
            metrics.READY.labels(part).set(0)

    def ready(self, part: str) -> None:
        metrics.READY.labels(part).set(1)
        if self.problems.pop(part, None) is not None:
            _log.info("%s is ready", part)

    def failing(self, part: str, why: str) -> None:
        """Logs a problem once, however often it is seen."""
        if self.problems.get(part) != why:
            _log.error("%s: %s", part, why)
        self.problems[part] = why
        metrics.READY.labels(part).set(0)
