import pytest

from tests.service.bridge.feed_server import feed_server


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    with feed_server() as running:
        yield running
