"""What to answer to a request for a feed, whatever the web server."""

from dataclasses import dataclass
from email.utils import formatdate, mktime_tz, parsedate_tz
from functools import lru_cache
from http import HTTPStatus

from google.protobuf.json_format import MessageToJson
from google.transit import gtfs_realtime_pb2 as realtime


@dataclass(frozen=True, slots=True)
class HttpAnswer:
    status: int
    headers: dict[str, str]
    body: bytes = b""


def http_answer(content: bytes | None, if_modified_since: str | None = None, as_json: bool = False) -> HttpAnswer:
    """`content` is the newest `FeedMessage`, if any has been published."""
    if content is None:
        headers = {"Content-Type": "text/plain; charset=utf-8", "Retry-After": "30"}
        return HttpAnswer(HTTPStatus.SERVICE_UNAVAILABLE, headers, b"This network has published no such feed.\n")
    modified = _timestamp(content)
    headers = {"Last-Modified": formatdate(modified, usegmt=True), "Cache-Control": "no-cache"}
    if _is_known(modified, if_modified_since):
        return HttpAnswer(HTTPStatus.NOT_MODIFIED, headers)
    if as_json:
        text = MessageToJson(realtime.FeedMessage.FromString(content), preserving_proto_field_name=True)
        return HttpAnswer(HTTPStatus.OK, headers | {"Content-Type": "application/json"}, text.encode())
    return HttpAnswer(HTTPStatus.OK, headers | {"Content-Type": "application/x-protobuf"}, content)


@lru_cache(maxsize=16)
def _timestamp(content: bytes) -> int:
    return int(realtime.FeedMessage.FromString(content).header.timestamp)


def _is_known(modified: int, if_modified_since: str | None) -> bool:
    """HTTP has a server ignore a date that it can't read."""
    try:
        since = parsedate_tz(if_modified_since or "")
        return since is not None and modified <= mktime_tz(since)
    except (ValueError, OverflowError):
        return False
