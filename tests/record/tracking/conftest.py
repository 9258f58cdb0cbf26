import pytest

from tests.feed_builder import point
from tests.record.tracking.scene import Scene, calls, street, town


@pytest.fixture
def scene(tmp_path):
    return Scene(town(), tmp_path)


@pytest.fixture
def shaped(tmp_path):
    """Block b has trip t from A at 08:00 to F at 08:20, and a shape, so that a vehicle can be off its line."""
    feed = street().shape("s", [point(step / 10) for step in range(51)])
    return Scene(feed.trip("t", calls("ABCDEF", "08:00"), block="b", shape="s"), tmp_path)


@pytest.fixture
def crowd(tmp_path):
    """200 blocks, each with one trip from A at 08:00 to F at 08:50."""
    feed = street()
    for number in range(200):
        feed.trip(f"t{number}", calls("ABCDEF", "08:00", 10), block=f"b{number}")
    return Scene(feed, tmp_path)
