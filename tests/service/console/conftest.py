import pytest

from tests.service.console import served


@pytest.fixture
def browser_at():
    """As a fixture, it marks the test as one that needs a browser."""
    return served.browser_at
