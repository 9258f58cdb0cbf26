"""A record is one line, whatever it carries, and readiness is reported once."""

import io
import json
import logging
from contextlib import contextmanager, redirect_stderr

from aiokafka.errors import ProducerFenced
from hypothesis import given
from hypothesis import strategies as st
from prometheus_client import REGISTRY

from reblock.service.observability import logs
from reblock.service.observability.readiness import Readiness

any_text = st.text(st.characters(codec=None) | st.sampled_from("\n\r\x1b\x85\u2028\udc80"))


@contextmanager
def logged(style):
    root, output = logging.getLogger(), io.StringIO()
    handlers, level = root.handlers[:], root.level
    root.handlers.clear()
    try:
        with redirect_stderr(output):
            logs.configure(style, "info")
            yield output
    finally:
        root.handlers[:] = handlers
        root.setLevel(level)


@given(st.sampled_from(["text", "json"]), any_text)
def test_no_text_makes_a_second_line_or_steers_a_terminal(style, text):
    with logged(style) as output:
        context = {"network": text, "disruptions": [text]}
        logging.getLogger("reblock.test").warning("saw %s", text, exc_info=ValueError(text), extra=context)
    [line] = output.getvalue().splitlines()
    assert line.isprintable()
    assert style == "text" or json.loads(line)["message"].startswith("saw ")


def test_json_carries_the_network_the_disruptions_and_the_version():
    context = {"network": "Zürich", "disruptions": ["d-1"], "plan_version": 3}
    with logged("json") as output:
        logging.getLogger("reblock.test").info("published", extra=context)
    assert json.loads(output.getvalue()).items() >= (context | {"level": "info", "message": "published"}).items()


def test_the_kafka_clients_own_complaints_are_left_out_but_not_other_errors():
    with logged("text") as output:
        logging.getLogger("aiokafka.conn").error("unable to connect")
        for error in (ProducerFenced(), KeyError("ours")):
            logging.getLogger("asyncio").error("never retrieved", exc_info=error)
    [line] = output.getvalue().splitlines()
    assert "ours" in line


def test_a_problem_is_logged_once_and_shows_in_the_gauge():
    with logged("text") as output:
        readiness = Readiness("part")
        for _ in range(3):
            readiness.failing("part", "no broker")
        assert REGISTRY.get_sample_value("reblock_ready", {"part": "part"}) == 0
        readiness.ready("part")
        readiness.ready("part")
    assert [line.split(maxsplit=2)[2] for line in output.getvalue().splitlines()] == [
        "part: no broker",
        "part is ready",
    ]
    assert (readiness.problems, REGISTRY.get_sample_value("reblock_ready", {"part": "part"})) == ({}, 1)
