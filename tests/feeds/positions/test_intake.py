"""Every format treats the same content alike."""

import csv
import io
import json
from zoneinfo import ZoneInfo

import pytest

from reblock.feeds.positions import decode_avl, read_positions
from reblock.model.errors import InputError
from tests.feeds.positions.messages import NOW

BUS = {"vehicle_id": "12", "timestamp": NOW, "latitude": 44.5, "longitude": -63.5}
OTHER = BUS | {"vehicle_id": "13"}


def as_csv(reports):
    text = io.StringIO()
    writer = csv.DictWriter(text, list({name: None for report in reports for name in report}))
    writer.writeheader()
    writer.writerows(reports)
    return text.getvalue()


def as_lines(reports):
    return "\n".join(map(json.dumps, reports))


@pytest.fixture(params=[as_csv, as_lines, json.dumps])
def read_file(request, tmp_path):
    def read_file(*reports):
        (tmp_path / "positions").write_text(request.param(reports))
        batches = read_positions(tmp_path / "positions", ZoneInfo("America/Halifax"))
        return [position for batch in batches for position in batch.positions], dict(batches[0].repairs)

    return read_file


def read_message(*reports):
    batch = decode_avl(json.dumps(reports).encode())
    return list(batch.positions), dict(batch.repairs)


@pytest.mark.parametrize(
    ("flaw", "kept", "repair"),
    [
        ({"vehicle_id": ""}, False, "dropped: no vehicle id"),
        ({"vehicle_id": None}, False, "dropped: no vehicle id"),
        ({"vehicle_id": "NaN", "latitude": "north"}, False, "dropped: no vehicle id"),
        ({"timestamp": 5, "latitude": "north"}, False, "dropped: no usable timestamp"),
        ({"timestamp": "1970-01-01T00:00:00Z"}, False, "dropped: no usable timestamp"),
        ({"latitude": "NA"}, True, "impossible coordinates"),
        ({"latitude": "n/a", "stop_sequence": "n/a"}, True, "impossible coordinates"),
        ({"start_date": "soon"}, True, "unreadable start_date"),
        ({"start_time": "soon"}, True, "unreadable start_time"),
        ({"stop_status": "PARKED"}, True, "unreadable stop_status"),
        ({"occupancy": "busy"}, True, "unreadable occupancy"),
    ],
)
def test_a_flawed_report_costs_the_others_nothing_and_is_counted(read_file, flaw, kept, repair):
    positions, repairs = read_file(BUS | flaw, OTHER)
    assert ([each.vehicle_id for each in positions], repairs) == (["12", "13"] if kept else ["13"], {repair: 1})
    assert read_message(BUS | flaw, OTHER) == (positions, repairs)


def test_content_with_nothing_usable_is_refused_with_the_first_cause(read_file):
    for read in (read_file, read_message):
        with pytest.raises(InputError, match="vehicle_id is blank, and no other report is usable"):
            read(BUS | {"vehicle_id": ""}, OTHER | {"timestamp": 0})


@pytest.mark.parametrize(
    "total",
    [
        {"vehicle_id": "Total"},
        {"vehicle_id": "", "timestamp": "Total", "latitude": "n.a."},
        {"vehicle_id": "Grand Total", "timestamp": 2 * NOW, "latitude": 89, "longitude": -127},
        {"vehicle_id": 25, "timestamp": "Total"},
    ],
)
def test_a_row_of_totals_decides_nothing(read_file, total):
    rows = BUS | {"state_of_charge": 0.8, "occupancy": 0.6}, OTHER | {"state_of_charge": 1, "occupancy": 1}
    positions, repairs = read_file(*rows, total | {"state_of_charge": 1.8, "occupancy": 1.6})
    assert [(each.state_of_charge, each.occupancy) for each in positions] == [(0.8, 0.6), (1, 1)]
    assert [reason.partition(":")[0] for reason in repairs] == ["dropped"]


def test_a_date_with_its_thousands_set_off_is_read(read_file):
    [position], _ = read_file(BUS | {"start_date": "20 251 106"})
    assert str(position.start_date) == "2025-11-06"


def test_a_dropped_row_does_not_keep_ids_floated(read_file):
    positions, _ = read_file(BUS | {"vehicle_id": "12.0"}, {"vehicle_id": "Total"})
    assert positions[0].vehicle_id == "12"


@pytest.mark.parametrize(
    ("numbers", "shares"),
    [
        ([1, 2], [0.01, 0.02]),
        ([0.5, 80], [0.005, 0.8]),
        ([1, 0.5], [1, 0.5]),
        ([0.8, 1.02], [0.8, None]),
        ([0.8, 37, 0.7], [0.8, None, 0.7]),
        ([1, 255], [1, None]),
        (["1%", "0.5 %"], [0.01, 0.005]),
    ],
)
def test_all_charges_have_one_unit_which_a_stray_number_does_not_change(read_file, numbers, shares):
    reports = [BUS | {"vehicle_id": index, "state_of_charge": number} for index, number in enumerate(numbers)]
    for read in (read_file, read_message):
        assert [each.state_of_charge for each in read(*reports)[0]] == shares


def test_one_overloaded_vehicle_does_not_empty_the_others(read_file):
    positions, _ = read_file(BUS | {"occupancy": 0.9}, OTHER | {"occupancy": 1.2})
    assert [each.occupancy for each in positions] == [0.9, 1]


def labelled(seconds, entity_id, trip_id, latitude):
    names = {"vehicle_id": "", "vehicle_label": "Harbour", "entity_id": entity_id}
    return BUS | names | {"timestamp": NOW + seconds, "trip_id": trip_id, "latitude": latitude}


@pytest.mark.parametrize(
    ("rows", "names"),
    [
        ([(0, "a", "t", 44.5), (30, "b", "u", 44.501)], ["Harbour", "Harbour"]),
        ([(0, "a", "t", 44.5), (5, "b", "u", 44.6)], ["a", "b"]),
        (
            [(0, "1", "t", 44.5), (0, "2", "u", 44.6), (30, "3", "t", 44.5)],
            ["Harbour (t)", "Harbour (u)", "Harbour (t)"],
        ),
    ],
)
def test_a_label_in_a_file_is_one_vehicle_unless_it_is_in_two_places(read_file, rows, names):
    assert [each.vehicle_id for each in read_file(*(labelled(*row) for row in rows))[0]] == names


def test_an_extra_or_modified_trip_is_marked_as_it_is_in_protobuf(read_file):
    modified = OTHER | {"affected_trip_id": "t", "stop_sequence": 3}
    (extra, detoured), _ = read_file(BUS | {"trip_id": "t", "schedule_relationship": 1.0}, modified)
    assert (extra.trip_relation, detoured.trip_relation) == ("extra", "modified")
    assert (detoured.trip_id, detoured.stop_sequence) == ("t", None)
