"""Finds a set of tables in a zip or a folder."""

import lzma
import os
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath

from reblock.model.errors import InputError

_DEEPEST_FOLDER = 3
_MOST_NAMES_SHOWN = 12
# All that `zipfile` raises for an archive that is damaged, encrypted or packed by a method that it lacks.
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, ValueError, OverflowError)


@dataclass(frozen=True, slots=True)
class TableFile:
    label: str
    """What messages call it."""
    content: bytes


@dataclass(frozen=True, slots=True)
class Archive:
    tables: dict[str, TableFile]
    """By the name that was asked for."""
    others: tuple[str, ...]
    """The names of the files beside them."""


@dataclass(frozen=True, slots=True)
class _Member:
    path: PurePosixPath
    size: int
    read: Callable[[], bytes]


def read_archive(path: Path, names: Collection[str], max_bytes: int) -> Archive:
    """Reads the named tables from the one folder that holds any. A folder on disk that holds some is that one.

    A name matches in any letter case, and with `.txt` or `.csv`; its own spelling wins. Raises `InputError` if no
    folder or several hold tables, or if they unpack to more than `max_bytes`.
    """
    try:
        if path.is_dir():
            return _read_tables(path, list(_folder_members(path)), names, max_bytes)
        with zipfile.ZipFile(path) as archive:
            return _read_tables(path, list(_zip_members(archive)), names, max_bytes)
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{error.filename or path}: {error.strerror or error}") from None
    except _ZIP_FAULTS as error:
        raise InputError(f"{path}: not a folder, or a zip that can be read: {error}") from None


def _folder_members(top: Path) -> Iterator[_Member]:
    for folder, subfolders, files in os.walk(top):
        inside = Path(folder).relative_to(top)
        subfolders[:] = [name for name in subfolders if len(inside.parts) < _DEEPEST_FOLDER and not _is_litter(name)]
        for name in files:
            if (file := Path(folder, name)).is_file():
                yield _Member(PurePosixPath(inside.as_posix(), name), file.stat().st_size, file.read_bytes)


def _zip_members(archive: zipfile.ZipFile) -> Iterator[_Member]:
    def unpack(entry: zipfile.ZipInfo) -> bytes:
        # Asking for the declared size bounds the work, whatever the entry really holds.
        with archive.open(entry) as stream:
            return stream.read(entry.file_size + 1)

    for entry in archive.infolist():
        if not entry.filename.endswith("/"):
            path = PurePosixPath(entry.filename.replace("\\", "/").lstrip("/"))
            yield _Member(path, entry.file_size, partial(unpack, entry))


def _is_litter(name: str) -> bool:
    return name.startswith((".", "~$")) or name.lower() in ("__macosx", "desktop.ini", "thumbs.db")


def _read_tables(path: Path, members: list[_Member], names: Collection[str], max_bytes: int) -> Archive:
    spellings = {f"{PurePosixPath(name).stem}{suffix}": name for name in names for suffix in (".txt", ".csv")}
    spellings |= {name: name for name in names}
    members = sorted((each for each in members if not any(map(_is_litter, each.path.parts))), key=lambda m: m.path)
    folders: dict[PurePosixPath, list[_Member]] = defaultdict(list)
    for member in members:
        if member.path.name.lower() in spellings:
            folders[member.path.parent].append(member)
    if not folders:
        held = _some([str(member.path) for member in members]) or "nothing"
        raise InputError(f"{path}: holds none of {', '.join(names)}; it holds {held}")
    if len(folders) > 1 and not (path.is_dir() and PurePosixPath() in folders):
        several = _some([f"{folder}/" for folder in folders])
        raise InputError(f"{path}: several folders hold tables: {several}; give just one")
    folder = min(folders)
    if (size := sum(member.size for member in folders[folder])) > max_bytes:
        raise InputError(f"{path}: its tables unpack to {size / 1e6:,.0f} MB, over the limit of {max_bytes / 1e6:,.0f}")

    tables: dict[str, TableFile] = {}
    unread = [member.path.name for member in members if member.path.parent == folder]
    for member in sorted(folders[folder], key=lambda each: each.path.name not in names):
        name, label = spellings[member.path.name.lower()], f"{path}/{member.path}"
        if name not in tables:
            tables[name] = TableFile(label, member.read())
            unread.remove(member.path.name)
        elif tables[name].label == label:
            raise InputError(f"{path}: it holds {member.path} twice")
    return Archive(tables, tuple(unread))


def _some(names: list[str]) -> str:
    unshown = len(names) - _MOST_NAMES_SHOWN
    return ", ".join(names[:_MOST_NAMES_SHOWN]) + (f" and {unshown} more" if unshown > 0 else "")
