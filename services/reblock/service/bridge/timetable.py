"""Keeps a file equal to the GTFS zip at $TIMETABLE_URL. The coordinator beside it loads the file when it changes.

$TIMETABLE_HEADERS may hold request headers, one `Name: value` a line. The Helm chart runs this module.
"""

import argparse
import asyncio
import io
import logging
import os
import signal
import sys
import zipfile
import zlib
from pathlib import Path

from reblock.model.errors import InputError
from reblock.service.bridge.endpoint import Endpoint
from reblock.service.bridge.fetching import Fetcher, FetchError, OutageError, open_session
from reblock.service.kafka.parcels import MOST_BYTES
from reblock.service.observability import logs

_log = logging.getLogger("reblock.service.bridge.timetable")

_TIMEOUT_SECONDS = 900
_RETRY_SECONDS = 300


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--network", required=True, help="for the log")
    parser.add_argument("--every", type=float, metavar="S", help="wait this long and fetch, for ever (default: once)")
    arguments = parser.parse_args()
    # A container's first process ignores a signal that it has no handler for.
    signal.signal(signal.SIGTERM, lambda *_: os._exit(0))
    logs.configure("json", "info")
    try:
        endpoint = Endpoint(os.environ.get("TIMETABLE_URL", ""), _headers(os.environ.get("TIMETABLE_HEADERS", "")), {})
    except InputError as error:
        _log.error("%s", error, extra={"network": arguments.network})
        return 2
    return 0 if asyncio.run(_mirror(endpoint, arguments.file, arguments.network, arguments.every)) else 1


def _headers(text: str) -> dict[str, str]:
    lines = [line.partition(":") for line in text.splitlines() if line.strip()]
    if not all(colon for _, colon, _ in lines):
        raise InputError("write each header as Name: value")
    return {name.strip(): value.strip() for name, _, value in lines}


async def _mirror(endpoint: Endpoint, file: Path, network: str, every: float | None) -> bool:
    async with open_session(_TIMEOUT_SECONDS) as session:
        # A coordinator could not store a larger one.
        fetcher = Fetcher(session, endpoint, _require_zip, MOST_BYTES)
        if every is None:
            # Through an outage the coordinator starts on the timetable in Kafka. A wrong URL or key stops a rollout.
            failure = await _refresh(fetcher, file, network)
            return failure is None or isinstance(failure, OutageError)
        is_fresh = await asyncio.to_thread(file.exists)
        while True:
            await asyncio.sleep(every if is_fresh else min(every, _RETRY_SECONDS))
            is_fresh = await _refresh(fetcher, file, network) is None


async def _refresh(fetcher: Fetcher, file: Path, network: str) -> Exception | None:
    """Logs and returns what went wrong, if anything."""
    try:
        if (download := await fetcher.fetch()) is not None:
            if _replace(file, download.body):
                _log.info("fetched a new timetable", extra={"network": network})
            fetcher.passed_on(download)
    except (FetchError, OSError) as error:
        _log.error("the timetable was not fetched: %s", error, extra={"network": network})
        return error
    return None


def _replace(file: Path, content: bytes) -> bool:
    """In one step, so that no reader sees half of it. False if the file has this content already."""
    if file.exists() and file.read_bytes() == content:
        return False
    partial = file.with_suffix(".partial")
    partial.write_bytes(content)
    partial.replace(file)
    return True


def _require_zip(content: bytes) -> None:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            damaged = archive.testzip()
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError) as error:
        raise InputError(f"it is not a zip that can be read: {error}") from None
    if damaged is not None:
        raise InputError(f"{damaged} in the zip is damaged")


if __name__ == "__main__":
    sys.exit(main())
