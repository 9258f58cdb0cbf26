"""Values of any size on the internal topics: compressed, and cut into pieces that any broker takes."""

import zlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from hashlib import blake2b

Headers = list[tuple[str, bytes]]

PIECE_BYTES = 900_000
MOST_BYTES = 2**28
"""Of a value, so that one faulty message can't use up a reader's memory."""
_WORTH_COMPRESSING = 2048
_MOST_UNFINISHED = 16


@dataclass(frozen=True, slots=True)
class Parcel:
    value: bytes
    labels: Mapping[str, str] = field(default_factory=dict)
    """Travel as headers, so that a reader can route a parcel without parsing it."""
    first_offset: int = 0
    pieces: int = 1


def pieces(value: bytes, **labels: str) -> list[tuple[bytes, Headers]]:
    """To be sent in order, to one partition."""
    if len(value) >= _WORTH_COMPRESSING:
        value, labels["encoding"] = zlib.compress(value, 1), "zlib"
    headers = [(name, text.encode()) for name, text in labels.items()]
    if len(value) <= PIECE_BYTES:
        return [(value, headers)]
    starts, name = range(0, len(value), PIECE_BYTES), blake2b(value, digest_size=8).hexdigest()
    return [
        (value[start : start + PIECE_BYTES], [*headers, ("piece", f"{name} {number} {len(starts)}".encode())])
        for number, start in enumerate(starts)
    ]


class Assembler:
    """Puts pieces together again. Those of several senders may be mixed, and a sender may die halfway."""

    def __init__(self) -> None:
        self._unfinished: dict[str, tuple[int, list[bytes]]] = {}

    def add(self, value: bytes, headers: Iterable[tuple[str, bytes | None]], offset: int) -> Parcel | None:
        """The parcel that this message completes, if any. Raises `ValueError` for one that is not ours."""
        labels = {name: text.decode() for name, text in headers if text is not None}
        parts = [value]
        if (piece := labels.pop("piece", None)) is not None:
            name, number, count = piece.split()
            if number == "0":
                if int(count) * PIECE_BYTES > MOST_BYTES:
                    raise ValueError(f"it claims to have {count[:20]} pieces")
                self._unfinished[name] = offset, []
                while len(self._unfinished) > _MOST_UNFINISHED:
                    del self._unfinished[next(iter(self._unfinished))]
            if name not in self._unfinished or len(self._unfinished[name][1]) != int(number):
                return None
            offset, parts = self._unfinished[name]
            parts.append(value)
            if len(parts) < int(count):
                return None
            del self._unfinished[name]
        value = b"".join(parts)
        return Parcel(_decompressed(value) if labels.pop("encoding", None) else value, labels, offset, len(parts))


def _decompressed(value: bytes) -> bytes:
    stream = zlib.decompressobj()
    try:
        content = stream.decompress(value, MOST_BYTES)
    except zlib.error as error:
        raise ValueError(f"it can't be decompressed: {error}") from None
    if not stream.eof:
        raise ValueError(f"it is cut short, or unpacks to more than {MOST_BYTES} bytes")
    return content
