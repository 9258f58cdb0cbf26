"""With `--clock events`, and in files, the messages give the time."""

import pytest

import reblock
from tests.core.desk import Desk
from tests.feed_builder import point


def breakdown(name, at, block="1"):
    return {"id": name, "type": "breakdown", "block_id": block, "occurred_at": f"2025-{at}:00Z"}


def position(at):
    return dict(zip(("latitude", "longitude"), point(1), strict=True)) | {
        "vehicle_id": "9",
        "timestamp": f"2025-{at}:00Z",
    }


@pytest.fixture
def town(tmp_path):
    return Desk(tmp_path, service={"clock": "events"}).send("disruptions", breakdown("d", "06-02T08:12"))


@pytest.mark.parametrize(
    ("topic", "slip"),
    [
        ("disruptions", breakdown("slip", "07-02T08:13", "2")),
        ("positions.avl", position("06-03T08:13")),
        ("commands", {"id": "c", "actor": "desk 1", "type": "replan", "issued_at": "2025-07-02T08:13:00Z"}),
    ],
)
def test_one_message_cannot_carry_the_clock_off_even_if_it_is_repeated(town, topic, slip):
    town.send(topic, slip).send(topic, slip).send("disruptions", breakdown("e", "06-02T08:14", "2"))
    assert [reason.count("hours after the clock's") for reason in town.refusals] == [1, 1]
    assert (town.plan.disruptions, town.plan.as_of.isoformat()) == (("d", "e"), town.instant("08:14"))


def test_while_positions_stream_a_report_for_the_next_day_is_a_slip(town):
    town.send("positions.avl", position("06-02T08:13")).send("disruptions", breakdown("slip", "06-03T08:13", "2"))
    assert (len(town.refusals), town.plan.disruptions) == (1, ("d",))


def test_a_breakdown_that_is_revised_with_the_day_mistyped_leaves_the_clock_alone(town):
    town.send("disruptions", breakdown("d", "06-03T08:12")).send("disruptions", breakdown("e", "06-02T08:14", "2"))
    assert (len(town.refusals), town.plan.disruptions) == (1, ("d", "e"))


def test_reports_alone_may_be_a_day_apart(town):
    assert town.send("disruptions", breakdown("e", "06-03T09:00")).plan.disruptions == ("e",)


def test_the_clock_follows_two_messages_across_a_longer_gap(town):
    town.send("positions.avl", position("06-09T08:00")).send("disruptions", breakdown("e", "06-09T08:12"))
    assert (len(town.refusals), town.plan.disruptions) == (1, ("e",))


def test_one_mistyped_line_does_not_decide_the_day_that_a_file_is_planned_for(town):
    with pytest.raises(reblock.InputError, match="is of 2025-07-02, and the rest end on 2025-06-02"):
        reblock.plan(town.network, [breakdown("d", "06-02T08:12"), breakdown("slip", "07-02T08:13", "2")])
