"""Turns the bytes of a text file into text, for every reader of files."""

import re

from reblock.model.errors import InputError

# These are what spreadsheets and scheduling systems save. Rarer ones win by chance more often than they are used, and
# UTF-7 would find escape sequences in plain ids.
_ENCODINGS = (
    *("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be"),
    *("cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
    *("cp932", "euc_jis_2004", "cp949", "gb18030", "big5hkscs"),
    *("iso8859-1", "iso8859-2", "iso8859-4", "koi8-r", "mac-roman", "cp850", "cp866"),
)


def decode(content: bytes, name: str) -> tuple[str, str]:
    """Returns the text, with every line ending in a bare line feed, and the encoding that it was read in."""
    # The import takes a twentieth of a second, which a command that reads no file should not wait for.
    import chardet

    # DOS programs end a file with Ctrl-Z.
    content = content.removesuffix(b"\x1a")
    # chardet scores only the first 16 kB that it is shown, and a table's first accent can come much later.
    accent = None if content.isascii() else re.search(rb"[\x80-\xff]", content)
    shown = content[max(accent.start() // 16 - 1, 0) * 16 :] if accent else content
    found = chardet.detect(shown, max_bytes=len(shown) + 1, include_encodings=_ENCODINGS, prefer_superset=True)
    # One control character makes a short table look binary, but of no kind that chardet can name.
    if found["mime_type"] != "application/octet-stream" and found["encoding"] is None:
        raise InputError(f"{name}: not text ({found['mime_type']}); unpack it, or save it as CSV or plain text")
    encoding = found["encoding"] or "utf-8"
    try:
        text = content.decode(encoding).lstrip("\ufeff").rstrip("\x1a\x00")
    except UnicodeDecodeError as error:
        raise InputError(f"{name}, byte {error.start}: not valid {encoding.upper()}: {error.reason}") from None
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if (position := text.find("\x00")) >= 0:
        line = text.count("\n", 0, position) + 1
        raise InputError(f"{name}, line {line}: not text: it holds a zero byte; save it as CSV or plain text")
    return text, "utf-8" if text.isascii() else encoding


def is_guessed(encoding: str) -> bool:
    """Unicode shows itself in the bytes. A code page is only the likeliest reading of them."""
    return not encoding.lower().startswith("utf")


def decode_unicode(content: bytes, name: str) -> str:
    """Returns the text of a file that must be read exactly, and so refuses one whose encoding is a guess."""
    text, encoding = decode(content, name)
    if is_guessed(encoding):
        raise InputError(f"{name}: it is not UTF-8, but perhaps {encoding}; save it as UTF-8")
    return text
