"""Turns the bytes of a text file into text."""

import codecs

from reblock.domain.errors import InputError

# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NOT_TEXT = {
    b"PK\x03\x04": "a zip or a spreadsheet's own format; save it as CSV",
    b"\xd0\xcf\x11\xe0": "a spreadsheet's own format; save it as CSV",
    b"\x1f\x8b": "packed with gzip; unpack it",
}
_BYTES_SNIFFED = 200
_END_OF_FILE_MARKS = "\x1a\x00"
_STRAY_BYTES = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(0x80, 0x100)}

GUESSED_ENCODING = "Windows-1252"
NOT_UTF_8 = f"not UTF-8, so read as {GUESSED_ENCODING}"


def decode(content: bytes, name: str) -> tuple[str, str]:
    """The text, with every line ending in a bare line feed, and the encoding that it was read in."""
    for start, kind in _NOT_TEXT.items():
        if content.startswith(start):
            raise InputError(f"{name}: not text, but {kind}")
    encoding = _wide_encoding(content) or "utf-8"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise InputError(f"{name}, byte {error.start}: not valid {encoding.upper()}: {error.reason}") from None
        encoding = GUESSED_ENCODING
        # Byte by byte, so that one name pasted in from another program doesn't garble the accents in all the rest.
        text = content.decode(errors="surrogateescape").translate(_STRAY_BYTES)
    text = text.lstrip("\ufeff").rstrip(_END_OF_FILE_MARKS)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if (position := text.find("\x00")) >= 0:
        line = text.count("\n", 0, position) + 1
        raise InputError(f"{name}, line {line}: not text: it holds a zero byte")
    return text, encoding


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows in the header, where every other byte is zero.
    even, odd = content[0:_BYTES_SNIFFED:2], content[1:_BYTES_SNIFFED:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else None
