"""`reblock send`."""

import asyncio
import io
import json
import time
from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from reblock.cli.main import main
from reblock.model.errors import InputError
from reblock.service.bridge.drafts import KINDS, drafts_from_text
from tests.kafka import ROOT, free_port


def drafted(capsys, *words):
    assert main(["send", "--dry-run", *words]) == 0
    return [json.loads(line) for line in capsys.readouterr().out.splitlines()]


def test_fields_become_a_message_with_a_new_id_and_the_time(capsys):
    words, before = ("delay", "vehicle_id=007", "--network", "town", "delay_seconds=300"), int(time.time())
    [message], [again] = drafted(capsys, *words), drafted(capsys, *words)
    assert message.pop("id") != again["id"]
    assert before <= datetime.fromisoformat(message.pop("occurred_at")).timestamp() <= time.time()
    assert message.pop("actor")
    assert message == {"schema_version": 1, "type": "delay", "vehicle_id": "007", "delay_seconds": 300}


def test_standard_input_keeps_what_it_gives(capsys, monkeypatch):
    given = {"id": "c-1", "type": "lock", "actor": "desk", "trip_id": "T7", "ticket": 12}
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(json.dumps([given], indent=1).encode("utf-16"))))
    [message] = drafted(capsys)
    assert message.items() >= given.items()


def test_a_release_an_estimate_and_a_blockage_with_no_end_can_be_sent(capsys):
    [release] = drafted(capsys, "release", "trip_id=T7")
    assert (release["type"], release["trip_id"]) == ("release", "T7")
    words = ("from_stop_id=A", "to_stop_id=B", "expected_seconds=1800", "cause_category=traffic")
    [blockage] = drafted(capsys, "blockage", *words)
    assert (blockage["expected_seconds"], blockage["cause_category"], "ends_at" in blockage) == (1800, "traffic", False)


def test_an_accent_is_printed_in_an_ascii_locale(deployment, monkeypatch):
    def printed(*flags):
        monkeypatch.setattr("sys.stdout", output := io.TextIOWrapper(io.BytesIO(), encoding="ascii"))
        assert main(["send", "breakdown", "id=Łódź", "vehicle_id=1", *deployment.flags, *flags]) == 0
        output.flush()
        return output.buffer.getvalue()

    assert json.loads(printed("--dry-run"))["id"] == "Łódź"
    assert printed().startswith(rb"Sent breakdown \u0141\xf3d\u017a to ")


def test_a_file_in_a_code_page_is_refused(tmp_path, capsys):
    (file := tmp_path / "old.jsonl").write_bytes('{"type": "breakdown", "vehicle_id": "Ж12"}'.encode("cp1251"))
    assert main(["send", str(file), "--dry-run"]) == 2
    assert "save it as UTF-8" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("breakdown", "give a vehicle_id, block_id or trip_id"),
        ("breakdown vehicle=1", "did you mean vehicle_id?"),
        ("breakdown 1234", "write it as NAME=VALUE"),
        ("breakdown vehicle_id=1 vehicle_id=2", "given twice"),
        ("breakdown vehicle_id=1 occurred_at=2026-03-10T08:00", "timezone"),
        ("breakdown vehicle_id=1 withdrawn=true", "say which disruption is withdrawn"),
        ("resolved", "say which disruption has ended"),
        ("puncture vehicle_id=1", "'puncture' is not one of breakdown"),
        ("puncture", "No such file or directory; nor is it one of the types"),
        ("extra-trip route_id=1 calls=[", "calls: not JSON"),
        ("breakdown vehicle_id=1", "no broker answers"),
    ],
)
def test_a_slip_is_refused_with_its_cause(words, cause, capsys):
    assert main(["send", *words.split(), "--kafka", f"127.0.0.1:{free_port()}"]) == 2
    assert cause in capsys.readouterr().err


async def test_a_file_goes_to_its_topics_in_order_or_not_at_all(deployment, tmp_path, capsys):
    shapes = {"disruptions": "disruption", "commands": "command", "assignments": "assignment"}
    texts = {topic: (ROOT / "examples" / "messages" / f"{shape}.jsonl").read_text() for topic, shape in shapes.items()}
    whole, file = "".join(texts.values()), tmp_path / "messages.jsonl"
    command = ["send", str(file), *deployment.flags, "--set", "kafka.partitions=3"]
    file.write_text(whole + '{"type": "delay", "vehicle_id": "1"}')
    assert await asyncio.to_thread(main, command) == 2
    assert f"line {len(whole.splitlines()) + 1}: delay.delay_seconds: Field required" in capsys.readouterr().err
    file.write_text(whole)
    assert await asyncio.to_thread(main, command) == 0
    assert f"Sent breakdown d-1 to {deployment.prefix}disruptions." in capsys.readouterr().out
    for topic, text in texts.items():
        for sent, line in zip(await deployment.read(topic), text.splitlines(), strict=True):
            assert sent.items() >= json.loads(line).items()


FIELDS = sorted({name for kind in KINDS.values() for name in kind.model.model_fields})
VALUES = st.none() | st.booleans() | st.integers() | st.text(max_size=5) | st.lists(st.integers(), max_size=2)


@given(st.sampled_from(sorted(KINDS)), st.dictionaries(st.sampled_from(FIELDS), VALUES, max_size=3))
def test_whatever_is_accepted_is_read_by_ingest(type_name, fields):
    try:
        [draft] = drafts_from_text(json.dumps({"type": type_name, "vehicle_id": "1"} | fields), "a file")
    except InputError as error:
        assert str(error).startswith("a file, line 1: ")
    else:
        assert KINDS[type_name].read(draft.value).type == type_name
