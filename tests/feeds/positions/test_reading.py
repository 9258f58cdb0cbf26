"""A new format needs nothing but its own declaration."""

import gzip
from zoneinfo import ZoneInfo

import pytest

from reblock.feeds.positions import FORMATS, decode_positions, read_positions
from reblock.feeds.positions.format import Format
from reblock.model.errors import InputError
from reblock.model.positions import Position, PositionBatch

BATCH = PositionBatch((Position("7", 1762462980),))
MESSAGE = b'{"Siri": {}}'


def decode(content):
    if content != MESSAGE:
        raise InputError("it is cut short")
    return BATCH


@pytest.fixture(autouse=True)
def siri(monkeypatch):
    new = Format("siri", "SIRI-VM", lambda content: b'"Siri"' in content, decode)
    monkeypatch.setattr("reblock.feeds.positions.reading.FORMATS", (new, *FORMATS))


def test_it_shares_a_topic_with_the_reports_that_were_there():
    assert decode_positions("positions.avl", gzip.compress(MESSAGE)) == BATCH
    report = b'{"vehicle_id": "7", "timestamp": 1762462980, "latitude": null, "longitude": null}'
    assert decode_positions("positions.avl", report) == BATCH
    with pytest.raises(InputError, match="expected a GTFS-Realtime"):
        decode_positions("positions.gtfs-rt", MESSAGE)


def test_a_file_is_one_message_and_is_named_in_its_errors(tmp_path):
    (path := tmp_path / "vm.json").write_bytes(MESSAGE)
    assert read_positions(path, ZoneInfo("UTC")) == [BATCH]
    path.write_bytes(MESSAGE[:-1])
    with pytest.raises(InputError, match=r"vm\.json: it is cut short"):
        read_positions(path, ZoneInfo("UTC"))
