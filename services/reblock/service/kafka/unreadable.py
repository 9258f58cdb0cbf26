"""Keeps a message that aiokafka can't parse from stopping its consumer for ever."""

from aiokafka import ConsumerRecord
from aiokafka.consumer import fetcher

_REASON = "reblock-unreadable"


class _TolerantRecords(fetcher.PartitionRecords):  # type: ignore[misc]
    def __next__(self) -> ConsumerRecord:
        try:
            return super().__next__()
        except UnicodeDecodeError:
            # The rest of the fetch is abandoned, and the next one starts after this offset.
            offset = self.next_fetch_offset
            self.next_fetch_offset += 1
            reason = b"the name of a header, in it or before it in its batch, is not UTF-8"
            return ConsumerRecord(*self._tp, offset, 0, 0, None, None, None, -1, -1, [(_REASON, reason)])


def tolerate_unreadable_records() -> None:
    """From now on, every consumer in this process yields an empty stand-in for such a message."""
    fetcher.PartitionRecords = _TolerantRecords


def why_unreadable(record: ConsumerRecord) -> str | None:
    if record.value is None and (reason := dict(record.headers).get(_REASON)):
        return str(reason.decode(errors="replace"))[:200]
    return None
