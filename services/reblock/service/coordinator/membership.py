"""Decides which coordinator owns which partition. Safety doesn't rest on it, but on fencing."""

import time
from collections.abc import Iterable, Mapping
from itertools import cycle
from typing import Any

from aiokafka.coordinator.assignors.abstract import AbstractPartitionAssignor
from aiokafka.coordinator.protocol import ConsumerProtocolMemberAssignment, ConsumerProtocolMemberMetadata

from reblock.service.kafka.clients import SESSION_TIMEOUT_MS


class Seniority(AbstractPartitionAssignor):  # type: ignore[misc]
    """Deals partitions out from the longest-serving member down, so that a standby's arrival moves the fewest."""

    name = "reblock-seniority"

    def __init__(self) -> None:
        self._since = time.time_ns()
        self._seen_at = time.monotonic()
        self.was_absent = False

    def still_here(self) -> None:
        """A process that was frozen for a whole session has been replaced, and goes to the back of the line."""
        if time.monotonic() - self._seen_at > SESSION_TIMEOUT_MS / 1000:
            self._since, self.was_absent = time.time_ns(), True
        self._seen_at = time.monotonic()

    def metadata(self, topics: Iterable[str]) -> ConsumerProtocolMemberMetadata:
        self.still_here()
        return ConsumerProtocolMemberMetadata(0, list(topics), self._since.to_bytes(8))

    def assign(
        self, cluster: Any, members: Mapping[str, ConsumerProtocolMemberMetadata]
    ) -> dict[str, ConsumerProtocolMemberAssignment]:
        in_line = sorted(members, key=lambda member: (members[member].user_data, member))
        [topic] = members[in_line[0]].subscription
        shares: dict[str, list[int]] = {member: [] for member in in_line}
        for partition, member in zip(sorted(cluster.partitions_for_topic(topic) or ()), cycle(in_line)):
            shares[member].append(partition)
        return {member: ConsumerProtocolMemberAssignment(0, [(topic, share)], b"") for member, share in shares.items()}

    def on_assignment(self, assignment: ConsumerProtocolMemberAssignment) -> None:
        """The group's listener does all that is needed."""
