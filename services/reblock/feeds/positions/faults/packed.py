"""A body that was passed on still packed with gzip."""

import gzip
import io
import zlib

from reblock.model.errors import InputError

MOST_MESSAGE_BYTES = 32 * 2**20
MOST_FILE_BYTES = 512 * 2**20


def unpacked(data: bytes, limit: int = MOST_MESSAGE_BYTES) -> bytes:
    """Anything that is not gzip is returned as it is. No more than `limit` is ever held in memory."""
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as packed:
            content = packed.read(limit + 1)
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{len(data):,} bytes of gzip that is damaged or cut short") from None
    if len(content) > limit:
        raise InputError(f"gzip that unpacks to more than {limit // 2**20} MiB, which is the limit")
    return content
