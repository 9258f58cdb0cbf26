"""Keeps a file equal to the GTFS zip at $TIMETABLE_URL. The coordinator beside it loads the file when it changes.

$TIMETABLE_HEADERS may hold request headers, one `Name: value` a line. Neither they nor the URL are ever logged.
"""

import argparse
import filecmp
import json
import os
import signal
import sys
import time
import zipfile
import zlib
from datetime import UTC, datetime
from http import HTTPStatus
from http.client import HTTPException, InvalidURL
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import Request, urlopen

_TIMEOUT_SECONDS = 60
_RETRY_SECONDS = 300
_LARGEST_BYTES = 10**9
_CONDITIONS = {"ETag": "If-None-Match", "Last-Modified": "If-Modified-Since"}


class FetchError(Exception):
    """The message is safe to log."""


class Mirror:
    def __init__(self, url: str, headers: dict[str, str], file: Path) -> None:
        self._url, self._headers, self._file = url, headers, file
        self._conditions: dict[str, str] = {}

    def refresh(self) -> bool:
        """Whether the file has changed. It is replaced in one step, and only by a whole zip."""
        partial = self._file.with_suffix(".partial")
        try:
            conditions = self._download(partial)
            _require_zip(partial)
            is_new = not self._file.exists() or not filecmp.cmp(partial, self._file, shallow=False)
            if is_new:
                partial.replace(self._file)
            self._conditions = conditions
            return is_new
        except HTTPError as error:
            if error.code == HTTPStatus.NOT_MODIFIED and self._conditions:
                return False
            raise FetchError(f"the server answered with status {error.code}") from None
        except (ValueError, InvalidURL):
            raise FetchError("the URL or a header is malformed") from None
        except (OSError, HTTPException) as error:
            raise FetchError(f"{type(error).__name__}: {error}") from None
        finally:
            partial.unlink(missing_ok=True)

    def _download(self, partial: Path) -> dict[str, str]:
        if not self._url.lower().startswith(("http://", "https://")):
            raise FetchError("the URL must start with http:// or https://")
        request = Request(self._url, headers={"User-Agent": "reblock"} | self._conditions)
        for name, value in self._headers.items():
            # A key must not follow a redirect to another host.
            request.add_unredirected_header(name, value)
        with urlopen(request, timeout=_TIMEOUT_SECONDS) as response, partial.open("wb") as output:
            while chunk := response.read(2**20):
                output.write(chunk)
                if output.tell() > _LARGEST_BYTES:
                    raise FetchError(f"it is larger than {_LARGEST_BYTES:,} bytes")
            return {asked: response.headers[given] for given, asked in _CONDITIONS.items() if given in response.headers}


def _require_zip(file: Path) -> None:
    try:
        with zipfile.ZipFile(file) as archive:
            damaged = archive.testzip()
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise FetchError(f"it is not a zip that can be read: {error}") from None
    if damaged is not None:
        raise FetchError(f"{damaged} in the zip is damaged")


def _log(level: str, message: str, network: str) -> None:
    now = datetime.now(UTC).isoformat(timespec="milliseconds")
    print(json.dumps({"time": now, "level": level, "message": message, "network": network}), file=sys.stderr)


def _fetch(mirror: Mirror, network: str) -> bool:
    try:
        if mirror.refresh():
            _log("info", "fetched a new timetable", network)
    except FetchError as error:
        _log("error", f"the timetable was not fetched: {error}", network)
        return False
    return True


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--network", required=True, help="for the log")
    parser.add_argument("--every", type=float, metavar="S", help="wait this long and fetch, for ever (default: once)")
    arguments = parser.parse_args()
    # A container's first process ignores a signal that it has no handler for.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    lines = [line.partition(":") for line in os.environ.get("TIMETABLE_HEADERS", "").splitlines() if line.strip()]
    if not all(colon for _, colon, _ in lines):
        _log("error", "write each header as Name: value", arguments.network)
        return 2
    headers = {name.strip(): value.strip() for name, _, value in lines}
    mirror = Mirror(os.environ["TIMETABLE_URL"].strip(), headers, arguments.file)
    if arguments.every is None:
        return 0 if _fetch(mirror, arguments.network) else 1
    succeeded = True
    while True:
        time.sleep(arguments.every if succeeded else min(arguments.every, _RETRY_SECONDS))
        succeeded = _fetch(mirror, arguments.network)


if __name__ == "__main__":
    sys.exit(main())
