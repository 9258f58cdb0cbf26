"""Fetching a feed from a real web server."""

import gzip
import ssl
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from yarl import URL

from reblock.feeds.positions import decode_gtfs_realtime
from reblock.model.errors import InputError
from reblock.service.bridge.endpoint import Endpoint
from reblock.service.bridge.fetching import Fetcher, FetchError, _redirected, open_session
from reblock.service.bridge.pacing import Pace, retry_after
from tests.kafka import free_port
from tests.service.bridge.feed_server import feed_server, snapshot
from tests.service.kafka.secure_broker import write_certificates

KEY = "k3y-of-the-agency"
LIMIT = 2**20
FIRST, SECOND = snapshot(1_750_000_000), snapshot(1_750_000_030)
NOON = "Tue, 10 Mar 2026 12:00:00 GMT"


@pytest.fixture
async def session():
    async with open_session(30) as opened:
        yield opened


def fetcher(session, url):
    endpoint = Endpoint(f"{url}/?token={KEY}-1&format=pb", {"X-Key": f"Bearer {KEY}-2"}, {"k": f"{KEY}-3"})
    return Fetcher(session, endpoint, decode_gtfs_realtime, LIMIT)


async def refusal(feed):
    with pytest.raises(FetchError) as raised:
        await feed.fetch()
    assert KEY[:6] not in str(raised.value)
    return raised.value


@pytest.mark.parametrize("headers", [{"Content-Encoding": "gzip"}, {}])
async def test_the_keys_are_sent_and_gzip_is_unpacked(server, session, headers):
    server.answer(gzip.compress(FIRST), headers=headers)
    assert (await fetcher(session, server.url).fetch()).body == FIRST
    [(path, sent)] = server.requests
    assert path == f"/?token={KEY}-1&format=pb&k={KEY}-3"
    assert (sent["X-Key"], sent["Accept-Encoding"]) == (f"Bearer {KEY}-2", "gzip")


async def test_requests_are_conditional_only_on_what_was_passed_on(server, session):
    server.answer(FIRST, headers={"ETag": '"1"', "Last-Modified": NOON})
    feed = fetcher(session, server.url)
    await feed.fetch()
    feed.passed_on(await feed.fetch())
    assert await feed.fetch() is None
    assert [sent["If-None-Match"] for _, sent in server.requests] == [None, None, '"1"']
    assert server.requests[-1][1]["If-Modified-Since"] == NOON


async def test_an_unchanged_body_is_not_repeated_whatever_its_tag(server, session):
    feed = fetcher(session, server.url)
    server.answer(FIRST)
    feed.passed_on(await feed.fetch())
    server.answer(gzip.compress(FIRST), headers={"ETag": '"2"'})
    assert await feed.fetch() is None
    server.answer(SECOND)
    assert (await feed.fetch()).body == SECOND


async def test_a_redirect_keeps_the_keys_at_home_and_drops_them_elsewhere(server, session):
    with feed_server() as other:
        server.answer(status=301, headers={"Location": "/moved"})
        echoed = f"{other.url}/?token={KEY}-1&format=pb&k={KEY}-3"
        server.answer(status=307, headers={"Location": echoed, "Set-Cookie": f"key={KEY}"}, path="/moved")
        other.answer(FIRST)
        assert (await fetcher(session, server.url).fetch()).body == FIRST
    path, sent = server.requests[1]
    assert (path, sent["X-Key"]) == (f"/moved?k={KEY}-3", f"Bearer {KEY}-2")
    [(path, sent)] = other.requests
    assert path == "/?format=pb"
    assert KEY not in str(sent)


async def test_a_login_in_the_url_follows_a_redirect_at_home_alone(server, session):
    with feed_server() as other:
        server.answer(status=301, headers={"Location": f"{server.url}/moved"})
        server.answer(status=302, headers={"Location": other.url}, path="/moved")
        other.answer(FIRST)
        await fetcher(session, server.url.replace("//", f"//sam:{KEY}@")).fetch()
    assert ["Authorization" in sent for _, sent in (*server.requests, *other.requests)] == [True, True, False]


