import json

import pytest

from reblock.messages.rider_feeds import TripUpdates
from reblock.orders.riders import http_answer
from tests.town import Town


@pytest.fixture
def content(tmp_path):
    return Town(tmp_path).report("09:11", "d", "trip_cancelled", trip_id="t3").published(TripUpdates)[-1].content


def test_it_is_protobuf_with_the_feeds_own_time_unless_json_is_asked_for(content):
    answer = http_answer(content)
    assert (answer.status, answer.body, answer.headers["Content-Type"]) == (200, content, "application/x-protobuf")
    assert answer.headers["Last-Modified"] == "Mon, 02 Jun 2025 09:11:01 GMT"
    assert json.loads(http_answer(content, as_json=True).body)["entity"][0]["trip_update"]["trip"]["trip_id"] == "t3"


@pytest.mark.parametrize(
    ("since", "status"),
    [
        ("Mon, 02 Jun 2025 09:11:01 GMT", 304),
        ("Mon, 02 Jun 2025 09:11:00 GMT", 200),
        ("yesterday", 200),
        ("Mon, 02 Jun 99999999999 09:11:00 GMT", 200),
    ],
)
def test_a_client_that_has_it_gets_no_body(content, since, status):
    answer = http_answer(content, since)
    assert (answer.status, bool(answer.body)) == (status, status == 200)


def test_no_feed_is_not_an_empty_feed():
    assert http_answer(None).status == 503
