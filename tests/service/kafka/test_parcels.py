"""Values are cut into pieces and put together again, whatever comes between."""

import random
import zlib
from contextlib import suppress
from unittest.mock import patch

import pytest
from hypothesis import given
from hypothesis import strategies as st

from reblock.service.kafka import parcels
from reblock.service.kafka.parcels import Assembler, pieces

values = st.builds(lambda seed, size: random.Random(seed).randbytes(size), st.integers(), st.integers(0, 3000))


def assembled(messages):
    assembler = Assembler()
    return list(filter(None, (assembler.add(*message, offset) for offset, message in enumerate(messages))))


@given(st.lists(values, max_size=5, unique=True), st.randoms(use_true_random=False))
def test_the_pieces_of_several_senders_may_be_mixed(sent, draw):
    with patch.object(parcels, "PIECE_BYTES", 200):
        queues = [pieces(value, sender=str(number)) for number, value in enumerate(sent)]
    turns = [number for number, queue in enumerate(queues) for _ in queue]
    draw.shuffle(turns)
    messages = [queues[number].pop(0) for number in turns]
    assert all(len(value) <= 200 for value, _ in messages)
    assert {parcel.labels["sender"]: parcel.value for parcel in assembled(messages)} == {
        str(number): value for number, value in enumerate(sent)
    }


def test_a_sender_that_dies_halfway_and_starts_again_delivers_once():
    value = random.Random(0).randbytes(2_000_000)
    first, second, third = pieces(value)
    [parcel] = assembled([second, first, second, first, second, third, third])
    assert (parcel.value, parcel.first_offset, parcel.pieces) == (value, 3, 3)


def test_only_the_latest_unfinished_values_are_kept():
    with patch.object(parcels, "PIECE_BYTES", 10):
        halves = [pieces(b"%020d" % number) for number in range(100)]
    found = assembled([first for first, _ in halves] + [second for _, second in halves])
    assert [int(parcel.value) for parcel in found] == list(range(84, 100))


def test_a_value_that_unpacks_past_the_limit_is_refused():
    with patch.object(parcels, "MOST_BYTES", 10_000), pytest.raises(ValueError, match="more than 10000 bytes"):
        Assembler().add(zlib.compress(bytes(10_001)), [("encoding", b"zlib")], 0)


@given(
    st.binary(),
    st.dictionaries(
        st.sampled_from(["piece", "encoding", "kind"]),
        st.none() | st.binary() | st.from_regex(rb"\w -?\d{1,3} -?\d{1,12}", fullmatch=True),
    ),
)
def test_a_stray_message_raises_value_error_at_worst_and_spoils_nothing(value, headers):
    assembler = Assembler()
    with suppress(ValueError):
        assembler.add(value, headers.items(), 0)
    assert assembler.add(*pieces(b"ours")[0], 1).value == b"ours"
