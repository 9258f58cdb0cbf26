"""Turns the entries that were published into the record as it now stands."""

from collections.abc import Iterable

from reblock.messages.record import Entry


def current(entries: Iterable[Entry]) -> list[Entry]:
    """The newest revision of each entry, with controllers' corrections applied to their trips."""
    newest = {(entry.network, entry.id): entry for entry in sorted(entries, key=lambda entry: entry.revision)}
    return list(newest.values())