def test_keys_follow_a_redirect_to_tls_and_nothing_follows_one_away_from_it():
    endpoint = Endpoint("http://feed.test/a", {"X-Key": KEY}, {})
    assert endpoint.request(URL("https://feed.test/b"))[1] == {"X-Key": KEY}
    assert endpoint.request(URL("https://cdn.feed.test/b"))[1] == {}
    with pytest.raises(FetchError, match="not encrypted"):
        _redirected(URL("https://feed.test/a"), "http://feed.test/a")


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        ({"status": 401, "body": KEY.encode()}, "answers 401 Unauthorized: check the key"),
        ({"status": 599}, "answers 599"),
        ({"status": 304}, "answers 304"),
        ({"body": f"<html>{' x' * 30} Unknown {KEY}-2".encode()}, "an HTML page"),
        ({"body": f"No access with {KEY}-1, nor {KEY}-3".encode()}, "No access with ***, nor ***"),
        ({}, "it is empty"),
        ({"body": bytes(LIMIT + 1)}, "more than 1,048,576 bytes"),
        ({"body": gzip.compress(bytes(LIMIT + 1))}, "unpacks to more than 1 MiB"),
        ({"body": gzip.compress(FIRST)[:-9]}, "damaged or cut short"),
        ({"body": FIRST, "headers": {"Content-Length": 999}}, "broke off its answer"),
        ({"status": 302, "headers": {"Location": "/"}}, "redirects more than 5 times"),
        ({"status": 302}, "to no web address"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
async def test_a_bad_answer_is_refused_with_its_cause_and_no_key(server, session, answer, cause):
    server.answer(**answer)
    assert cause in str(await refusal(fetcher(session, server.url)))


async def test_a_server_that_is_silent_or_gone_is_named(server, session):
    assert "connection refused" in str(await refusal(fetcher(session, f"http://127.0.0.1:{free_port()}")))
    server.awake.clear()
    async with open_session(0.05) as impatient:
        assert "no whole answer within 0.05 s" in str(await refusal(fetcher(impatient, server.url)))


async def test_a_server_whose_certificate_is_not_trusted_gets_no_request(server, session, tmp_path):
    write_certificates(tmp_path)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(tmp_path / "broker.pem", tmp_path / "broker.key")
    with feed_server(tls) as untrusted:
        assert "certificate that is not trusted" in str(await refusal(fetcher(session, untrusted.url)))
    assert untrusted.requests == []


async def test_retry_after_is_passed_to_the_pace(server, session):
    server.answer(status=429, headers={"Retry-After": "300"})
    error = await refusal(fetcher(session, server.url))
    assert Pace(10, Random(0)).after_failure(error.retry_after) == 300


@pytest.mark.parametrize(
    ("url", "headers"),
    [
        (f"feed.test/?key={KEY}", {}),
        (f"http://feed.test:{KEY}/", {}),
        ("http://feed.test", {"X-Key": f"{KEY}\nOther: 1"}),
        ("http://feed.test", {f"X-Key {KEY}": "1"}),
        (f"http://me:{KEY}@feed.test", {"Authorization": "1"}),
    ],
)
def test_an_unfit_url_or_header_is_refused_without_being_quoted(url, headers):
    with pytest.raises(InputError) as raised:
        Endpoint(url, headers, {})
    assert KEY not in str(raised.value)


def test_waits_double_with_jitter_up_to_a_limit_and_start_again_after_a_success():
    pace = Pace(10, Random(0))
    waits = [pace.after_failure() for _ in range(6)]
    assert all(most / 2 <= wait <= most for wait, most in zip(waits, [20, 40, 80, 120, 120, 120], strict=True))
    assert len(set(waits)) == 6
    assert (pace.after_success(took=3), pace.after_success(took=30)) == (7, 0)
    assert pace.after_failure() <= 20
    assert Pace(600, Random(0)).after_failure() == 600


def test_retry_after_as_a_date_goes_by_the_servers_clock():
    assert retry_after({"Retry-After": "Tue, 10 Mar 2026 12:01:30 GMT", "Date": NOON}) == 90


@given(st.text() | st.integers().map(str) | st.datetimes().map("{:%a, %d %b %Y %H:%M:%S} GMT".format))
def test_any_retry_after_gives_a_wait_of_at_most_an_hour(text):
    assert 0 <= retry_after({"Retry-After": text, "Date": NOON}) <= 3600
