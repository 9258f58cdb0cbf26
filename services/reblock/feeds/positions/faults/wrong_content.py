"""An error page, a debug dump or nothing at all, where positions should be."""

import re

from reblock.model.errors import InputError

_SNIFFED = 400
_SHOWN = 80
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1b-\x1f]")
_KINDS = {
    "<!doctype html": "an HTML page",
    "<html": "an HTML page",
    "<": "XML or HTML",
    "{": "JSON",
    "[": "JSON",
    "header {": "GTFS-Realtime in its text form",
}


def wrong_content(expected: str, data: bytes) -> InputError:
    """Says what arrived instead, and how it starts."""
    if not data.strip():
        return InputError(f"expected {expected}, but it is empty")
    if _CONTROL.search(data, 0, _SNIFFED):
        kind = "a zip" if data.startswith(b"PK\x03\x04") else "binary data, perhaps cut short,"
        return InputError(f"expected {expected}, but got {len(data):,} bytes of {kind} starting {data[:12].hex(' ')}")
    text = " ".join(data[:_SNIFFED].decode("utf-8-sig", errors="replace").split())
    kind = next((kind for start, kind in _KINDS.items() if text.lower().startswith(start)), "text")
    return InputError(f"expected {expected}, but got {len(data):,} bytes of {kind}: {text[:_SHOWN]!r}")
